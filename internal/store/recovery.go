package store

import (
	"io"
	"os"
	"path/filepath"

	"sync"
	"time"
)

// setAsideDamagedParts moves what failed its checks out of runs/.
func (w *Writer) setAsideDamagedParts() error {
	for _, s := range w.index.sources {
		if s.damage == nil || s.journal {
			continue
		}
		if err := w.setAsidePart(s); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) setAsidePart(s *source) error {
	target, err := setAside(w.dir, s.path)
	if err == nil {
		w.note("%s is damaged (%v): it is set aside as %s, and its runs are done again", s.path, s.damage, target)
	}
	return err
}

// adoptAbandoned seals the journals of processes that died, and clears their drafts.
func (w *Writer) adoptAbandoned() error {
	now := sync.OnceValue(func() time.Time { return fileSystemTime(w.dir) })
	drafts, err := listFiles(filepath.Join(w.dir, journalsDir), draftSuffix)
	if err != nil {
		return err
	}
	for _, path := range drafts {
		if file, ok := claim(path, now); ok {
			discard(file)
		}
	}
	journals, err := listFiles(filepath.Join(w.dir, journalsDir), journalSuffix)
	if err != nil {
		return err
	}
	adopted := map[ID]bool{}
	for _, path := range journals {
		if file, ok := claim(path, now); ok {
			if err := w.adopt(file, adopted); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Writer) adopt(file *os.File, adopted map[ID]bool) error {
	frames, err := io.ReadAll(file)
	if err == nil {
		// Its owner may have died between sealing it and removing it.
		err = sealFrames(w.dir, frames, func(id ID) bool {
			fresh := !adopted[id] && !w.index.sealed(id)
			adopted[id] = true
			return fresh
		})
	}
	if err != nil {
		closeQuietly(file)
		if isGone(err) {
			return nil
		}
		return err
	}
	damage := indexJournal(file.Name(), frames).source.damage
	if damage == nil {
		discard(file)
		return nil
	}
	closeQuietly(file)
	target, err := setAside(w.dir, file.Name())
	if err == nil {
		w.note("%s is damaged (%v): it is set aside as %s, and the runs after the fault are done again", file.Name(), damage, target)
	}
	return err
}
