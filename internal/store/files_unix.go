//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func tryLock(file *os.File) lockResult {
	switch err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); {
	case err == nil:
		return lockTaken
	case errors.Is(err, unix.EWOULDBLOCK):
		return lockBusy
	}
	return lockUnsupported
}

// renameAndClose keeps the file's lock until it has its new name.
func renameAndClose(file *os.File, path string) error {
	return errors.Join(os.Rename(file.Name(), path), file.Close())
}

// vanished reports whether another process removed the file.
func vanished(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ESTALE)
}
