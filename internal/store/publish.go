package store

import (
	"bufio"
	"cmp"
	"io"
	"os"

	"github.com/rogpeppe/go-internal/robustio"
)

// maxDrafts bounds how often publish writes one file.
const maxDrafts = 20

// publish makes a file appear whole, and synced, at the path that write returns.
// It may call write again, because another sweep can take a live draft for
// abandoned and remove it: where locks fail and clocks differ, or on Windows,
// where a draft is unlocked just before it is renamed.
func publish(dir string, write func(io.Writer) (path string, err error)) error {
	for drafts := 1; ; drafts++ {
		if lost, err := publishOnce(dir, write); !lost || drafts == maxDrafts {
			return err
		}
	}
}

// publishOnce also reports whether it failed because the draft was removed.
func publishOnce(dir string, write func(io.Writer) (path string, err error)) (lost bool, err error) {
	draft, err := createOwned(dir, draftSuffix)
	if err != nil {
		return false, err
	}
	out := bufio.NewWriterSize(draft, 64<<10)
	path, err := write(out)
	// Flush repeats any earlier error of the draft's, which tells it from write's other errors.
	draftErr := out.Flush()
	if err == nil && draftErr == nil {
		draftErr = draft.Sync()
	}
	if err != nil || draftErr != nil {
		discard(draft)
		return isGone(draftErr), cmp.Or(draftErr, err)
	}
	if err = renameAndClose(draft, path); err != nil {
		_ = os.Remove(draft.Name())
	}
	return isGone(err), err
}

// rename and remove wait a while on Windows for readers to close the file.
func rename(from, to string) error { return robustio.Rename(from, to) }

func remove(path string) error {
	if err := robustio.RemoveAll(path); !isGone(err) {
		return err
	}
	return nil
}

// discard closes and removes a file that holds nothing of value. One that
// stays is cleared by the next sweep.
func discard(file *os.File) {
	err := os.Remove(file.Name())
	closeQuietly(file)
	if err != nil { // Windows removes no open file
		_ = os.Remove(file.Name())
	}
}

// syncDir makes renames into a folder durable, where the system can.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		closeQuietly(dir)
	}
}
