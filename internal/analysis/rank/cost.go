package rank

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/store"
)

// By is the cost that a ranking goes by.
type By int

// All but Iterations are totals over the network.
const (
	Iterations By = iota
	Messages
	Floats
	Gradients
)

// Costs names each By, in order.
func Costs() []string { return []string{"iterations", "messages", "floats", "gradients"} }

// ParseBy reads the value of --by.
func ParseBy(name string) (By, error) {
	if i := slices.Index(Costs(), name); i >= 0 {
		return By(i), nil
	}
	return 0, fault.Input("--by: %q is not a cost; %s", name, fault.Suggest(name, Costs()))
}

func (by By) String() string { return Costs()[by] }

// Communication reports whether the cost is one that central methods do not pay.
func (by By) Communication() bool { return by == Messages || by == Floats }

// At is what a run had spent at a point of its trace.
func (by By) At(p store.Point) float64 {
	return float64([...]int64{int64(p.Iteration), p.Cost.Messages, p.Cost.Floats, p.Cost.Gradients}[by])
}

// confirmation is how far past converged_at a run must go to count as converged.
const confirmation = 1.1

func missed(r *store.Record) Outcome {
	return Outcome{
		Seed: r.Seed, Cost: math.Inf(1), Least: math.Inf(1), Loss: r.Final.Loss,
		Diverged: r.Status == store.Diverged, Unstable: r.Status == store.Unstable,
	}
}

func convergedAt(r *store.Record) store.Point {
	return store.Point{Iteration: r.ConvergedAt, Cost: r.ConvergedCost}
}

// recorded is a run's outcome at the tolerance that it ran with.
func (by By) recorded(r *store.Record) Outcome {
	o := missed(r)
	if r.Status == store.Converged {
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
	if !(r.Final.Loss <= level) {
		o.Least = by.At(r.Final)
		return o
	}
	first, above := r.Final, store.Point{Iteration: -1}
	for _, p := range slices.Backward(r.Trace) {
		if !(p.Loss <= level) {
			above = p
			break
		}
		first = p
	}
	// Passing a lower tolerance bounds the crossing too, at times more tightly.
	if r.Status == store.Converged && tolerance <= level && above.Iteration < r.ConvergedAt && r.ConvergedAt < first.Iteration {
		first = convergedAt(r)
	}
	o.Cost, o.Least = by.At(first), max(0, by.At(above))
	if first.Iteration == 0 {
		o.Least = o.Cost
	}
	return o
}
