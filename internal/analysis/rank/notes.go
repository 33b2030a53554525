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
	if r.added < r.Spec.Runs() {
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
	level := Plain.Real(g.Level, 4)
	if g.Level < g.Case.Tolerance {
		add("Runs were stopped at a loss of %s, so they count as missing %s unless they had passed it by then: sweep again with tolerance = %[2]s.",
			Plain.Real(g.Case.Tolerance, 4), level)
	}
	if !slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Finite() }) {
		if within, ok := r.reachableLevel(g); ok {
			add("No method reaches %s on most seeds, so they are ranked by final loss. To compare costs, try --tolerance %s; or sweep with more iterations.", level, Plain.Real(within, 1))
		} else {
			add("No method reaches %s on most seeds, so they are ranked by final loss.", level)
		}
	} else if gap := coarseness(g); g.traced() && gap > 0 {
		add("Costs are read off the traces, which are coarse: a run may have reached %s up to %.0f%% sooner. For exact costs, sweep with tolerance = %[1]s.", level, math.Ceil(100*gap))
	}
	return append(notes, r.gridNotes(g)...)
}

// gridNotes says where the settings tried fall short, and what to try in their place.
func (r *Ranking) gridNotes(g *Group) []string {
	var notes []string
	add := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	for _, e := range g.Entries {
		if note := r.formulaFault(g, &e); note != "" {
			if notes = append(notes, note); !e.Finite() {
				continue
			}
		}
		label := Plain.Text(e.Label)
		if !slices.ContainsFunc(e.Tried, func(c Candidate) bool { return c.Failed() < 0.5 }) {
			add("%s diverges or is unstable at every setting tried, on half the seeds or more: try smaller steps, such as %s, or let 'apdperf tune' find one. "+
				"Large and unbalanced graphs need small steps.", label, e.smallerSteps())
			continue
		}
		if safe, ok := e.safest(); ok && e.Failed() > 0 {
			add("%s diverges or is unstable on %d of %s at its best settings. The best that never fail, %s, take %s %s.", label, e.Diverged+e.Unstable, format.Plural(e.Seeds, "seed"),
				Plain.Fields(e.distinctive(r.Spec.Setting(safe.Setting))), Plain.Count(safe.Cost.Median), r.By)
		}
		for _, edge := range e.Edges {
			end, beyond := "smallest", "downwards"
			if edge.Largest {
				end, beyond = "largest", "upwards"
			}
			add("%s is best on the edge of its grid, at the %s %s tried (%s): extend the grid %s.", label, end, Plain.Text(edge.Key), Plain.Value(edge.Value), beyond)
		}
	}
	return notes
}

// smallerSteps is a range, as a spec has it, over the three decades below the steps tried.
func (c *Contender) smallerSteps() string {
	key := "eta_l"
	if c.spans[key] == nil {
		key = "eta"
	}
	low := c.spans[key].low
	return fmt.Sprintf("%s = { from = %s, to = %s, count = 8 }", key, Plain.Real(low/2000, 2), Plain.Real(low/2, 2))
}

// safest is the best setting that reaches the level and fails on none of the entry's seeds.
func (e *Entry) safest() (Candidate, bool) {
	safe := slices.DeleteFunc(slices.Clone(e.Tried), func(c Candidate) bool { return c.Failed() > 0 || !c.Finite() || c.Seeds < e.Seeds })
	if len(safe) == 0 {
		return Candidate{}, false
	}
	return Best(safe), true
}

// reachableLevel is the lowest power of ten at or above the final loss of the
// two best methods, or of the best if no other makes progress.
func (r *Ranking) reachableLevel(g *Group) (float64, bool) {
	var losses []float64
	for _, e := range g.Entries {
		if e.Failed() < 0.5 && !math.IsInf(e.Loss, 1) && (!e.Central || g.Leader().Central) && r.formulaFault(g, &e) == "" {
			losses = append(losses, e.Loss)
		}
	}
	if losses == nil {
		return 0, false
	}
	slices.Sort(losses)
	loss := max(losses[min(1, len(losses)-1)], g.Level)
	level := math.Pow10(int(math.Ceil(math.Log10(loss))))
	return level, level > g.Level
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
// with the groups that it concerns.
func (r *Ranking) Notes(most int) []string {
	return append(r.SweepNotes(), r.gather(most, r.GroupNotes)...)
}

// GridNotes returns up to most of the Notes that call for other settings in the spec.
func (r *Ranking) GridNotes(most int) []string { return r.gather(most, r.gridNotes) }

func (r *Ranking) gather(most int, notesOf func(*Group) []string) []string {
	type sighting struct {
		note, first string
		groups      int
	}
	var seen []sighting
	groups, unsaid := 0, 0
	for g := range r.Groups() {
		groups++
		for _, note := range notesOf(g) {
			if i := slices.IndexFunc(seen, func(s sighting) bool { return s.note == note }); i >= 0 {
				seen[i].groups++
			} else if len(seen) < most {
				seen = append(seen, sighting{note, Plain.Fields(g.Fields), 1})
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
		notes = append(notes, fmt.Sprintf("%s more left unsaid; 'apdperf best --where key=value' takes one setting at a time.", Plain.Count(float64(unsaid))))
	}
	return notes
}
