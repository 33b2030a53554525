package sweep

import (
	"context"
	"slices"
	"sync"

	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep/plan"
)

// queue hands out a shard's cases and cuts them into jobs. Each worker has a
// case to itself, so that none waits for another's instance, until no new case
// is left; then it joins one that is under way.
type queue struct {
	sweep  *Sweep
	folder *folder // nil in memory

	mu       sync.Mutex
	cursor   *plan.Cursor
	open     []*openCase
	uncutFor float64 // the cost of the missing runs that no job holds yet
}

// openCase is a case that workers are on. Its instance goes when they have all left.
type openCase struct {
	spec.Case
	index    int
	digest   spec.Digest
	family   *plan.Family
	instance func() (*instance.Instance, error)
	trace    func() []int
	workers  int // under queue.mu

	mu      sync.Mutex
	parts   []plan.Part // not yet cut
	resumed []*job      // waiting for a worker; nil until the first cut
}

// job is runs of one group on one case.
type job struct {
	group      *plan.Group
	layout     engine.Plan
	runCost    float64
	runs       []jobRun
	checkpoint *store.Checkpoint // to resume from; may be nil
}

type jobRun struct {
	id      spec.Digest
	setting *plan.Setting
	saved   int // its place in the job's checkpoint
}

// enter gives a worker its next case, or nil when there is nothing to start or join.
func (q *queue) enter(ctx context.Context) (*openCase, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	portion, err := q.cursor.Next()
	if err != nil {
		return nil, err
	}
	var c *openCase
	switch {
	case portion != nil:
		c = q.openPortion(ctx, portion)
		q.open = append(q.open, c)
	case len(q.open) > 0:
		c = slices.MinFunc(q.open, func(a, b *openCase) int { return a.workers - b.workers })
	default:
		return nil, nil
	}
	c.workers++
	return c, nil
}

func (q *queue) openPortion(ctx context.Context, portion *plan.Portion) *openCase {
	w := q.sweep
	c := &openCase{
		Case: w.spec.Case(portion.CaseIndex), index: portion.CaseIndex, digest: w.spec.CaseDigest(portion.CaseIndex),
		family: portion.Family, parts: portion.Parts,
	}
	first := w.first
	w.first = nil
	c.instance = sync.OnceValues(func() (*instance.Instance, error) {
		if first != nil && first.caseIndex == c.index {
			return first.instance, nil
		}
		return w.build(ctx, &c.Case)
	})
	c.trace = sync.OnceValue(c.TracePoints)
	return c
}

// leave closes a case that has no job left to give.
func (q *queue) leave(c *openCase) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.open = slices.DeleteFunc(q.open, func(other *openCase) bool { return other == c })
}

// cut returns a case's next job, or nil.
func (q *queue) cut(ctx context.Context, c *openCase) *job {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.resumed == nil {
		c.resumed = q.resumedJobs(c)
	}
	var j *job
	if len(c.resumed) > 0 {
		j, c.resumed = c.resumed[0], c.resumed[1:]
	}
	for j == nil && len(c.parts) > 0 && ctx.Err() == nil {
		j = q.cutPart(c, &c.parts[0])
		if c.parts[0].From == c.parts[0].To {
			c.parts = c.parts[1:]
		}
	}
	if j != nil {
		q.mu.Lock()
		q.uncutFor -= float64(len(j.runs)) * j.runCost
		q.mu.Unlock()
	}
	return j
}

func (q *queue) newJob(c *openCase, group int) *job {
	return &job{group: q.sweep.Plan.Groups[group], layout: c.family.Layouts[group], runCost: c.family.RunCosts[group]}
}

// cutPart makes a job of the first runs of a part that start from nothing, or returns nil if there are none.
func (q *queue) cutPart(c *openCase, part *plan.Part) *job {
	j := q.newJob(c, part.Group)
	q.mu.Lock()
	size := jobSize(j.layout, q.uncutFor/j.runCost, q.sweep.Leaders)
	q.mu.Unlock()
	for ; part.From < part.To && len(j.runs) < size; part.From++ {
		setting := j.group.Setting(part.From)
		id := spec.RunID(c.digest, setting.Digest)
		if q.folder != nil && (q.folder.writer.Done(id) || q.folder.checkpoints.holds(id, j.layout)) {
			continue
		}
		if j.runs == nil {
			j.runs = make([]jobRun, 0, min(size, part.To-part.From))
		}
		j.runs = append(j.runs, jobRun{id: id, setting: setting})
	}
	if j.runs == nil {
		return nil
	}
	return j
}

// jobSize is half a worker's share of what is left, in whole vectors. Jobs
// shrink towards the end of a sweep, so the workers finish together even though
// no one can tell which runs will stop early.
func jobSize(layout engine.Plan, runsLeft float64, leaders int) int {
	if leaders == 1 {
		return layout.JobRuns
	}
	share := int(min(runsLeft/float64(2*leaders), float64(layout.JobRuns)))
	return min(max(share/layout.Lanes, 1)*layout.Lanes, layout.JobRuns)
}

// resumedJobs gathers a case's missing runs that have a checkpoint into a job for each checkpoint.
func (q *queue) resumedJobs(c *openCase) []*job {
	jobs := []*job{}
	if q.folder == nil || len(q.folder.checkpoints.found) == 0 {
		return jobs
	}
	byCheckpoint := map[*store.Checkpoint]*job{}
	for _, part := range c.parts {
		for k := part.From; k < part.To; k++ {
			setting := q.sweep.Plan.Groups[part.Group].Setting(k)
			id := spec.RunID(c.digest, setting.Digest)
			saved, ok := q.folder.checkpoints.find(id, c.family.Layouts[part.Group])
			if !ok {
				continue
			}
			j := byCheckpoint[saved.in]
			if j == nil {
				j = q.newJob(c, part.Group)
				j.checkpoint, byCheckpoint[saved.in], jobs = saved.in, j, append(jobs, j)
			}
			j.runs = append(j.runs, jobRun{id, setting, saved.place})
		}
	}
	return jobs
}
