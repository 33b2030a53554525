package store

import (
	"errors"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

func tryLock(file *os.File) lockResult {
	// A lock here keeps readers out, so it covers a byte far past the end.
	at := windows.Overlapped{OffsetHigh: 1 << 30}
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	switch err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, &at); {
	case err == nil:
		return lockTaken
	case errors.Is(err, windows.ERROR_LOCK_VIOLATION):
		return lockBusy
	}
	return lockUnsupported
}

// renameAndClose closes first, since Windows renames no open file.
func renameAndClose(file *os.File, path string) error {
	if err := file.Close(); err != nil {
		return err
	}
	return rename(file.Name(), path)
}

// isGone reports whether another process removed the file.
func isGone(err error) bool { return errors.Is(err, fs.ErrNotExist) }

func touch(path string) error { return os.Chtimes(path, time.Now(), time.Now()) }
