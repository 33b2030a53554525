package store

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"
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
func claim(path string, now func() time.Time) (*os.File, bool) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, false
	}
	lock := tryLock(file)
	info, err := os.Stat(path)
	if err == nil && lock != lockBusy {
		local := lock == lockTaken && strings.HasPrefix(filepath.Base(path), hostPrefix())
		if local || now().Sub(info.ModTime()) > lease {
			return file, true
		}
	}
	closeQuietly(file)
	return nil, false
}

// fileSystemTime is the time that a file written to the folder now would bear.
// A network file system has a clock of its own, which all hosts share.
func fileSystemTime(dir string) time.Time {
	if probe, err := createOwned(dir, draftSuffix); err == nil {
		defer discard(probe)
		if info, err := probe.Stat(); err == nil {
			return info.ModTime()
		}
	}
	return time.Now()
}
