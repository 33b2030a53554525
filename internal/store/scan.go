package store

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/apdperf/apdperf/internal/base/host"
)

// maxRescans bounds the attempts to read a folder whose files keep being
// sealed or merged away.
const maxRescans = 50

// A scanner indexes a folder again and again, and reads each part only once.
type scanner struct {
	dir    string
	verify bool
	seen   map[string]scanned
	rows   atomic.Int64 // in the files that this pass has
}

// scanned is a source with the ids of its rows, in order.
type scanned struct {
	source *source
	ids    []ID
}

// scan indexes a folder without changing it. Unless verify is set, it does not hash the parts.
func scan(dir string, verify bool) (*index, error) {
	s := scanner{dir: dir, verify: verify, seen: map[string]scanned{}}
	for attempt := 0; ; attempt++ {
		found, err := s.pass()
		if err == nil {
			return newIndex(found), nil
		} else if !isGone(err) || attempt == maxRescans {
			return nil, err
		}
	}
}

func (s *scanner) pass() ([]scanned, error) {
	s.rows.Store(0)
	for _, f := range s.seen {
		s.rows.Add(int64(len(f.ids)))
	}
	// Journals come first: one that is sealed meanwhile then shows as a part.
	journals, err := s.readAll(journalsDir, journalSuffix, scanJournal)
	if err != nil {
		return nil, err
	}
	parts, err := s.readAll(runsDir, partSuffix, func(path string) (scanned, error) { return scanPart(path, s.verify) })
	return append(parts, journals...), err
}

func (s *scanner) readAll(folder, suffix string, read func(string) (scanned, error)) ([]scanned, error) {
	paths, err := listFiles(filepath.Join(s.dir, folder), suffix)
	if err != nil {
		return nil, err
	}
	found, errs := make([]scanned, len(paths)), make([]error, len(paths))
	var next atomic.Int64
	var readers sync.WaitGroup
	for range min(len(paths), runtime.GOMAXPROCS(0), 8) {
		readers.Go(func() {
			for i := int(next.Add(1) - 1); i < len(paths); i = int(next.Add(1) - 1) {
				if found[i] = s.seen[paths[i]]; found[i].source == nil {
					found[i], errs[i] = s.readIfItFits(paths[i], read)
				}
			}
		})
	}
	readers.Wait()
	for i, f := range found {
		if errs[i] == nil && f.source != nil && !f.source.journal {
			s.seen[paths[i]] = f
		}
	}
	return slices.DeleteFunc(found, func(f scanned) bool { return f.source == nil }), cmp.Or(errs...)
}

// readIfItFits stops once the index of the rows so far would not fit beside their ids.
func (s *scanner) readIfItFits(path string, read func(string) (scanned, error)) (scanned, error) {
	checkRoom := func(rows int64) error {
		return host.CheckRoom(rows*int64(unsafe.Sizeof(entry{})), "the index of the runs in "+s.dir)
	}
	if err := checkRoom(s.rows.Load()); err != nil {
		return scanned{}, err
	}
	found, err := read(path)
	if err != nil {
		return found, err
	}
	return found, checkRoom(s.rows.Add(int64(len(found.ids))))
}

func scanJournal(path string) (scanned, error) {
	if info, err := os.Stat(path); err == nil {
		if err := host.CheckRoom(info.Size(), "reading "+path); err != nil {
			return scanned{}, err
		}
	}
	frames, err := os.ReadFile(path)
	if isGone(err) {
		return scanned{}, nil
	} else if err != nil {
		return scanned{}, err
	}
	return indexJournal(path, frames), nil
}

func scanPart(path string, verify bool) (found scanned, err error) {
	found.source = &source{path: path}
	if verify {
		err = verifyPart(path)
	}
	if err == nil {
		var part *partReader
		if part, err = openPart(path); err == nil {
			found.source.size = part.table.Size()
			err = part.index(&found)
			part.close()
		}
	}
	if d := (damage{}); errors.As(err, &d) {
		return scanned{source: &source{path: path, damage: d}}, nil
	}
	return found, err
}
