package store

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"github.com/apdperf/apdperf/internal/base/measure"
)

const (
	// Parts under smallPart bytes are merged once there are mergeCount of them.
	smallPart  = 1 << 20
	mergeCount = 32
	// mergeBytes bounds one merge, and so the wait for it.
	mergeBytes = 16 << 20
)

// mergeSmallParts keeps many short sweeps, kills or shards from piling up
// parts. The merged part is durable before its sources go, so a merge that dies,
// or races another on a file system without locks, leaves only duplicate rows.
func mergeSmallParts(dir string) error {
	if paths, err := smallParts(dir); len(paths) == 0 {
		return err
	}
	lock, err := os.OpenFile(filepath.Join(dir, journalsDir, "merge.lock"), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	defer closeQuietly(lock)
	if tryLock(lock) == lockBusy {
		return nil
	}
	paths, err := smallParts(dir)
	if err != nil {
		return err
	}
	var found []scanned
	names := sha256.New()
	for _, path := range paths {
		f, err := scanPart(path, true)
		if err != nil {
			return err
		}
		if f.source.damage == nil {
			found = append(found, f)
			names.Write([]byte(filepath.Base(path)))
		}
	}
	if len(found) < 2 {
		return nil
	}
	// The note keeps the new part from having the name of one that is to go.
	note := fmt.Sprintf("merged from %d parts, %x", len(found), names.Sum(nil)[:16])
	if err := writePart(dir, note, func(add func(*Record) error) error { return copyRuns(found, add) }); err != nil {
		return err
	}
	for _, f := range found {
		if err := remove(f.source.path); err != nil {
			return err
		}
	}
	return nil
}

// smallParts lists the parts to merge, or none if they are few.
func smallParts(dir string) ([]string, error) {
	paths, err := listFiles(filepath.Join(dir, runsDir), partSuffix)
	if len(paths) < mergeCount {
		return nil, err
	}
	var chosen []string
	small, bytes := 0, int64(0)
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Size() < smallPart {
			small++
			if bytes += info.Size(); bytes <= mergeBytes {
				chosen = append(chosen, path)
			}
		}
	}
	if small < mergeCount {
		return nil, nil
	}
	return chosen, nil
}

// copyRuns adds each run of the sources once, in their order.
func copyRuns(found []scanned, add func(*Record) error) error {
	x := newIndex(found)
	for _, f := range found {
		ids := f.ids
		for _, c := range f.source.chunks {
			var records []*Record
			for row, id := range ids[:c.rows] {
				if i, _ := x.find(id); int(x.entries[i].row) == c.first+row {
					records = append(records, &Record{ID: id})
				}
			}
			ids = ids[c.rows:]
			if err := x.fetch(records, measure.AllFields); err != nil {
				return err
			}
			for _, r := range records {
				if err := add(r); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
