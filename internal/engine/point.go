package engine

import (
	"math"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine/batch"
	"github.com/apdperf/apdperf/internal/method"
)

// tileMetrics holds every metric of every run in a tile.
type tileMetrics [measure.NumMetrics]batch.ByLane

// measure computes the metrics of the given lanes. One that is left out stays undefined.
func (r *runner) measure(v *batch.View, lanes batch.Lanes) (values tileMetrics, err error) {
	for m := range values {
		values[m] = undefined
	}
	if r.StatusOnly {
		return values, nil
	}
	if values[measure.Loss], err = r.loss(v, lanes); err != nil {
		return values, err
	}
	values[measure.Consensus] = v.Consensus()
	if r.Instance.Problem.Unique {
		values[measure.Distance] = v.Distance()
	}
	return values, nil
}

var undefined = func() (values batch.ByLane) {
	for lane := range values {
		values[lane] = math.NaN()
	}
	return values
}()

// point picks out one lane's metrics.
func (t *tileMetrics) point(lane, iteration int, cost measure.Totals) measure.Point {
	p := measure.Point{Iteration: iteration, Cost: cost}
	for m := range t {
		p.Metrics[m] = t[m][lane]
	}
	return p
}

// loss computes the loss of the given lanes. Every run of a fused kernel starts
// from the same estimates, so at iteration 0 the first run's loss serves for all.
func (r *runner) loss(v *batch.View, lanes batch.Lanes) (loss batch.ByLane, err error) {
	if r.batch.Iteration() > 0 || r.Method.Kernel == method.Formulas {
		return v.Loss(r.ctx, lanes)
	}
	if v.Runs()[0] == 0 {
		loss, err = v.Loss(r.ctx, 1)
		r.firstLoss = loss[0]
	}
	for lane := range loss {
		loss[lane] = r.firstLoss
	}
	return loss, err
}

func (r *runner) cost() measure.Totals {
	first, used := r.batch.Links()
	init, step, p := r.Method.InitCost, r.Method.StepCost, r.Instance.Problem.Data.Features
	return measure.Totals{
		measure.Messages:  int64(first)*int64(init.Messages) + used*int64(step.Messages),
		measure.Floats:    int64(first)*init.Floats(p) + used*step.Floats(p),
		measure.Gradients: int64(r.Instance.Network.Agents) * (int64(init.Gradients) + int64(r.batch.Iteration())*int64(step.Gradients)),
	}
}
