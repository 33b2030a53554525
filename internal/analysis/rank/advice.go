package rank

import (
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
)

// gridNotes says where the spec's settings or iterations fall short, and what to try in their place.
func (r *Ranking) gridNotes(g *Group) []string {
	var notes []string
	if slices.ContainsFunc(g.Entries, func(e Entry) bool { return e.Finite() && startsWithin(&e, g.Level) }) {
		notes = append(notes, fmt.Sprintf("The runs start within a loss of %s, so a cost says only how long a method strays from there: set a lower tolerance, or start further away.",
			Plain.Real(g.Level, 4)))
	}
	for i := range g.Entries {
		e := &g.Entries[i]
		if note := r.formulaFault(g, e); note != "" {
			if notes = append(notes, note); !e.Finite() {
				continue
			}
		}
		for _, note := range r.entryNotes(g, e) {
			notes = append(notes, Plain.Text(e.Label)+" "+note)
		}
	}
	return notes
}

func startsWithin(e *Entry, level float64) bool {
	return e.Cost.Median == 0 || !slices.ContainsFunc(e.Outcomes, func(o Outcome) bool { return float64(o.firstLoss) > level })
}

// entryNotes returns sentences about one entry, less their subject.
func (r *Ranking) entryNotes(g *Group, e *Entry) (notes []string) {
	add := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	if e.Unconfirmed > 0 && g.Level >= g.Case.Tolerance {
		add("reaches %s too late to be confirmed%s. That counts, but it may be a dip: to be sure, sweep with iterations = %d.",
			Plain.Real(g.Level, 4), OnSeeds(e.Unconfirmed, e.Seeds), IterationsToConfirm(g.Case.Iterations))
	}
	if !e.Finite() {
		if note, final := e.missNote(); note != "" {
			return append(notes, note)
		} else if final {
			return notes
		}
	}
	if safe, ok := e.safest(); ok && e.Failed() > 0 {
		add("diverges or is unstable on %d of %s at its best settings. The best that never fail, %s, take %s %s.", e.Diverged+e.Unstable, format.Plural(e.Seeds, "seed"),
			Plain.Fields(e.distinctive(r.Spec.Setting(safe.Setting))), Plain.Count(safe.Cost.Median), r.By)
	}
	for _, edge := range e.Edges {
		if best, failing, ok := r.gapAbove(e, edge); ok {
			add("is best at the smallest %s tried (%s), but the next (%s) is far larger and fails: try steps between, such as %s.",
				edge.Key, Plain.Value(best), Plain.Value(failing), stepRange(edge.Key, best, failing))
			continue
		}
		end, beyond := "smallest", "downwards"
		if edge.Largest {
			end, beyond = "largest", "upwards"
		}
		add("is best on the edge of its grid, at the %s %s tried (%s): extend the grid %s.", end, Plain.Text(edge.Key), Plain.Value(edge.Value), beyond)
	}
	return notes
}

// gapAbove finds whether the smallest step wins only because the next one, far
// above it, is too large. Smaller steps would then be slower still.
func (r *Ranking) gapAbove(e *Entry, edge Edge) (best, next float64, ok bool) {
	if !IsStep(edge.Key) || edge.Largest || e.Failed() > 0 {
		return 0, 0, false
	}
	best, next = edge.Value.(float64), math.Inf(1)
	for i := range e.Tried {
		step, isStep := Number(r.Spec.Setting(e.Tried[i].Setting).Value(edge.Key))
		if fails := e.Tried[i].Fails(); isStep && step > best && step < next {
			next, ok = step, fails
		} else if step == next {
			ok = ok && fails
		}
	}
	return best, next, ok && next > 3*best
}

// OnSeeds is " on 3 of 8 seeds", or empty if there is only one seed.
func OnSeeds(some, all int) string {
	if all == 1 {
		return ""
	}
	return fmt.Sprintf(" on %d of %s", some, format.Plural(all, "seed"))
}

// IterationsToConfirm is a round budget in which a crossing at the last of so
// many iterations is tested, and confirmed by a later test.
func IterationsToConfirm(iterations int) int {
	needed := 1.13*float64(iterations) + 15
	unit := math.Pow10(int(math.Log10(needed)) - 1)
	return int(math.Ceil(needed/unit) * unit)
}

// missNote explains why an entry misses the level on most seeds. If it has no
// note, final says whether notes on the edges of the grid would mislead too.
func (e *Entry) missNote() (note string, final bool) {
	step := e.Best.Fields()[0]
	best, _ := Number(step.Value)
	switch shortfall := e.shortfall(); shortfall {
	case Untested:
		return "", true // the folder's warning has the remedy
	case BlowsUp, Unsettled, FailsAnyway:
		if shortfall != FailsAnyway && slices.ContainsFunc(e.Tried, func(c Candidate) bool { return !c.Fails() }) {
			return fmt.Sprintf("%s at its best settings: try smaller steps, such as %s.", advice[shortfall].symptom, stepRange(step.Key, best/20, best/1.5)), true
		}
		if slices.ContainsFunc(e.Tried, func(c Candidate) bool { return c.shortfall() == FailsAnyway }) {
			return FailsAnyway.Advice(), true
		}
		low := e.spans[step.Key].low
		return fmt.Sprintf("diverges or is unstable at every setting tried, on half the seeds or more: try smaller steps, such as %s, or let 'apdperf tune' find one. "+
			"Large and unbalanced graphs need small steps.", stepRange(step.Key, low/2000, low/2)), true
	case TinyStep:
		ordinary := best / float64(e.Outcomes[0].etaL) // the step at which η·L is 1
		return fmt.Sprintf("%s: try larger steps, such as %s.", advice[shortfall].symptom, stepRange(step.Key, max(2*best, ordinary/3000), ordinary)), true
	case Motionless, Biased, WrongPoint, AtRounding:
		return shortfall.Advice(), true
	}
	return "", false
}

// stepRange writes a range of steps as a spec has it.
func stepRange(key string, from, to float64) string {
	return fmt.Sprintf("%s = { from = %s, to = %s, count = 8 }", key, Plain.Real(from, 2), Plain.Real(to, 2))
}

// safest is the best setting that reaches the level and fails on none of the entry's seeds.
func (e *Entry) safest() (Candidate, bool) {
	safe := slices.DeleteFunc(slices.Clone(e.Tried), func(c Candidate) bool { return c.Failed() > 0 || !c.Finite() || c.Seeds < e.Seeds })
	if len(safe) == 0 {
		return Candidate{}, false
	}
	return Best(safe), true
}

// noneReachesNote is for a group in which no entry has a finite median. It
// offers only the remedies that would help some entry.
func (r *Ranking) noneReachesNote(g *Group) string {
	note := fmt.Sprintf("No method reaches %s on most seeds, so they are ranked by final loss.", Plain.Real(g.Level, 4))
	if level, ok := r.reachableLevel(g); ok {
		note += fmt.Sprintf(" To compare costs, try --tolerance %s.", Plain.Real(level, 1))
	}
	for i := range g.Entries {
		if e := &g.Entries[i]; e.shortfall() == StillFalling && r.formulaFault(g, e) == "" {
			return note + fmt.Sprintf(" %s is still falling: sweep with more iterations.", Plain.Text(e.Label))
		}
	}
	return note
}

// reachableLevel is the lowest power of ten that the two best methods reach on
// most seeds, or that the best does if no other makes progress.
func (r *Ranking) reachableLevel(g *Group) (float64, bool) {
	var levels []float64
	for i := range g.Entries {
		e := &g.Entries[i]
		if e.Fails() || e.Central && !g.Leader().Central || r.formulaFault(g, e) != "" {
			continue
		}
		var first, last []float64
		for _, o := range e.Outcomes {
			first, last = append(first, float64(o.firstLoss)), append(last, o.finalLoss())
		}
		slices.Sort(last)
		// The median cost is finite only if the higher of two middle seeds gets there too.
		level := math.Pow10(int(math.Ceil(math.Log10(min(max(last[len(last)/2], g.Level), math.MaxFloat64)))))
		if level < Median(first).Median {
			levels = append(levels, level)
		}
	}
	if levels == nil {
		return 0, false
	}
	slices.Sort(levels)
	level := levels[min(1, len(levels)-1)]
	return level, level > g.Level
}
