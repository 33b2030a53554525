package engine

import (
	"context"
	"time"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine/batch"
)

const progressEvery = 100 * time.Millisecond

type runner struct {
	*Job
	ctx       context.Context
	batch     *batch.Batch
	histories []*history // nil once a run has stopped
	nextTest  int        // the iteration of the next test
	nextPoint int        // the index in Trace of the next point to record

	runSeconds             float64 // each live run's share of the job's time, as of timed
	timed, reported, saved time.Time
	unreported             int64 // run-iterations that Progress has not been told of
	checkedV               bool
	firstLoss              float64
}

// Run does the job on the calling goroutine, and calls job.Finish as each run
// stops. Its error is the context's, Finish's, Save's or Resume's.
func Run(ctx context.Context, job Job) error {
	began := time.Now()
	r := &runner{Job: &job, ctx: ctx, timed: began, reported: began, saved: began, histories: make([]*history, len(job.Runs))}
	r.batch = batch.New(batch.Config{
		Layout: batch.Layout{ISA: job.Layout.ISA, Lanes: job.Layout.Lanes}, Instance: job.Instance,
		Method: job.Method, Runs: job.Runs, LossAgents: job.TraceAgents, ParallelFor: job.ParallelFor,
	})
	defer r.reportProgress()
	visitTile := r.visitTile
	if job.Resume != nil {
		if err := r.restore(); err != nil {
			return err
		}
	} else {
		for i := range r.histories {
			r.histories[i] = &history{Trace: make([]measure.Point, 0, len(job.Trace)+1)}
		}
		if err := r.advance(0, visitTile); err != nil {
			return err
		}
	}
	for r.batch.Live() > 0 {
		if err := r.pollAndCheckpoint(began); err != nil {
			return err
		}
		event := min(r.nextTest, job.Iterations)
		if r.nextPoint < len(job.Trace) {
			event = min(event, job.Trace[r.nextPoint])
		}
		steps, then := event-r.batch.Iteration(), visitTile
		if stride := r.batch.Stride(); stride < steps {
			steps, then = stride, nil
		}
		if err := r.advance(steps, then); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) advance(steps int, visitTile func(*batch.View) error) error {
	r.unreported += int64(steps) * int64(r.batch.Live())
	err := r.batch.Advance(steps, visitTile)
	if r.tracing() {
		r.nextPoint++
	}
	if r.batch.Iteration() == r.nextTest {
		r.nextTest = testAfter(r.nextTest)
	}
	return err
}

func (r *runner) tracing() bool {
	return r.nextPoint < len(r.Trace) && r.Trace[r.nextPoint] == r.batch.Iteration()
}

// pollAndCheckpoint runs between steps. It reports progress and saves a
// checkpoint when they are due, and returns the error of a cancelled context.
func (r *runner) pollAndCheckpoint(began time.Time) error {
	cancelled, age := r.ctx.Err(), time.Since(began)
	now := began.Add(age)
	if now.Sub(r.reported) >= progressEvery {
		r.reported = now
		r.reportProgress()
	}
	if r.Save != nil && (now.Sub(r.saved) >= r.SaveEvery || cancelled != nil && age >= r.SaveEvery) {
		if err := r.save(); err != nil {
			return err
		}
		r.saved = time.Now()
	}
	return cancelled
}

func (r *runner) reportProgress() {
	if r.Progress != nil && r.unreported > 0 {
		r.Progress(r.unreported)
	}
	r.unreported = 0
}

// seconds is the time that each live run has used in this job.
func (r *runner) seconds() float64 {
	now := time.Now()
	r.runSeconds += now.Sub(r.timed).Seconds() / float64(r.batch.Live())
	r.timed = now
	return r.runSeconds
}
