package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// removalDelay is how long a checkpoint is kept after its runs have finished or
// been saved again, so that they reach the disk before it goes.
const removalDelay = 10 * time.Second

// checkpoints finds saved runs by their ids, so a sweep resumes whatever its
// workers and shards were before.
type checkpoints struct {
	writer *store.Writer
	every  time.Duration
	found  map[savedKey]savedRun // missing runs only, as the folder was opened

	mu    sync.Mutex
	spent []spentCheckpoint
}

type savedKey struct {
	id  spec.Digest
	tag string
}

type savedRun struct {
	in    *store.Checkpoint
	place int
}

type spentCheckpoint struct {
	*store.Checkpoint
	since time.Time
}

// layoutTag names all that the layout of a saved state depends on. A state with another tag cannot be resumed.
func layoutTag(layout engine.Layout) string {
	return fmt.Sprintf("%s %v %d", version.String(), layout.ISA, layout.Lanes)
}

func findCheckpoints(writer *store.Writer) (*checkpoints, error) {
	list, err := writer.Checkpoints()
	if err != nil {
		return nil, err
	}
	// A job only loses runs, so of two checkpoints that hold a run the smaller is the later.
	slices.SortStableFunc(list, func(a, b *store.Checkpoint) int { return len(b.Runs) - len(a.Runs) })
	c := &checkpoints{writer: writer, every: checkpointEvery(), found: map[savedKey]savedRun{}}
	for _, checkpoint := range list {
		for place, id := range checkpoint.Runs {
			if !writer.Done(id) {
				c.found[savedKey{id, checkpoint.Tag}] = savedRun{checkpoint, place}
			}
		}
	}
	return c, nil
}

func (c *checkpoints) find(id spec.Digest, layout engine.Layout) (savedRun, bool) {
	if len(c.found) == 0 {
		return savedRun{}, false
	}
	saved, ok := c.found[savedKey{id, layoutTag(layout)}]
	return saved, ok
}

func (c *checkpoints) holds(id spec.Digest, layout engine.Layout) bool {
	_, ok := c.find(id, layout)
	return ok
}

// run is engine.Run, resuming from the job's checkpoint and saving new ones.
func (c *checkpoints) run(ctx context.Context, e *execution, j *job, work engine.Job) error {
	var latest *store.Checkpoint // the job's newest checkpoint, if no other job needs it
	if j.checkpoint != nil {
		state, err := c.writer.OpenCheckpoint(j.checkpoint)
		switch {
		case err == nil:
			defer func() { _ = state.Close() }() // only read
			work.Resume = state
			for _, run := range j.runs {
				work.Saved = append(work.Saved, run.saved)
			}
			if c.neededFor(j.checkpoint) == len(j.runs) {
				latest = j.checkpoint
			}
			e.notes.add("unfinished runs go on from their checkpoints")
		case !errors.Is(err, store.ErrNoCheckpoint):
			return err
		}
	}
	work.SaveEvery = c.every
	work.Save = func(runs []int, write func(io.Writer) error) error {
		ids := make([]store.ID, len(runs))
		for i, run := range runs {
			ids[i] = j.runs[run].id
		}
		return e.unlessClosed(func() error {
			saved, err := c.writer.SaveCheckpoint(layoutTag(j.layout), ids, write)
			if err != nil {
				return err
			}
			if latest != nil && !slices.Equal(latest.Runs, ids) { // otherwise the file has been replaced
				c.removeLater(latest)
			}
			latest = saved
			return nil
		})
	}
	err := engine.Run(ctx, work)
	if errors.Is(err, engine.ErrCheckpoint) {
		e.notes.add(err.Error() + "; its runs start again")
		work.Resume, work.Saved = nil, nil
		err = engine.Run(ctx, work)
	}
	if err == nil && latest != nil {
		c.removeLater(latest)
	}
	return err
}

func (c *checkpoints) neededFor(checkpoint *store.Checkpoint) (runs int) {
	for _, id := range checkpoint.Runs {
		if c.found[savedKey{id, checkpoint.Tag}].in == checkpoint {
			runs++
		}
	}
	return runs
}

func (c *checkpoints) removeLater(checkpoint *store.Checkpoint) {
	c.removeSpent(removalDelay)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spent = append(c.spent, spentCheckpoint{checkpoint, time.Now()})
}

func (c *checkpoints) removeSpent(age time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.spent) > 0 && time.Since(c.spent[0].since) >= age {
		_ = c.spent[0].Remove() // a later sweep removes any whose runs are all done
		c.spent = c.spent[1:]
	}
}
