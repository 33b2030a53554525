package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

// What one chart shows at most.
const (
	legendEntries = 14
	chartSteps    = 64
	mapColumns    = 36
	mapRows       = 20
)

// shown returns the best entries that a legend has room for, in the spec's order.
func shown(g *rank.Group) []rank.Entry {
	entries := slices.Clone(g.Entries[:min(len(g.Entries), legendEntries)])
	slices.SortFunc(entries, func(a, b rank.Entry) int { return a.Index - b.Index })
	return entries
}

func keyAxis(key string) figure.Axis {
	switch key {
	case "eta":
		return figure.Axis{Label: "step η", Column: key}
	case "eta_l":
		return figure.Axis{Label: "step η·L", Column: key}
	}
	return figure.Axis{Label: key, Column: key}
}

// quantity is what a chart of settings shows: the cost, or the final loss where nothing reaches the level.
type quantity struct {
	axis figure.Axis
	loss bool
}

func chooseQuantity(by rank.By, level string, reached bool) quantity {
	if !reached {
		return quantity{figure.Axis{Label: "final loss", Column: "loss", Log: true}, true}
	}
	axis := costAxis(by)
	axis.Label, axis.Log = fmt.Sprintf("%s to %s", axis.Label, level), true
	return quantity{axis, false}
}

func (m quantity) point(x float64, s rank.Summary) figure.Point {
	p := figure.Point{X: x, Median: s.Cost.Median, Low: s.Cost.Low, High: s.Cost.High, Failed: s.Failed()}
	if m.loss {
		p.Median, p.Low, p.High = s.Loss, math.NaN(), math.NaN()
	}
	return p
}

func (m quantity) caption() string {
	if m.loss {
		return "Median final loss, as no setting reaches the level,"
	}
	return "Median cost"
}

// sample is a candidate with the values of the keys that a chart varies.
type sample struct {
	rank.Candidate
	x, y any
}

// crossSection returns the entry's candidates that differ from its best setting in no key but x and y.
func crossSection(s *spec.Spec, e *rank.Entry, x, y string) []sample {
	best := e.Best.Fields()
	var samples []sample
	for _, c := range e.Tried {
		setting := s.Setting(c.Setting)
		if slices.EqualFunc(setting.Fields(), best, func(a, b spec.Field) bool {
			return a.Key == b.Key && (a.Key == x || a.Key == y || a.Value == b.Value)
		}) {
			samples = append(samples, sample{c, setting.Value(x), setting.Value(y)})
		}
	}
	return samples
}

// thin keeps about most items, evenly spread, and among them the one at index keep.
func thin[T any](items []T, most, keep int) []T {
	stride := (len(items) + most - 1) / most
	var kept []T
	for i := max(keep, 0) % max(stride, 1); i < len(items); i += stride {
		kept = append(kept, items[i])
	}
	return kept
}

func byX(a, b figure.Point) int { return compareValues(a.X, b.X) }

func stepKey(e *rank.Entry) string { return e.Best.Fields()[0].Key }

// stepChart shows how the entries whose step is given as key depend on it, or is nil if none varies it.
func stepChart(r *rank.Ranking, g *rank.Group, key string) (*figure.Lines, quantity) {
	entries := slices.DeleteFunc(shown(g), func(e rank.Entry) bool { return stepKey(&e) != key })
	m := chooseQuantity(r.By, format.Plain.Real(g.Level, 4), slices.ContainsFunc(entries, func(e rank.Entry) bool { return e.Finite() }))
	if !slices.ContainsFunc(entries, func(e rank.Entry) bool { return slices.Contains(e.Axes, key) }) {
		return nil, m
	}
	chart := &figure.Lines{X: keyAxis(key), Y: m.axis, Separate: true}
	chart.X.Log = true
	for _, e := range entries {
		var points []figure.Point
		for _, s := range crossSection(r.Spec, &e, key, "") {
			points = append(points, m.point(s.x.(float64), s.Summary))
		}
		slices.SortFunc(points, byX)
		best := slices.IndexFunc(points, func(p figure.Point) bool { return p.X == e.Best.Value(key) })
		chart.Series = append(chart.Series, figure.Series{Label: e.Name(), Style: figure.Style(e.Index), Points: thin(points, chartSteps, best)})
	}
	return chart, m
}

// compareValues puts numbers in order, before other values, which keep theirs.
func compareValues(a, b any) int {
	x, xNumeric := rank.Number(a)
	y, yNumeric := rank.Number(b)
	switch {
	case xNumeric && (!yNumeric || x < y):
		return -1
	case yNumeric && (!xNumeric || y < x):
		return 1
	}
	return 0
}

// distinct returns up to about most of the samples' values in order, the best one's among them.
func distinct(samples []sample, value func(sample) any, best sample, most int) (values []any, names []string) {
	seen := map[any]bool{}
	for _, s := range samples {
		if !seen[value(s)] {
			values, seen[value(s)] = append(values, value(s)), true
		}
	}
	slices.SortStableFunc(values, compareValues)
	values = thin(values, most, slices.Index(values, value(best)))
	for _, v := range values {
		names = append(names, fmt.Sprint(v))
	}
	return values, names
}

// heatMap is nil unless the samples vary in both keys.
func heatMap(title, xKey, yKey string, samples []sample, by rank.By, level string) (*figure.Heat, quantity) {
	if len(samples) == 0 {
		return nil, quantity{}
	}
	candidates := make([]rank.Candidate, len(samples))
	for i, s := range samples {
		candidates[i] = s.Candidate
	}
	winner := rank.Best(candidates)
	best := samples[slices.IndexFunc(samples, func(s sample) bool { return &s.Outcomes[0] == &winner.Outcomes[0] })]
	m := chooseQuantity(by, level, best.Finite())
	xs, xNames := distinct(samples, func(s sample) any { return s.x }, best, mapColumns)
	ys, yNames := distinct(samples, func(s sample) any { return s.y }, best, mapRows)
	if len(xs) < 2 || len(ys) < 2 {
		return nil, m
	}
	chart := &figure.Heat{Title: title, X: keyAxis(xKey), Y: keyAxis(yKey), Value: m.axis, Xs: xNames, Ys: yNames}
	for range ys {
		chart.Cells = append(chart.Cells, slices.Repeat([]figure.Cell{{Value: math.NaN()}}, len(xs)))
	}
	for _, s := range samples {
		if i, j := slices.Index(xs, s.x), slices.Index(ys, s.y); i >= 0 && j >= 0 {
			chart.Cells[j][i] = figure.Cell{Value: m.point(0, s.Summary).Median, Failed: s.Failed(), Best: s.x == best.x && s.y == best.y && s.Failed() < 0.5}
		}
	}
	return chart, m
}

// mapKeys returns the two keys of an entry's heat map, the step first if it varies.
func mapKeys(e *rank.Entry) (x, y string, ok bool) {
	keys := slices.DeleteFunc(slices.Clone(e.Axes), rank.IsStep)
	if slices.Contains(e.Axes, stepKey(e)) {
		keys = slices.Insert(keys, 0, stepKey(e))
	}
	if len(keys) < 2 {
		return "", "", false
	}
	return keys[0], keys[1], true
}
