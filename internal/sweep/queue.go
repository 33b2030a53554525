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

// queue hands a shard's cases to workers, and groups each case's runs into jobs.
// A worker gets a case to itself, so that none waits while another builds an
// instance. When no new case is left, it joins one that is under way.
type queue struct {
	sweep  *Sweep
	folder *folder // nil if the runs are not stored

	mu             sync.Mutex
	cursor         *plan.Cursor
	open           []*openCase
	unassignedCost float64 // the cost of the missing runs that no job holds yet
}

// openCase is a case that is being worked on. Its instance is freed when the last worker leaves it.
type openCase struct {
	spec.Case
	index    int
	digest   spec.Digest
	family   *plan.Family
	instance func() (*instance.Instance, error)
	trace    func() []int
	workers  int // under queue.mu

	mu      sync.Mutex
	ranges  []plan.SettingRange // the settings that are in no job yet
	resumed []*job              // jobs that go on from a checkpoint; nil until they have been looked for
}

// job is up to 64 runs of one method on one case, which one worker takes.
type job struct {
	group      *plan.Group
	layout     engine.Layout
	runCost    float64
	runs       []jobRun
	checkpoint *store.Checkpoint // to resume from; may be nil
}

type jobRun struct {
	id      spec.Digest
	setting *plan.Setting
	saved   int // its place in the job's checkpoint
}

// nextCase gives a worker its next case, or nil when there is nothing to start or join.
func (q *queue) nextCase(ctx context.Context) (*openCase, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	caseRuns, err := q.cursor.Next()
	if err != nil {
		return nil, err
	}
	var c *openCase
	switch {
	case caseRuns != nil:
		c = q.openCase(ctx, caseRuns)
		q.open = append(q.open, c)
	case len(q.open) > 0:
		c = slices.MinFunc(q.open, func(a, b *openCase) int { return a.workers - b.workers })
	default:
		return nil, nil
	}
	c.workers++
	return c, nil
}

func (q *queue) openCase(ctx context.Context, caseRuns *plan.CaseRuns) *openCase {
	w := q.sweep
	c := &openCase{
		Case: w.spec.Case(caseRuns.CaseIndex), index: caseRuns.CaseIndex, digest: w.spec.CaseDigest(caseRuns.CaseIndex),
		family: caseRuns.Family, ranges: caseRuns.Ranges,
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

// closeCase stops workers from joining a case that has no job left.
func (q *queue) closeCase(c *openCase) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.open = slices.DeleteFunc(q.open, func(other *openCase) bool { return other == c })
}

// nextJob returns a case's next job, or nil.
func (q *queue) nextJob(ctx context.Context, c *openCase) *job {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.resumed == nil {
		c.resumed = q.resumedJobs(c)
	}
	var j *job
	if len(c.resumed) > 0 {
		j, c.resumed = c.resumed[0], c.resumed[1:]
	}
	for j == nil && len(c.ranges) > 0 && ctx.Err() == nil {
		j = q.takeJob(c, &c.ranges[0])
		if c.ranges[0].From == c.ranges[0].To {
			c.ranges = c.ranges[1:]
		}
	}
	if j != nil {
		q.mu.Lock()
		q.unassignedCost -= float64(len(j.runs)) * j.runCost
		q.mu.Unlock()
	}
	return j
}

func (q *queue) newJob(c *openCase, group int) *job {
	return &job{group: q.sweep.Plan.Groups[group], layout: c.family.Layouts[group], runCost: c.family.RunCosts[group]}
}

// takeJob takes from a range the first runs that are neither stored nor checkpointed, or returns nil if there are none.
func (q *queue) takeJob(c *openCase, r *plan.SettingRange) *job {
	j := q.newJob(c, r.Group)
	q.mu.Lock()
	size := jobSize(j.layout, q.unassignedCost/j.runCost, q.sweep.ParallelJobs)
	q.mu.Unlock()
	for ; r.From < r.To && len(j.runs) < size; r.From++ {
		setting := j.group.Setting(r.From)
		id := spec.RunID(c.digest, setting.Digest)
		if q.folder != nil && (q.folder.writer.Done(id) || q.folder.checkpoints.holds(id, j.layout)) {
			continue
		}
		if j.runs == nil {
			j.runs = make([]jobRun, 0, min(size, r.To-r.From))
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
func jobSize(layout engine.Layout, runsLeft float64, parallelJobs int) int {
	if parallelJobs == 1 {
		return layout.JobRuns
	}
	share := int(min(runsLeft/float64(2*parallelJobs), float64(layout.JobRuns)))
	return min(max(share/layout.Lanes, 1)*layout.Lanes, layout.JobRuns)
}

// resumedJobs gathers a case's missing runs that have a checkpoint into a job for each checkpoint.
func (q *queue) resumedJobs(c *openCase) []*job {
	jobs := []*job{}
	if q.folder == nil || len(q.folder.checkpoints.found) == 0 {
		return jobs
	}
	byCheckpoint := map[*store.Checkpoint]*job{}
	for _, r := range c.ranges {
		for k := r.From; k < r.To; k++ {
			setting := q.sweep.Plan.Groups[r.Group].Setting(k)
			id := spec.RunID(c.digest, setting.Digest)
			saved, ok := q.folder.checkpoints.find(id, c.family.Layouts[r.Group])
			if !ok {
				continue
			}
			j := byCheckpoint[saved.in]
			if j == nil {
				j = q.newJob(c, r.Group)
				j.checkpoint, byCheckpoint[saved.in], jobs = saved.in, j, append(jobs, j)
			}
			j.runs = append(j.runs, jobRun{id, setting, saved.place})
		}
	}
	return jobs
}
