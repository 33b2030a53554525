package rank

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// SweepNotes returns what a reader should know of the whole ranking.
func (r *Ranking) SweepNotes() []string {
	notes := r.Spec.Warnings()
	if r.added < r.Spec.Runs() && !r.sparse {
		notes = append(notes, fmt.Sprintf("The sweep is partial: %s of %s are done, so the ranking may change. Run the sweep again to finish it.",
			Plain.Count(float64(r.added)), format.Plural(r.Spec.Runs(), "run")))
	}
	if seeds := r.Spec.Seeds(); seeds < FewestSeeds {
		notes = append(notes, fmt.Sprintf("With %s there is no 95%% interval, which takes %d or more: raise seeds in the spec.", format.Plural(seeds, "seed"), FewestSeeds))
	}
	var central []string
	for _, c := range r.Contenders {
		if c.Central && r.By.Communication() {
			central = append(central, Plain.Text(c.Label))
		}
	}
	if central != nil {
		notes = append(notes, fmt.Sprintf("Central methods are left out of a ranking by %s: %s.", r.By, strings.Join(central, ", ")))
	}
	return notes
}

// GroupNotes returns what a reader should know of one group's ranking, each with its remedy.
func (r *Ranking) GroupNotes(g *Group) []string {
	var notes []string
	add := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	level := Plain.Real(g.Level, 10) // to be pasted into a spec
	if g.Level < g.Case.Tolerance {
		add("Runs were stopped at a loss of %s, so they count as missing %s unless they had passed it by then: sweep again with tolerance = %[2]s.",
			Plain.Real(g.Case.Tolerance, 4), level)
	}
	if !slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Untested < e.Seeds }) {
		return notes // the folder's warning says it all
	}
	if !slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Finite() }) {
		notes = append(notes, r.noneReachesNote(g))
	} else if gap := coarseness(g); g.traced() && gap > 0 {
		add("Costs are read off the traces, which are coarse: a run may have reached %s up to %.0f%% sooner. For exact costs, sweep with tolerance = %[1]s.", level, math.Ceil(100*gap))
	}
	return append(notes, r.gridNotes(g)...)
}

// coarseness is the largest share by which a best setting's cost may be too high.
func coarseness(g *Group) float64 {
	gap := 0.0
	for _, e := range g.Entries {
		for _, o := range e.Outcomes {
			if o.Cost > 0 && !math.IsInf(o.Cost, 1) {
				gap = max(gap, 1-o.Least/o.Cost)
			}
		}
	}
	return gap
}

// Notes returns the sweep's notes and up to most of the groups', each said once
// with the groups that it concerns. A single group gets all its notes.
func (r *Ranking) Notes(most int) []string {
	if !slices.ContainsFunc(r.rows, func(x row) bool { return x.group != r.rows[0].group }) {
		most = math.MaxInt
	}
	return append(r.SweepNotes(), r.gather(most, r.GroupNotes)...)
}

// GridNotes returns up to most of the Notes that call for other settings in the spec.
func (r *Ranking) GridNotes(most int) []string { return r.gather(most, r.gridNotes) }

func (r *Ranking) gather(most int, notesOf func(*Group) []string) []string {
	type gathered struct {
		note, first string
		groups      int
	}
	var seen []gathered
	groups, unsaid := 0, 0
	for g := range r.Groups() {
		groups++
		for _, note := range notesOf(g) {
			if i := slices.IndexFunc(seen, func(s gathered) bool { return s.note == note }); i >= 0 {
				seen[i].groups++
			} else if len(seen) < most {
				seen = append(seen, gathered{note, Plain.Fields(g.Fields), 1})
			} else {
				unsaid++
			}
		}
	}
	var notes []string
	for _, s := range seen {
		switch s.groups {
		case groups:
			notes = append(notes, s.note)
		case 1:
			notes = append(notes, fmt.Sprintf("%s: %s", s.first, s.note))
		default:
			notes = append(notes, fmt.Sprintf("%s (and %d more): %s", s.first, s.groups-1, s.note))
		}
	}
	if unsaid > 0 {
		where := "'apdperf best --where key=value' gives all those of one case"
		if groups == 1 {
			where = "'apdperf best' gives them all"
		}
		notes = append(notes, fmt.Sprintf("%s not shown: %s.", format.Plural(unsaid, "more note"), where))
	}
	return notes
}
