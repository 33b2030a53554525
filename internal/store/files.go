package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// The entries of a results folder.
const (
	manifestName   = "manifest.json"
	runsDir        = "runs"
	journalsDir    = "journals" // also holds every file that is still being written
	checkpointsDir = "checkpoints"
	damagedDir     = "damaged"

	// JobsDir holds what a cluster's jobs need and leave.
	JobsDir = "slurm"

	journalSuffix = ".journal"
	draftSuffix   = ".tmp"
)

// lease is how long another host's file must lie untouched to count as abandoned.
const lease = time.Minute

// hostPrefix starts the names of the files that this host owns.
func hostPrefix() string {
	host, _ := os.Hostname()
	return strings.Map(func(c rune) rune {
		if c == '.' || c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z' {
			return c
		}
		return '-'
	}, host) + "_"
}

// createOwned makes a file under journals/ that stays locked until it is closed.
func createOwned(dir, suffix string) (*os.File, error) {
	for {
		name := fmt.Sprintf("%s%d_%016x%s", hostPrefix(), os.Getpid(), rand.Uint64(), suffix)
		file, err := os.OpenFile(filepath.Join(dir, journalsDir, name), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, err
		}
		// Before the lock is taken, another sweep may take the file for abandoned.
		if tryLock(file) != lockBusy && exists(file.Name()) {
			return file, nil
		}
		closeQuietly(file)
	}
}

type lockResult int

const (
	lockTaken lockResult = iota
	lockBusy
	lockUnsupported
)

// claim returns a file under journals/, open and locked, if its owner is gone.
// A free lock proves that only on the owner's host, because network file systems
// may keep locks local; elsewhere the owner must also have stopped touching it.
func claim(path string) (*os.File, bool) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, false
	}
	lock := tryLock(file)
	info, err := os.Stat(path)
	if err == nil && lock != lockBusy {
		local := lock == lockTaken && strings.HasPrefix(filepath.Base(path), hostPrefix())
		if local || time.Since(info.ModTime()) > lease {
			return file, true
		}
	}
	closeQuietly(file)
	return nil, false
}

// publish makes a file appear whole, and synced, at the path that write returns.
func publish(dir string, write func(io.Writer) (path string, err error)) error {
	draft, err := createOwned(dir, draftSuffix)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(draft, 64<<10)
	path, err := write(out)
	if err == nil {
		err = out.Flush()
	}
	if err == nil {
		err = draft.Sync()
	}
	if err != nil {
		discard(draft)
		return err
	}
	if err = renameAndClose(draft, path); err != nil {
		_ = os.Remove(draft.Name())
	}
	return err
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

// setAside moves a file to damaged/, and returns its new path.
func setAside(dir, path string) (string, error) {
	if err := os.MkdirAll(filepath.Join(dir, damagedDir), 0o777); err != nil {
		return "", err
	}
	first := filepath.Join(dir, damagedDir, filepath.Base(path))
	target := first
	for n := 2; exists(target); n++ {
		target = fmt.Sprintf("%s.%d", first, n)
	}
	if err := os.Rename(path, target); err != nil && !vanished(err) {
		return "", err
	}
	return target, nil
}

// listFiles returns the paths in a folder that end in suffix, sorted, hidden ones aside.
func listFiles(dir, suffix string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for _, e := range entries {
		if name := e.Name(); !e.IsDir() && name[0] != '.' && strings.HasSuffix(name, suffix) {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// closeQuietly closes what was only read, or is being thrown away.
func closeQuietly(c io.Closer) { _ = c.Close() }
