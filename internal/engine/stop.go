package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine/batch"
)

// A run diverges when its mean ‖x_i‖² grows by this factor.
const divergence = 1e12

// testAfter is the iteration of the test that follows one at k.
func testAfter(k int) int { return k + max(5, k/100) }

// history is what the engine knows of a run. It is saved in checkpoints.
type history struct {
	FirstLoss, NormLimit float64
	// If Below, the loss has been within the tolerance at every test from iteration Since on.
	Below     bool
	Since     int
	SinceCost measure.Totals
	// A run that starts within the tolerance is never stopped as converged. It has
	// shown nothing by being there, and an unstable method may be slow to leave.
	StartedBelow bool
	Trace        []measure.Point
	Seconds      float64 // spent before this job
}

// tested holds the lanes of a tile that the tests have picked out.
type tested struct {
	diverged, converged batch.Lanes
	endsBelow           batch.Lanes // of the others, at the last iteration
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
	var t tested
	var err error
	if k == r.nextTest || k == r.Iterations {
		t.diverged = r.testDivergence(v)
	}
	if k == r.nextTest && r.Tolerance > 0 && live != t.diverged {
		if t.converged, err = r.testConvergence(v, live&^t.diverged); err != nil {
			return err
		}
	}
	stopping, measured := t.diverged|t.converged, live
	if k == r.Iterations {
		stopping = live
	}
	if k > 0 && !r.tracing() || r.StatusOnly {
		measured = stopping
	}
	if measured == 0 {
		return nil
	}
	metrics, err := r.measure(v, measured)
	if err != nil {
		return err
	}
	if others := stopping &^ t.diverged &^ t.converged; others != 0 && r.Tolerance > 0 {
		if t.endsBelow, err = r.below(v, others, &metrics); err != nil {
			return err
		}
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
		if !r.StatusOnly && (r.tracing() || stopping.Has(lane) && k < r.Iterations) {
			h.Trace = append(h.Trace, point)
		}
		if stopping.Has(lane) {
			if err := r.stop(v, lane, run, r.verdict(h, point, t, lane)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *runner) testDivergence(v *batch.View) (diverged batch.Lanes) {
	norm := v.Norm()
	for lane, run := range v.Runs() {
		if run < 0 {
			continue
		}
		h := r.histories[run]
		if r.batch.Iteration() == 0 {
			xStar := r.Instance.Problem.XStar
			h.NormLimit = min(divergence*max(1, norm[lane], floats.Dot(xStar, xStar)), math.MaxFloat64)
		}
		if norm[lane] > h.NormLimit {
			diverged |= 1 << lane
		}
	}
	return diverged
}

func (r *runner) testConvergence(v *batch.View, lanes batch.Lanes) (converged batch.Lanes, err error) {
	k := r.batch.Iteration()
	below, err := v.Below(r.ctx, lanes, r.Tolerance)
	for lane, run := range v.Runs() {
		if run < 0 {
			continue
		}
		h := r.histories[run]
		if below.Has(lane) && !h.Below {
			h.Since, h.SinceCost, h.StartedBelow = k, r.cost(), h.StartedBelow || k == 0
		}
		if h.Below = below.Has(lane); h.Below && !h.StartedBelow && measure.Confirmed(h.Since, k) {
			converged |= 1 << lane
		}
	}
	return converged, err
}

// below finds the lanes that are within the tolerance, from their metrics if those were computed.
func (r *runner) below(v *batch.View, lanes batch.Lanes, metrics *tileMetrics) (below batch.Lanes, err error) {
	if r.StatusOnly {
		return v.Below(r.ctx, lanes, r.Tolerance)
	}
	for lane, loss := range metrics[measure.Loss] {
		if loss <= r.Tolerance {
			below |= 1 << lane
		}
	}
	return below & lanes, nil
}

// verdict gives a run that stops at final its status, and says when it reached the tolerance.
func (r *runner) verdict(h *history, final measure.Point, t tested, lane int) *Result {
	result := &Result{Status: measure.Completed, Final: final, Trace: h.Trace}
	switch {
	case t.diverged.Has(lane):
		result.Status = measure.Diverged
	case t.converged.Has(lane), t.endsBelow.Has(lane) && h.Below:
		result.ConvergedAt, result.ConvergedCost = h.Since, h.SinceCost
		if t.converged.Has(lane) || h.StartedBelow && measure.Confirmed(h.Since, final.Iteration) {
			result.Status = measure.Converged
		}
	case t.endsBelow.Has(lane): // it crossed after the last test
		result.ConvergedAt, result.ConvergedCost = final.Iteration, final.Cost
	case !r.StatusOnly:
		p := r.Instance.Problem
		ending := measure.Ending{Trace: h.Trace, Final: final, FirstLoss: h.FirstLoss, FStar: p.FStar, FStarError: p.FStarError, L: p.L}
		result.Status, _ = ending.Judge(r.Tolerance)
	}
	return result
}

// stop frees a run's lane, and hands its result to Finish.
func (r *runner) stop(v *batch.View, lane, run int, result *Result) error {
	result.LossAgents, result.Seconds = v.LossAgents(), r.histories[run].Seconds+r.seconds()
	if result.Status == measure.Diverged {
		r.warnIfVUnderflows()
	}
	if r.Estimates {
		result.Estimates = v.Estimates(lane)
	}
	v.Drop(lane)
	r.histories[run] = nil
	r.unreported += int64(r.Iterations - result.Final.Iteration)
	return r.Finish(run, result)
}
