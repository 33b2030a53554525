package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// retireAfter is how long a checkpoint outlives its use: ample time for the
// runs that it held to reach the journal.
const retireAfter = 10 * time.Second

// checkpointEvery is a minute, unless a test that drives the program shortens it.
func checkpointEvery() time.Duration {
	if every, err := time.ParseDuration(os.Getenv("APDPERF_TEST_CHECKPOINT_EVERY")); err == nil && every > 0 {
		return every
	}
	return time.Minute
}

// checkpoints finds saved runs by their ids, so a sweep resumes whatever its
// workers and shards were before.
type checkpoints struct {
	writer *store.Writer
	every  time.Duration
	found  map[savedKey]savedRun // missing runs only, as the folder was opened

	mu      sync.Mutex
	retired []retiredCheckpoint
}

type savedKey struct {
	id  spec.Digest
	tag string
}

type savedRun struct {
	in    *store.Checkpoint
	place int
}

type retiredCheckpoint struct {
	*store.Checkpoint
	since time.Time
}

// tag names all that the layout of a saved state depends on.
func tag(layout engine.Plan) string {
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

func (c *checkpoints) find(id spec.Digest, layout engine.Plan) (savedRun, bool) {
	if len(c.found) == 0 {
		return savedRun{}, false
	}
	saved, ok := c.found[savedKey{id, tag(layout)}]
	return saved, ok
}

func (c *checkpoints) holds(id spec.Digest, layout engine.Plan) bool {
	_, ok := c.find(id, layout)
	return ok
}

// run is engine.Run, resuming from the job's checkpoint and saving new ones.
func (c *checkpoints) run(ctx context.Context, e *execution, j *job, work engine.Job) error {
	var latest *store.Checkpoint // that no other job needs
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
		return e.pass(func() error {
			saved, err := c.writer.SaveCheckpoint(tag(j.layout), ids, write)
			if err != nil {
				return err
			}
			if latest != nil && !slices.Equal(latest.Runs, ids) { // otherwise the file has been replaced
				c.retire(latest)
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
		c.retire(latest)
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

func (c *checkpoints) retire(checkpoint *store.Checkpoint) {
	c.removeRetired(retireAfter)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.retired = append(c.retired, retiredCheckpoint{checkpoint, time.Now()})
}

func (c *checkpoints) removeRetired(age time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.retired) > 0 && time.Since(c.retired[0].since) >= age {
		_ = c.retired[0].Remove() // a later sweep removes any whose runs are all done
		c.retired = c.retired[1:]
	}
}
