package report

import (
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
)

const (
	groupMaps  = 6
	groupRows  = 60
	groupNotes = 12
)

// rankingTable is a group's table, each method marked with its line style.
func rankingTable(r *rank.Ranking, g *rank.Group) page.Table {
	t := page.Table{Table: r.Table(g, rank.Plain)}
	if len(t.Rows) > groupRows {
		t.Caption += fmt.Sprintf("; the best %d of %d methods", groupRows, len(t.Rows))
		t.Rows = t.Rows[:groupRows]
	}
	for _, e := range g.Entries {
		t.Styles = append(t.Styles, figure.Style(e.Index))
	}
	return t
}

// summarySentence says in a sentence or two what a group's table shows.
func summarySentence(r *rank.Ranking, g *rank.Group) string {
	n, leader := rank.Plain, g.Leader()
	level := n.Real(g.Level, 4)
	switch {
	case leader.Untested == leader.Seeds:
		return "These runs were stopped before their first step, so they say nothing of the methods. Sweep again."
	case leader.Fails():
		return fmt.Sprintf("Even at its best settings, %s diverges or is unstable, and no other method does better.", leader.Label)
	case !leader.Finite():
		return fmt.Sprintf("%s ends lowest, at a loss of %s, short of %s.", leader.Label, n.Real(leader.Loss, 2), level)
	}
	text := fmt.Sprintf("%s reaches a loss of %s in %s %s", leader.Label, level, n.Count(leader.Cost.Median), r.By)
	if leader.Unconfirmed > 0 {
		text += " (unconfirmed" + rank.OnSeeds(leader.Unconfirmed, leader.Seeds) + ")"
	}
	rival := runnerUp(g)
	switch {
	case rival == nil:
		return text + "."
	case !rival.Finite():
		return text + "; no other decentralized method reaches it on most seeds."
	}
	s := rank.Pair(leader.Outcomes, rival.Outcomes)
	text += fmt.Sprintf(", against %s for %s, and is ahead on %d of %s.", n.Count(rival.Cost.Median), rival.Label, s.Wins, format.Plural(s.Seeds, "seed"))
	if !(s.Low > 1) {
		text += " These seeds do not tell the two apart with 95% confidence."
	}
	return text
}

// runnerUp is the best entry after the leader that is not central, or nil.
func runnerUp(g *rank.Group) *rank.Entry {
	for i := range g.Entries {
		if e := &g.Entries[i]; e != g.Leader() && !e.Central {
			return e
		}
	}
	return nil
}

func (w *writer) groupSection(g *rank.Group) page.Section {
	r := w.ranking
	section := page.Section{Heading: "Ranking and convergence", Paragraphs: []string{summarySentence(r, g)}, Tables: []page.Table{rankingTable(r, g)}, Notes: r.GroupNotes(g)}
	prefix := ""
	if len(g.Fields) > 0 {
		section.Heading, prefix = rank.Plain.Fields(g.Fields), fmt.Sprintf("setting%d-", g.Index+1)
	}
	if extra := len(section.Notes) - groupNotes; extra > 0 {
		section.Notes = append(section.Notes[:groupNotes], fmt.Sprintf("%d more notes: 'apdperf best' gives them all for one case at a time.", extra))
	}
	if len(g.Entries) > legendEntries {
		section.Notes = append(section.Notes, fmt.Sprintf("The figures show the best %d methods.", legendEntries))
	} else if len(g.Entries) > 2 {
		pairs := page.Table{Table: r.Pairs(g, rank.Plain), Folded: true}
		pairs.Title = "Speed-ups between all pairs of methods"
		section.Tables = append(section.Tables, pairs)
	}
	add := func(stem, caption string, chart figure.Figure) {
		if len(g.Fields) > 0 {
			caption += " (" + section.Heading + ")"
		}
		section.Figures = append(section.Figures, page.NewFigure(prefix+stem, caption, chart))
	}
	w.addCurves(g, add)
	w.addSensitivity(g, add)
	if caption, chart, err := w.network(g.Case); err != nil {
		note := fmt.Sprintf("The graph is not drawn: %v.", err)
		section.Notes, w.undrawn = append(section.Notes, note), append(w.undrawn, note)
		if len(g.Case.Graph.Files()) > 0 { // an earlier figure may be all that is left of the file
			w.keep = append(w.keep, prefix+"graph")
		}
	} else if chart != nil {
		add("graph", caption, chart)
	}
	return section
}

type addFigure func(stem, caption string, chart figure.Figure)

func (w *writer) addCurves(g *rank.Group, add addFigure) {
	chart := func(by rank.By, metric measure.Metric) *figure.Lines {
		var series []figure.Series
		for _, e := range shown(g) {
			// Central methods send nothing, and always agree.
			if !e.Central || !measure.Metrics[metric].ZeroIfCentral && !by.Communication() {
				series = append(series, w.bundles[Pick{g.Index, e.Setting}].Series(e.Name(), figure.Style(e.Index), by, metric))
			}
		}
		c := CurveChart("", by, metric.String(), series)
		if metric == measure.Loss {
			// Below the tolerance some runs have stopped, so their losses are not known.
			c.Level, c.Y.Min = g.Level, g.Case.Tolerance
		}
		return c
	}
	spread := "median over seeds, with a band from the 10th to the 90th percentile of those that do not diverge"
	if seeds := w.ranking.Spec.Seeds(); seeds == 1 {
		spread = "one seed"
	} else if most := curveSeeds(len(w.bundles)); seeds > most {
		spread += fmt.Sprintf(" (the first %d seeds)", most)
	}
	add("loss", measure.Metrics[measure.Loss].Caption+", for each method at its best settings: "+spread+". A curve ends where the median run stops.",
		chart(rank.Iterations, measure.Loss))
	sent := rank.Floats
	if by := w.ranking.By; by.Communication() {
		sent = by
	} else if by != rank.Iterations {
		add(by.String(), fmt.Sprintf("Loss against the %s that all agents have computed.", by), chart(by, measure.Loss))
	}
	central := g.Leader().Central
	if !central {
		add("communication", fmt.Sprintf("Loss against the %s sent over all links, for the same runs.", sent), chart(sent, measure.Loss))
	}
	for m := range measure.NumMetrics {
		if info := measure.Metrics[m]; m != measure.Loss && info.Charted && (!central || !info.ZeroIfCentral) {
			add(info.Name, info.Caption+", for the same runs.", chart(rank.Iterations, m))
		}
	}
}

func (w *writer) addSensitivity(g *rank.Group, add addFigure) {
	stem := "steps"
	for _, key := range []string{"eta_l", "eta"} {
		if chart, m := stepChart(w.ranking, g, key); chart != nil {
			caption := m.caption() + " against the step, other settings held at their best."
			if !m.loss && w.ranking.Spec.Seeds() >= rank.FewestSeeds {
				caption += " Bars are 95% intervals."
			}
			add(stem, caption, chart)
			stem = "steps-eta"
		}
	}
	maps := 0
	for _, e := range g.Entries {
		x, y, ok := mapKeys(&e)
		if !ok || maps == groupMaps {
			continue
		}
		if chart, m := heatMap(e.Name(), x, y, crossSection(w.ranking.Spec, &e, x, y), w.ranking.By, format.Plain.Real(g.Level, 4)); chart != nil {
			caption := fmt.Sprintf("%s for %s over %s and %s", m.caption(), e.Label, x, y)
			if len(e.Axes) > 2 {
				caption += ", other settings held at their best"
			}
			add("heat-"+methodStem(&e), caption+".", chart)
			maps++
		}
	}
}

// methodStem names a method in a file name, by its place in the spec and its label's safe letters.
func methodStem(e *rank.Entry) string {
	stem := fmt.Appendf(nil, "%d-", e.Index+1)
	for _, c := range []byte(e.Label) {
		switch {
		case len(stem) >= 32:
		case c >= 'a' && c <= 'z' || c >= '0' && c <= '9':
			stem = append(stem, c)
		case c >= 'A' && c <= 'Z':
			stem = append(stem, c-'A'+'a')
		case stem[len(stem)-1] != '-':
			stem = append(stem, '-')
		}
	}
	return strings.TrimSuffix(string(stem), "-")
}
