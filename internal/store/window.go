package store

import (
	"context"
	"fmt"
	"unsafe"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/measure"
)

// windowBytes bounds the records that a reader holds at once. Runs are stored
// roughly in the order in which they are read, so most chunks are decoded once.
var windowBytes = 48 << 20

// A window gathers runs in the order asked for, and fetches them in the order stored.
type window struct {
	folder *Folder
	index  *index // the folder's, until a live sweep moves its files
	traces measure.Fields
	ctx    context.Context
	visit  func(*Run) error

	runs  []*Run // reused from one filling to the next
	count int
	bytes int
	limit int // on bytes; 0 until the first run
}

func (w *window) add(i, j, entry int) error {
	if w.count == len(w.runs) {
		w.runs = append(w.runs, new(Run))
	}
	r, e := w.runs[w.count], w.folder.index.entries[entry]
	r.Case, r.Setting, r.ID = i, j, e.id
	w.count++
	const text = 512 // about what settings take
	w.bytes += int(unsafe.Sizeof(*r)) + text
	if w.traces != 0 {
		c := w.folder.index.chunkOf(e.row)
		w.bytes += c.points / c.rows * int(unsafe.Sizeof(measure.Point{}))
	}
	if w.limit == 0 {
		// Under a cap on memory, decoding and the visitor need room too.
		w.limit = int(min(int64(windowBytes), max(host.RoomFor(0)/4, 1<<20)))
	}
	if w.bytes < w.limit {
		return nil
	}
	return w.flush()
}

func (w *window) flush() error {
	if err := w.ctx.Err(); err != nil {
		return err
	}
	runs := w.runs[:w.count]
	w.count, w.bytes = 0, 0
	records := make([]*Record, len(runs))
	for i, r := range runs {
		records[i] = &r.Record
	}
	err := w.index.fetch(records, w.traces)
	for attempt := 0; isGone(err) && attempt < maxRescans; attempt++ {
		if w.index, err = scan(w.folder.dir, true); err == nil {
			err = w.index.fetch(records, w.traces)
		} else {
			break
		}
	}
	if err != nil {
		return err
	}
	for _, r := range runs {
		if r.Status == "" {
			return fmt.Errorf("runs were removed from %s while it was being read: try again", w.folder.dir)
		}
		if r.Setting >= 0 {
			r.Label = w.folder.labels[r.Setting]
		}
		if err := w.visit(r); err != nil {
			return err
		}
		if cap(r.Trace) > 2*len(r.Trace) {
			r.Trace = nil // or every slot would grow to the longest trace
		}
	}
	return nil
}
