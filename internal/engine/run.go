package engine

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine/batch"
)

const (
	// A run diverges when its mean ‖x_i‖² grows by this factor.
	divergence    = 1e12
	progressEvery = 100 * time.Millisecond
)

// testAfter is the iteration of the test that follows one at k.
func testAfter(k int) int { return k + max(5, k/100) }

// history is what the engine knows of a run. It is saved in checkpoints.
type history struct {
	FirstLoss, NormLimit float64
	// The loss has been within the tolerance at every test since Since, if Below.
	Below     bool
	Since     int
	SinceCost measure.Totals
	Trace     []measure.Point
	Seconds   float64 // spent before this job
}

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

// visitTile tests, traces and stops the runs of one tile.
func (r *runner) visitTile(v *batch.View) error {
	k := r.batch.Iteration()
	var live batch.Lanes
	for lane, run := range v.Runs() {
		if run >= 0 {
			live |= 1 << lane
		}
	}
	diverged, converged, err := r.applyTests(v, live)
	if err != nil {
		return err
	}
	stopping, measured := diverged|converged, live
	if k == r.Iterations {
		stopping = live
	}
	if k > 0 && !r.tracing() {
		measured = stopping
	}
	if measured == 0 {
		return nil
	}

	metrics, err := r.measure(v, measured)
	if err != nil {
		return err
	}
	cost := r.cost()
	for lane, run := range v.Runs() {
		if !measured.Has(lane) {
			continue
		}
		h, point := r.histories[run], metrics.point(lane, k, cost)
		if k == 0 {
			h.FirstLoss = point.Loss()
		}
		if r.tracing() || stopping.Has(lane) && k < r.Iterations {
			h.Trace = append(h.Trace, point)
		}
		if !stopping.Has(lane) {
			continue
		}
		result := &Result{Status: measure.Completed, Final: point, Trace: h.Trace, LossAgents: v.LossAgents(), Seconds: h.Seconds + r.seconds()}
		switch {
		case diverged.Has(lane):
			result.Status = measure.Diverged
			r.warnIfVUnderflows()
		case converged.Has(lane):
			result.Status, result.ConvergedAt, result.ConvergedCost = measure.Converged, h.Since, h.SinceCost
		case point.Loss() > h.FirstLoss:
			result.Status = measure.Unstable
		}
		if r.Estimates {
			result.Estimates = v.Estimates(lane)
		}
		v.Drop(lane)
		r.histories[run], r.unreported = nil, r.unreported+int64(r.Iterations-k)
		if err := r.Finish(run, result); err != nil {
			return err
		}
	}
	return nil
}

// applyTests applies the tests that are due.
func (r *runner) applyTests(v *batch.View, live batch.Lanes) (diverged, converged batch.Lanes, err error) {
	k := r.batch.Iteration()
	if k != r.nextTest && k != r.Iterations {
		return 0, 0, nil
	}
	norm := v.Norm()
	for lane, run := range v.Runs() {
		if run < 0 {
			continue
		}
		h := r.histories[run]
		if k == 0 {
			xStar := r.Instance.Problem.XStar
			h.NormLimit = min(divergence*max(1, norm[lane], floats.Dot(xStar, xStar)), math.MaxFloat64)
		}
		if norm[lane] > h.NormLimit {
			diverged |= 1 << lane
		}
	}
	if k != r.nextTest || r.Tolerance == 0 || live == diverged {
		return diverged, 0, nil
	}
	below, err := v.Below(r.ctx, live&^diverged, r.Tolerance)
	for lane, run := range v.Runs() {
		if run < 0 {
			continue
		}
		h := r.histories[run]
		if below.Has(lane) && !h.Below {
			h.Since, h.SinceCost = k, r.cost()
		}
		// Accelerated methods dip, so the loss must stay low for a tenth as long again.
		if h.Below = below.Has(lane); h.Below && 10*int64(k) >= 11*int64(h.Since) {
			converged |= 1 << lane
		}
	}
	return diverged, converged, err
}
