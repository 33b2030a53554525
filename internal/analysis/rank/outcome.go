package rank

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

// Outcome is what a ranking needs of one run.
type Outcome struct {
	Seed uint64
	// Cost is what it took to reach the level, and +Inf for a run that missed.
	Cost float64
	// Least is the lower bound on Cost that the run proves: below Cost where
	// that was read off a trace, and the spent budget where the run missed.
	Least float64
	// Loss is the final loss.
	Loss               float64
	Diverged, Unstable bool
	// Unconfirmed runs reached the level too close to their end to show that they stay there.
	Unconfirmed bool
	Shortfall   Shortfall

	firstLoss, etaL float32 // only advice depends on these
}

func (o Outcome) reached() bool { return !math.IsInf(o.Cost, 1) }

// finalLoss is Loss, except that it is +Inf for a run that diverged or has none.
func (o Outcome) finalLoss() float64 {
	if o.Diverged || math.IsNaN(o.Loss) {
		return math.Inf(1)
	}
	return o.Loss
}

// outcome judges, at some level of loss, a run that had the given budget.
func (by By) outcome(r *store.Record, level float64, b Budget) Outcome {
	shortfall, status := ShortfallOf(r, b)
	o := Outcome{
		Seed: r.Seed, Cost: math.Inf(1), Least: math.Inf(1), Loss: r.Final.Loss(),
		Diverged: status == measure.Diverged, Unstable: status == measure.Unstable, Shortfall: shortfall,
		firstLoss: float32(math.Inf(1)), etaL: float32(r.EtaL),
	}
	if len(r.Trace) > 0 && r.Trace[0].Iteration == 0 {
		o.firstLoss = float32(r.Trace[0].Loss())
	}
	recorded := measure.Point{Iteration: r.ConvergedAt, Cost: r.ConvergedCost}
	crossing, before := recorded, recorded
	switch {
	case o.Diverged:
		return o
	case shortfall == Untested:
		o.Least, o.Loss = 0, math.NaN()
		return o
	case r.Reached() && level == b.Tolerance:
	case r.Final.Loss() <= level:
		crossing, before = lastCrossing(r, level)
		// Passing a lower tolerance bounds the crossing too, at times more tightly.
		if r.Reached() && b.Tolerance <= level && before.Iteration < r.ConvergedAt && r.ConvergedAt < crossing.Iteration {
			crossing = recorded
		}
	default:
		o.Least = by.At(r.Final)
		return o
	}
	o.Cost, o.Least = by.At(crossing), by.At(before)
	if crossing.Iteration == 0 {
		o.Least = o.Cost
	}
	confirmed := status == measure.Converged && b.Tolerance <= level
	o.Unconfirmed = !confirmed && !measure.Confirmed(crossing.Iteration, r.Final.Iteration)
	return o
}

// lastCrossing returns the first trace point from which the loss stays at or
// below the level, and the point before it, which is the zero Point if there is none.
func lastCrossing(r *store.Record, level float64) (crossing, before measure.Point) {
	crossing = r.Final
	for i := range slices.Backward(r.Trace) {
		if !(r.Trace[i].Metrics[measure.Loss] <= level) {
			return crossing, r.Trace[i]
		}
		crossing = r.Trace[i]
	}
	return crossing, measure.Point{}
}
