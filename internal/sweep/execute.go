package sweep

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/sweep/pool"
)

// stopTimeout is how long a cancelled sweep waits for its workers. One that is
// making an instance may not stop soon, and has nothing to lose.
const stopTimeout = 300 * time.Millisecond

// execution is a sweep under way.
type execution struct {
	*Sweep
	queue   queue
	meter   meter
	deliver func(run Run, repeats []int) error
	abort   context.CancelCauseFunc

	// Workers hold closing for reading while they deliver a run or save a checkpoint,
	// so that neither happens once closed is set.
	closing sync.RWMutex
	closed  bool

	failures   failures
	pauseAfter int
}

// failures are the runs that could not be done. The sweep goes on without
// them: were it to stop, running it again would never get past them.
type failures struct {
	mu        sync.Mutex
	runs      int
	first     error
	firstCase int
}

// newExecution takes the number and the estimated cost of the missing runs, and where to send each when it finishes.
func (w *Sweep) newExecution(runs int, cost float64, deliver func(Run, []int) error) *execution {
	return &execution{
		Sweep: w, deliver: deliver, pauseAfter: pauseAfter(),
		queue: queue{sweep: w, cursor: w.Plan.Cursor(), unassignedCost: cost},
		meter: meter{runs: w.Plan.Runs, stored: w.Plan.Runs - runs, cost: w.Plan.Cost, left: cost, leftAtStart: cost},
	}
}

// run returns when all is done or soon after ctx is, and nothing is delivered afterwards.
func (e *execution) run(ctx context.Context) error {
	working, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	e.abort = abort
	done := make(chan struct{})
	go func() {
		defer close(done)
		pool.Run(e.Workers, e.ParallelJobs, func(p *pool.Pool) { e.work(working, p.ParallelFor) })
	}()
	e.watch(working, done)
	e.closing.Lock()
	e.closed = true
	e.closing.Unlock()

	summary := e.meter.summary()
	switch {
	case ctx.Err() != nil && summary.Stored+summary.Finished < summary.Runs:
		return ctx.Err()
	case ctx.Err() == nil && working.Err() != nil:
		return context.Cause(working)
	}
	return e.failures.err(e.Plan.Runs)
}

func (e *execution) watch(ctx context.Context, done <-chan struct{}) {
	tick := time.NewTicker(progressEvery)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			e.report()
		case <-done:
			e.report()
			return
		case <-ctx.Done():
			select {
			case <-done:
			case <-time.After(stopTimeout):
			}
			return
		}
	}
}

func (e *execution) report() {
	if f := e.queue.folder; f != nil {
		e.notes.add(f.writer.Notes()...)
	}
	if e.options.Progress != nil {
		e.notes.exclusively(func() { e.options.Progress(e.meter.read(time.Now())) })
	}
}

func (e *execution) work(ctx context.Context, parallelFor engine.ParallelFor) {
	for more := true; more && ctx.Err() == nil; {
		var bytes int64
		bytes, more = e.workOnCase(ctx, parallelFor)
		if more && ctx.Err() == nil {
			e.collectIfLarge(bytes)
		}
	}
}

// workOnCase does jobs of one case until it has no more, and returns the memory of the largest.
func (e *execution) workOnCase(ctx context.Context, parallelFor engine.ParallelFor) (bytes int64, entered bool) {
	c, err := e.queue.nextCase(ctx)
	if err != nil {
		e.abort(err)
	}
	if c == nil {
		return 0, false
	}
	defer e.queue.closeCase(c)
	for j := e.queue.nextJob(ctx, c); j != nil && ctx.Err() == nil; j = e.queue.nextJob(ctx, c) {
		e.collectIfLarge(bytes) // of the job before
		bytes = max(bytes, j.layout.Bytes)
		e.runJob(ctx, parallelFor, c, j)
	}
	return bytes, true
}

// runJob runs a job, and accounts for all its runs however it ends.
func (e *execution) runJob(ctx context.Context, parallelFor engine.ParallelFor, c *openCase, j *job) {
	a := &runningJob{execution: e, openCase: c, job: j, unfinished: len(j.runs), costLeft: float64(len(j.runs)) * j.runCost}
	err := a.run(ctx, parallelFor)
	if ctx.Err() != nil {
		return
	}
	e.meter.spend(a.costLeft)
	if err != nil {
		e.failures.add(c.index, a.unfinished, e.inCase(&c.Case, err))
	}
}

// unlessClosed does something that must not happen once the sweep has returned. Its failure stops the sweep.
func (e *execution) unlessClosed(act func() error) error {
	e.closing.RLock()
	defer e.closing.RUnlock()
	if e.closed {
		return context.Canceled
	}
	err := act()
	if err != nil {
		e.abort(err)
	}
	return err
}

// runningJob is a job that a worker has taken.
type runningJob struct {
	execution  *execution
	openCase   *openCase
	job        *job
	unfinished int     // runs
	costLeft   float64 // what the progress meter has not been told of
}

func (a *runningJob) run(ctx context.Context, parallelFor engine.ParallelFor) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in apdperf, which should be reported with the spec: %v\n%s", cause, debug.Stack())
		}
	}()
	e, c, j := a.execution, a.openCase, a.job
	in, err := c.instance()
	if err != nil {
		return err
	}
	settings, unresolved := a.resolveRuns(in)
	if len(settings) == 0 {
		return unresolved
	}
	work := engine.Job{
		Layout: j.layout, Instance: in, Method: j.group.Method, Runs: settings,
		Iterations: c.Iterations, Tolerance: c.Tolerance, Trace: c.trace(), TraceAgents: c.TraceAgents,
		Estimates: e.options.Estimates, StatusOnly: e.options.StatusOnly,
		Progress: a.progress,
		Warn:     e.notes.addOn,
		Finish: func(i int, result *engine.Result) error {
			run := j.runs[i]
			return a.finish(ctx, Run{run.id, c.index, run.setting.Index, &c.Case, run.setting.Setting, settings[i].Eta, in, result}, run.setting.Repeats)
		},
	}
	if j.layout.SpreadsRows && e.Workers > 1 {
		work.ParallelFor = parallelFor
	}
	if f := e.queue.folder; f != nil {
		err = f.checkpoints.run(ctx, e, j, work)
	} else {
		err = engine.Run(ctx, work)
	}
	if err != nil {
		err = fmt.Errorf("method %q: %w", j.runs[0].setting.Label, err)
	}
	return errors.Join(err, unresolved)
}

// resolveRuns works out each run's numbers. It drops from the job those that have none, and gives the first's reason.
func (a *runningJob) resolveRuns(in *instance.Instance) (settings []engine.Settings, first error) {
	settings = make([]engine.Settings, 0, len(a.job.runs))
	kept := a.job.runs[:0]
	for _, run := range a.job.runs {
		if s, err := resolve(run.setting, in); err == nil {
			settings, kept = append(settings, s), append(kept, run)
		} else if first == nil {
			first = err
		}
	}
	a.job.runs = kept
	return settings, first
}

func (a *runningJob) progress(runIterations int64) {
	cost := min(float64(runIterations)*a.job.runCost/float64(a.openCase.Iterations+1), a.costLeft)
	a.costLeft -= cost
	a.execution.meter.spend(cost)
}

func (a *runningJob) finish(ctx context.Context, run Run, repeats []int) error {
	e := a.execution
	if e.pauseAfter > 0 && e.meter.summary().Finished >= e.pauseAfter {
		<-ctx.Done()
		return ctx.Err()
	}
	return e.unlessClosed(func() error {
		if err := e.deliver(run, repeats); err != nil {
			return err
		}
		a.unfinished--
		e.meter.finish(run.Status == measure.Diverged)
		return nil
	})
}

// add keeps the error of the earliest case, so that the message does not depend on the workers.
func (f *failures) add(caseIndex, runs int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.runs += runs
	if f.first == nil || caseIndex < f.firstCase {
		f.first, f.firstCase = err, caseIndex
	}
}

func (f *failures) err(runs int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.first == nil || f.runs == runs {
		return f.first
	}
	return fmt.Errorf("%d of %d runs could not be done, and the others are finished. The first: %w", f.runs, runs, f.first)
}
