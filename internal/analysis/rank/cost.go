package rank

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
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
