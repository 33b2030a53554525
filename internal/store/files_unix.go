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
	return errors.Join(rename(file.Name(), path), file.Close())
}

// isGone reports whether another process removed the file.
func isGone(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ESTALE)
}

// touch sets a file's time by the file system's clock, which may not be this host's.
func touch(path string) error { return unix.Utimes(path, nil) }
