package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

const (
	// curvePoints is the most points kept of a trace; a figure is too narrow to show more.
	curvePoints = 160
	// heldRuns bounds the traces in memory, but every curve gets fewestCurveSeeds.
	heldRuns         = 20_000
	fewestCurveSeeds = 200
	// A curve's band leaves out this share of the seeds at each side. It also leaves
	// out those that diverge, or one of them would fill the chart.
	bandTail = 0.1
)

// Pick names one setting on one group's seeds.
type Pick struct{ Group, Setting int }

// Bundle holds the traces of one Pick, one for each seed.
type Bundle []trace

type trace struct {
	points   []measure.Point
	diverged bool
}

func (t trace) last() measure.Point { return t.points[len(t.points)-1] }

func curveSeeds(picks int) int { return max(fewestCurveSeeds, heldRuns/max(picks, 1)) }

// ReadBundles reads the traces of some picks, thinned to what a figure can show.
func ReadBundles(ctx context.Context, f *store.Folder, picks []Pick) (map[Pick]Bundle, error) {
	bundles := make(map[Pick]Bundle, len(picks))
	for _, pick := range picks {
		bundles[pick] = nil
	}
	seeds, most := f.Spec().Seeds(), curveSeeds(len(picks))
	wanted := func(caseIndex, setting int) bool {
		bundle, ok := bundles[Pick{caseIndex / seeds, setting}]
		return ok && len(bundle) < most
	}
	return bundles, f.Each(ctx, store.Query{Traces: true, Keep: wanted}, func(run *store.Run) error {
		if pick := (Pick{run.Case / seeds, run.Setting}); wanted(run.Case, run.Setting) {
			bundles[pick] = append(bundles[pick], thinTrace(&run.Record))
		}
		return nil
	})
}

func thinTrace(r *store.Record) trace {
	t := trace{diverged: r.Status == measure.Diverged}
	stride := max(1, (len(r.Trace)+curvePoints-1)/curvePoints)
	for i := 0; i < len(r.Trace) && r.Trace[i].Iteration < r.Final.Iteration; i += stride {
		t.points = append(t.points, r.Trace[i])
	}
	t.points = append(t.points, r.Final)
	return t
}

// at interpolates a metric on a log scale. A run that has stopped keeps its
// last value if it converged, and is infinite if it diverged.
func (t trace) at(iteration int, metric measure.Metric) float64 {
	if t.diverged && iteration >= t.last().Iteration {
		return math.Inf(1)
	}
	before, after, part := t.around(iteration)
	value := after.Metrics[metric]
	if a := before.Metrics[metric]; part < 1 && a > 0 && value > 0 {
		value = math.Exp((1-part)*math.Log(a) + part*math.Log(value))
	}
	if math.IsNaN(value) {
		return math.Inf(1)
	}
	return value
}

// around returns the points at either side of an iteration, and how far it lies from the first to the second.
func (t trace) around(iteration int) (before, after measure.Point, part float64) {
	i, exact := slices.BinarySearchFunc(t.points, iteration, func(p measure.Point, k int) int { return p.Iteration - k })
	if exact || i == 0 || i == len(t.points) {
		p := t.points[min(i, len(t.points)-1)]
		return p, p, 1
	}
	before, after = t.points[i-1], t.points[i]
	return before, after, float64(iteration-before.Iteration) / float64(after.Iteration-before.Iteration)
}

// medianRun is the run at whose end the median curve ends: the one whose divergence
// makes the median infinite, or else the median run to stop.
func (b Bundle) medianRun() trace {
	byEnd := slices.SortedFunc(slices.Values(b), func(s, t trace) int { return cmp.Compare(s.last().Iteration, t.last().Iteration) })
	if diverged := Bundle(byEnd).diverged(); 2*len(diverged) >= len(b) {
		return diverged[(len(b)-1)/2]
	}
	return slices.DeleteFunc(byEnd, func(t trace) bool { return t.diverged })[len(b)/2]
}

// Series is the bundle's curve, with a remark on the seeds that diverged.
func (b Bundle) Series(label string, style figure.Style, by rank.By, metric measure.Metric) figure.Series {
	s := figure.Series{Label: label, Style: style, Points: b.curve(by, metric)}
	if diverged := len(b.diverged()); diverged > 0 {
		s.Remark = fmt.Sprintf("%d/%d diverged", diverged, len(b))
	}
	return s
}

func (b Bundle) diverged() Bundle {
	return slices.DeleteFunc(slices.Clone(b), func(t trace) bool { return !t.diverged })
}

// curve is the median of a metric over all seeds, with its band, against the median cost.
func (b Bundle) curve(by rank.By, metric measure.Metric) []figure.Point {
	if len(b) == 0 {
		return nil
	}
	var curve []figure.Point
	for _, p := range b.medianRun().points {
		var values, finite, costs []float64
		failed := 0
		for _, t := range b {
			values = append(values, t.at(p.Iteration, metric))
			if !t.diverged {
				finite = append(finite, values[len(values)-1])
			} else if p.Iteration >= t.last().Iteration {
				failed++
			}
			if p.Iteration <= t.last().Iteration {
				before, after, part := t.around(p.Iteration)
				costs = append(costs, math.Round((1-part)*by.At(before)+part*by.At(after)))
			}
		}
		slices.Sort(finite)
		curve = append(curve, figure.Point{
			X: rank.Median(costs).Median, Median: rank.Median(values).Median,
			Low: rank.Quantile(finite, bandTail), High: rank.Quantile(finite, 1-bandTail), Failed: float64(failed) / float64(len(b)),
		})
	}
	return curve
}

func costAxis(by rank.By) figure.Axis {
	return figure.Axis{Label: by.Info().Axis, Column: by.String()}
}

// CurveChart draws curves of the named metric against a cost.
func CurveChart(title string, by rank.By, name string, series []figure.Series) *figure.Lines {
	chart := &figure.Lines{Title: title, X: costAxis(by), Y: figure.Axis{Label: name, Column: name, Log: true}, Series: series}
	shortest, longest := math.Inf(1), 0.0
	for _, s := range series {
		if len(s.Points) == 0 || s.Points[len(s.Points)-1].Failed >= 0.5 {
			continue
		}
		if end := s.Points[len(s.Points)-1].X; end > 0 {
			shortest, longest = min(shortest, end), max(longest, end)
		}
		// A curve that diverges leaves the chart, so as not to squeeze those that do not.
		for _, p := range s.Points {
			chart.Y.Max = max(chart.Y.Max, 100*p.Median)
		}
	}
	chart.X.Log = longest > 25*shortest
	return chart
}
