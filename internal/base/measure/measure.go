// Package measure defines what is known of a run: the metrics and costs at a
// Point of its trace, and the Status with which it stopped.
//
// The engine fills points; the store, export, rank and report go through the
// two tables in this file, and name no metric but the loss. To add a metric or
// a cost, append its constant and its row here, say how it is computed in
// engine/point.go, and declare its columns in store's Parquet schema. Results
// stored before it existed read it as null.
package measure

import "math"

// A Metric says how good a run's estimates are. It indexes Point.Metrics.
type Metric int

// The metrics. Their order is part of the results format, so only append.
const (
	Loss Metric = iota
	Consensus
	Distance
	NumMetrics
)

// MetricInfo is a row of the table of metrics.
type MetricInfo struct {
	Name    string // of its column, and of its figure
	Caption string // what it is, as the start of a sentence
	// Nullable metrics may be undefined, which is NaN in a Point and null in a file.
	// Every metric added after the first release is nullable.
	Nullable bool
	Charted  bool // the report draws it against iterations
	Compared bool // 'apdperf compare' holds two folders to the same values
	// ZeroIfCentral metrics say nothing of a central method, whose agents always agree.
	ZeroIfCentral bool
}

// Metrics describes each Metric.
var Metrics = [NumMetrics]MetricInfo{
	Loss:      {Name: "loss", Caption: "Loss, the mean of f(xᵢ) − f*", Charted: true, Compared: true},
	Consensus: {Name: "consensus", Caption: "Consensus error, the mean of ‖xᵢ − x̄‖²", Charted: true, Compared: true, ZeroIfCentral: true},
	Distance:  {Name: "distance", Caption: "Distance, the mean of ‖xᵢ − x*‖²", Nullable: true},
}

func (m Metric) String() string { return Metrics[m].Name }

// A Cost is something that the whole network spends. It indexes Totals.
type Cost int

// The costs. Their order is part of the results format, so only append.
const (
	Messages Cost = iota
	Floats
	Gradients
	NumCosts
)

// CostInfo is a row of the table of costs.
type CostInfo struct {
	Name string // of its column, and the value of --by
	Axis string // its label in a chart
	// Communication is what central methods do not pay.
	Communication bool
	// Nullable costs may be Unknown. Every cost added after the first release is nullable.
	Nullable bool
}

// Costs describes each Cost.
var Costs = [NumCosts]CostInfo{
	Messages:  {Name: "messages", Axis: "messages sent", Communication: true},
	Floats:    {Name: "floats", Axis: "floats sent", Communication: true},
	Gradients: {Name: "gradients", Axis: "gradients computed"},
}

func (c Cost) String() string { return Costs[c].Name }

// Totals holds each cost, summed over the network since the start of a run.
type Totals [NumCosts]int64

// Unknown is the total of a cost that was not recorded.
const Unknown = -1

// Point is a run's state after some iterations.
type Point struct {
	Iteration int
	Metrics   [NumMetrics]float64 // NaN where undefined; a diverged run may hold +Inf
	Cost      Totals
}

// Loss is short for Metrics[Loss].
func (p Point) Loss() float64 { return p.Metrics[Loss] }

// Blank returns a point at which nothing has been measured yet.
func Blank(iteration int) Point {
	p := Point{Iteration: iteration}
	for m := range p.Metrics {
		p.Metrics[m] = math.NaN()
	}
	for c := range p.Cost {
		p.Cost[c] = Unknown
	}
	return p
}

// Fields is a set of the numbers in a Point.
type Fields uint32

// IterationField holds Point.Iteration alone, and AllFields the whole point.
const (
	IterationField Fields = 1
	AllFields      Fields = 1<<(1+int(NumMetrics)+int(NumCosts)) - 1
)

// Field is the set that holds this metric alone.
func (m Metric) Field() Fields { return 2 << m }

// Field is the set that holds this cost alone.
func (c Cost) Field() Fields { return 2 << NumMetrics << c }
