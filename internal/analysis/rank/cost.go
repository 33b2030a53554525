package rank

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

// By is what a ranking goes by: iterations, or a row of measure.Costs.
type By int

// The values of By that code refers to by name.
const (
	Iterations By = 0
	Messages      = By(1 + measure.Messages)
	Floats        = By(1 + measure.Floats)
	Gradients     = By(1 + measure.Gradients)
)

// Costs names each By, in order.
func Costs() []string {
	names := make([]string, 1+measure.NumCosts)
	for by := range names {
		names[by] = By(by).String()
	}
	return names
}

// ParseBy reads the value of --by.
func ParseBy(name string) (By, error) {
	if i := slices.Index(Costs(), name); i >= 0 {
		return By(i), nil
	}
	return 0, fault.Input("--by: %q is not a cost; %s", name, fault.Suggest(name, Costs()))
}

// Info describes the cost.
func (by By) Info() measure.CostInfo {
	if by == Iterations {
		return measure.CostInfo{Name: "iterations", Axis: "iterations"}
	}
	return measure.Costs[by-1]
}

func (by By) String() string { return by.Info().Name }

// Communication reports whether the cost is one that central methods do not pay.
func (by By) Communication() bool { return by.Info().Communication }

// At is what a run had spent at a point of its trace.
func (by By) At(p measure.Point) float64 {
	if by == Iterations {
		return float64(p.Iteration)
	}
	return float64(p.Cost[by-1])
}

// fields is all that a ranking reads of a trace.
func (by By) fields() measure.Fields {
	fields := measure.IterationField | measure.Loss.Field()
	if by != Iterations {
		fields |= measure.Cost(by - 1).Field()
	}
	return fields
}

// confirmation is how far past converged_at a run must go to count as converged.
const confirmation = 1.1

func missed(r *store.Record) Outcome {
	return Outcome{
		Seed: r.Seed, Cost: math.Inf(1), Least: math.Inf(1), Loss: r.Final.Loss(),
		Diverged: r.Status == measure.Diverged, Unstable: r.Status == measure.Unstable,
	}
}

func convergedAt(r *store.Record) measure.Point {
	return measure.Point{Iteration: r.ConvergedAt, Cost: r.ConvergedCost}
}

// recorded is a run's outcome at the tolerance that it ran with.
func (by By) recorded(r *store.Record) Outcome {
	o := missed(r)
	if r.Status == measure.Converged {
		o.Cost = by.At(convergedAt(r))
		o.Least = o.Cost
	} else if !o.Diverged {
		o.Least = by.At(r.Final) / confirmation
	}
	return o
}

// traced is the outcome, at another level, of a run that had the given tolerance:
// its cost at the first trace point from which its loss stays at or below the level.
func (by By) traced(r *store.Record, level, tolerance float64) Outcome {
	o := missed(r)
	if o.Diverged {
		return o
	}
	if !(r.Final.Loss() <= level) {
		o.Least = by.At(r.Final)
		return o
	}
	first, above := r.Final, measure.Point{Iteration: -1}
	for _, p := range slices.Backward(r.Trace) {
		if !(p.Loss() <= level) {
			above = p
			break
		}
		first = p
	}
	// Passing a lower tolerance bounds the crossing too, at times more tightly.
	if r.Status == measure.Converged && tolerance <= level && above.Iteration < r.ConvergedAt && r.ConvergedAt < first.Iteration {
		first = convergedAt(r)
	}
	o.Cost, o.Least = by.At(first), max(0, by.At(above))
	if first.Iteration == 0 {
		o.Least = o.Cost
	}
	return o
}
