package report

import (
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

const (
	overviewRows = 200
	overviewAxes = 3
	overviewMaps = 3
	// A table longer than this starts folded.
	openRows = 25
)

// overview gathers, a group at a time, what is shown across groups.
type overview struct {
	ranking *rank.Ranking
	groups  int
	rows    [][]string
	leads   map[*rank.Contender]int
	first   *rank.Group
	// lines holds, for each axis, groups that differ from the first in that key alone.
	lines map[string][]*rank.Group
	axes  []spec.Axis
}

func newOverview(r *rank.Ranking) *overview {
	axes := r.Spec.CaseAxes()
	return &overview{ranking: r, leads: map[*rank.Contender]int{}, lines: map[string][]*rank.Group{}, axes: axes}
}

func (o *overview) add(g *rank.Group) {
	n, leader := rank.Plain, g.Leader()
	o.groups++
	o.leads[leader.Contender]++
	if len(o.rows) < overviewRows {
		row := []string{n.Fields(g.Fields), n.Text(leader.Label), "–", n.Count(leader.Cost.Median), n.Real(leader.Loss, 2), "–"}
		if rival := runnerUp(g); rival != nil {
			row[2], row[5] = n.Text(rival.Label), n.Speedup(rank.Pair(leader.Outcomes, rival.Outcomes))
		}
		o.rows = append(o.rows, row)
	}
	if o.first == nil {
		o.first = g
	}
	for _, axis := range o.axes {
		const heldGroups = 10_000
		if len(o.lines[axis.Key]) < heldGroups && slices.EqualFunc(g.Fields, o.first.Fields, func(a, b spec.Field) bool {
			return a.Key == b.Key && (a.Key == axis.Key || a.Value == b.Value)
		}) {
			o.lines[axis.Key] = append(o.lines[axis.Key], g)
		}
	}
}

func (o *overview) section() page.Section {
	r := o.ranking
	leaders := slices.SortedFunc(maps.Keys(o.leads), func(a, b *rank.Contender) int {
		if o.leads[a] != o.leads[b] {
			return o.leads[b] - o.leads[a]
		}
		return a.Index - b.Index
	})
	text := fmt.Sprintf("Of %s cases, %s leads in %s", format.Plain.Count(float64(o.groups)), leaders[0].Label, format.Plain.Count(float64(o.leads[leaders[0]])))
	for _, c := range leaders[1:min(len(leaders), legendEntries)] {
		text += fmt.Sprintf(", %s in %s", c.Label, format.Plain.Count(float64(o.leads[c])))
	}
	table := page.Table{Folded: len(o.rows) > openRows, Table: rank.Table{
		Title: "The leader of each case", Caption: "The leader of each case, and its paired speed-up over the next (95% interval)",
		Header: []string{"case", "leader", "next", r.By.String(), "final loss", "speed-up"}, Rows: o.rows, Words: 3,
	}}
	if o.groups > len(o.rows) {
		table.Title = fmt.Sprintf("The leader of each of the first %d cases (%s has all)", len(o.rows), rankingFile)
	}
	return page.Section{Heading: "Overview", Paragraphs: []string{text + "."}, Tables: []page.Table{table}, Figures: o.figures()}
}

func (o *overview) figures() (figures []page.Figure) {
	trends, heatMaps := 0, 0
	for _, axis := range o.axes {
		groups := o.lines[axis.Key]
		if _, numeric := rank.Number(axis.Value(0)); !numeric || len(groups) < 3 || trends == overviewAxes {
			continue
		}
		trends++
		held, level := "", format.Plain.Real(o.first.Level, 4)
		if others := slices.DeleteFunc(slices.Clone(o.first.Fields), func(f spec.Field) bool { return f.Key == axis.Key }); len(others) > 0 {
			held = " (" + rank.Plain.Fields(others) + ")"
		}
		if groups[1].Level != o.first.Level {
			level = "the tolerance"
		}
		chart, m := o.trend(axis.Key, groups, level)
		figures = append(figures, page.NewFigure("trend-"+axis.Key, fmt.Sprintf("%s against %s, each method at its best settings for each value.%s", m.caption(), axis.Key, held), chart))
		for _, e := range o.first.Entries {
			if heatMaps == overviewMaps || e.Central {
				continue
			}
			if chart, m := o.stepMap(&e, axis.Key, groups, level); chart != nil {
				caption := fmt.Sprintf("%s for %s over its step and %s.%s", m.caption(), e.Label, axis.Key, held)
				figures = append(figures, page.NewFigure("heat-"+axis.Key+"-"+methodStem(&e), caption, chart))
				heatMaps++
			}
		}
	}
	return figures
}

func entryOf(g *rank.Group, c *rank.Contender) *rank.Entry {
	if i := slices.IndexFunc(g.Entries, func(e rank.Entry) bool { return e.Contender == c }); i >= 0 {
		return &g.Entries[i]
	}
	return nil
}

func (o *overview) trend(key string, groups []*rank.Group, level string) (*figure.Lines, quantity) {
	m := chooseQuantity(o.ranking.By, level, slices.ContainsFunc(groups, func(g *rank.Group) bool { return g.Entries[0].Finite() }))
	chart := &figure.Lines{X: keyAxis(key), Y: m.axis, Separate: true}
	for _, first := range shown(o.first) {
		var points []figure.Point
		for _, g := range groups {
			if x, ok := rank.Number(g.Case.Value(key)); ok && entryOf(g, first.Contender) != nil {
				points = append(points, m.point(x, entryOf(g, first.Contender).Summary))
			}
		}
		slices.SortFunc(points, byX)
		if len(points) > 0 && points[0].X > 0 && points[len(points)-1].X > 20*points[0].X {
			chart.X.Log = true
		}
		chart.Series = append(chart.Series, figure.Series{Label: first.Name(), Style: figure.Style(first.Index), Points: thin(points, chartSteps, 0)})
	}
	return chart, m
}

func (o *overview) stepMap(first *rank.Entry, key string, groups []*rank.Group, level string) (*figure.Heat, quantity) {
	var samples []sample
	for _, g := range groups {
		if e := entryOf(g, first.Contender); e != nil && stepKey(e) == stepKey(first) {
			for _, s := range crossSection(o.ranking.Spec, e, stepKey(e), "") {
				samples = append(samples, sample{s.Candidate, s.x, g.Case.Value(key)})
			}
		}
	}
	return heatMap(first.Name(), stepKey(first), key, samples, o.ranking.By, level)
}
