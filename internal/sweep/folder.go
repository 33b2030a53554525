package sweep

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// folder is where a sweep keeps its runs.
type folder struct {
	writer      *store.Writer
	checkpoints *checkpoints
}

// Into does the runs that dir lacks. Bad input is refused before dir is made.
// Whatever else goes wrong, the finished runs are kept and the summary counts them.
func (w *Sweep) Into(ctx context.Context, dir string) (Summary, error) {
	began := time.Now()
	defer w.notes.close()
	defer w.tuneCollector()()
	// A large instance is not made just to find that its runs are done.
	if _, err := os.Stat(dir); !w.Large() || errors.Is(err, fs.ErrNotExist) {
		if err := w.Check(ctx); err != nil {
			return Summary{}, err
		}
	}
	writer, err := w.openWriter(ctx, dir)
	if err != nil {
		return Summary{}, err
	}
	w.notes.add(writer.Notes()...)
	f := &folder{writer: writer}
	summary, err := w.runMissing(ctx, f)
	// A failure to write outranks an interruption, and Append may have told of it already.
	if closeErr := writer.Close(); closeErr != nil {
		err = closeErr
	} else if f.checkpoints != nil {
		f.checkpoints.removeSpent(0)
	}
	w.notes.add(writer.Notes()...)
	summary.Elapsed = time.Since(began)
	return summary, err
}

// openWriter returns as soon as ctx is done, though a large folder is still being read. The writer is then closed unused.
func (w *Sweep) openWriter(ctx context.Context, dir string) (*store.Writer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	type opened struct {
		writer *store.Writer
		err    error
	}
	open := store.Create
	if w.options.ClusterTask {
		open = store.Join
	}
	handOver := make(chan opened)
	go func() {
		writer, err := open(dir, w.spec)
		select {
		case handOver <- opened{writer, err}:
		case <-ctx.Done():
			if err == nil {
				_ = writer.Close() // nothing was appended
			}
		}
	}()
	select {
	case o := <-handOver:
		return o.writer, o.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (w *Sweep) runMissing(ctx context.Context, f *folder) (Summary, error) {
	var err error
	if f.checkpoints, err = findCheckpoints(f.writer); err != nil {
		return Summary{}, err
	}
	runs, cost := w.Plan.Runs, w.Plan.Cost
	if f.writer.Stored() > 0 {
		if runs, cost, err = w.Missing(ctx, f.writer.Done); err != nil {
			return Summary{}, err
		}
	}
	if runs == 0 {
		return Summary{Runs: w.Plan.Runs, Stored: w.Plan.Runs}, nil
	}
	e := w.newExecution(runs, cost, w.newRecorder(f.writer).store)
	e.queue.folder = f
	err = e.run(ctx)
	return e.meter.summary(), err
}

// Missing counts the shard's runs that are not done, and their estimated cost.
func (w *Sweep) Missing(ctx context.Context, done func(spec.Digest) bool) (runs int, cost float64, err error) {
	for cursor := w.Plan.Cursor(); ; {
		caseRuns, err := cursor.Next()
		if caseRuns == nil {
			return runs, cost, err
		}
		digest := w.spec.CaseDigest(caseRuns.CaseIndex)
		for _, r := range caseRuns.Ranges {
			for k := r.From; k < r.To; k++ {
				if err := ctx.Err(); err != nil {
					return 0, 0, err
				}
				if !done(spec.RunID(digest, w.Plan.Groups[r.Group].Setting(k).Digest)) {
					runs++
					cost += caseRuns.Family.RunCosts[r.Group]
				}
			}
		}
	}
}
