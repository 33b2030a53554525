package tune

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// Result is the tuned methods, measured on other seeds than they were tuned on.
type Result struct {
	// Spec has the cases that were measured, and a block for each tuned setting of each group.
	Spec *spec.Spec
	// Groups are in the spec's order.
	Groups []Group
	// TuningSeeds are those that some search used.
	TuningSeeds []uint64
	Runs        int // that the searches made
	// Caveats has a sentence for each search or measurement that was cut short,
	// and for each step that failed on the reporting seeds.
	Caveats []string
	// Interrupted and OutOfTime say why the settings are only the best so far.
	Interrupted, OutOfTime bool

	searched map[string][]string // parameters' keys, by label
}

// Group is the tuned methods on the cases that differ only in their seed.
type Group struct {
	// Fields are the values that set the group apart from the others.
	Fields []spec.Field
	// Settings has one for each label, in the spec's order.
	Settings []spec.Setting

	records [][]*store.Record // by setting and seed; nil where a run was not done
}

// measured reports whether every setting has run on a reporting seed. A ranking
// takes only such seeds, or else it would favour the runs that end soonest.
func (g *Group) measured(seed int) bool {
	return g.records != nil && !slices.ContainsFunc(g.records, func(bySeed []*store.Record) bool { return bySeed[seed] == nil })
}

// result gathers what the searches have found so far. It is nil if none has found anything.
func (t *tuner) result(interrupted bool) (*Result, error) {
	r := &Result{searched: map[string][]string{}, Interrupted: interrupted}
	var settings []spec.Setting
	seedsUsed := 0
	for _, g := range t.groups {
		for _, s := range g.searches {
			r.searched[s.space.base.Label] = s.space.keys()
			r.Runs, seedsUsed = r.Runs+s.runs, max(seedsUsed, s.seedsUsed)
		}
		unfinished := g.unfinished()
		r.OutOfTime = r.OutOfTime || unfinished != nil && !interrupted
		g.Settings = g.settings()
		r.Groups, r.Caveats = append(r.Groups, g.Group), slices.Concat(r.Caveats, unfinished, g.shortened)
		settings = append(settings, g.Settings...)
	}
	if seedsUsed == 0 {
		return nil, nil
	}
	r.TuningSeeds = t.groups[0].evaluator.tuning[:seedsUsed]
	var err error
	if r.Spec, err = t.spec.Derive(spec.UseSettings(settings)); err != nil {
		return nil, err
	}
	return r, nil
}

// unfinished has a sentence for each of the group's searches that was cut short, and for its measurement.
func (g *group) unfinished() (sentences []string) {
	for _, s := range g.searches {
		switch best := s.best.score; {
		case !s.found():
			sentences = append(sentences, g.name(s)+": not tuned, so its setting is the spec's")
		case s.cutShort && best.reaches:
			sentences = append(sentences, fmt.Sprintf("%s: the search was cut short; its best so far takes about %s iterations on %s",
				g.name(s), format.Plain.Count(rounded(best.slow)), format.Plural(best.seeds, "tuning seed")))
		case s.cutShort:
			sentences = append(sentences, g.name(s)+": the search was cut short before any setting had reached the tolerance")
		}
	}
	measured := 0
	for seed := range g.evaluator.reporting {
		if g.measured(seed) {
			measured++
		}
	}
	if all := len(g.evaluator.reporting); measured < all {
		sentences = append(sentences, fmt.Sprintf("%sthe ranking covers %d of %s; sweep the tuned spec to measure it on all",
			g.prefix(), measured, format.Plural(all, "seed")))
	}
	return sentences
}

// blocks writes the tuned settings, group by group.
func (r *Result) blocks() string {
	var text strings.Builder
	for _, g := range r.Groups {
		for _, s := range g.Settings {
			text.WriteByte('\n')
			if len(g.Fields) > 0 {
				fmt.Fprintf(&text, "# Tuned for %s.\n", rank.Plain.Fields(g.Fields))
			}
			text.WriteString(s.TOML())
		}
	}
	return text.String()
}

// Ranking compares the methods in each group, each at the setting tuned for that group.
// What an iteration costs does not depend on the setting, so one tuning serves every cost.
func (r *Result) Ranking(by rank.By) (*rank.Ranking, error) {
	ranking, err := rank.New(r.Spec, rank.Options{By: by})
	if err != nil {
		return nil, err
	}
	for _, c := range ranking.Contenders {
		c.Axes = r.searched[c.Label] // so that tables show them
	}
	places := map[string]int{} // groups may share a setting, which Spec then has once
	for j := range r.Spec.Settings() {
		places[r.Spec.Setting(j).TOML()] = j
	}
	for index, g := range r.Groups {
		for j, records := range g.records {
			place := places[g.Settings[j].TOML()]
			for seed := range records {
				if g.measured(seed) {
					ranking.Add(index*len(records)+seed, place, records[seed])
				}
			}
		}
	}
	return ranking, nil
}

// TOML is a spec of the tuned settings, headed by their ranking as a comment.
func (r *Result) TOML(by rank.By) (string, error) {
	ranking, err := r.Ranking(by)
	if err != nil {
		return "", err
	}
	var head, text strings.Builder
	switch {
	case r.Interrupted:
		head.WriteString("INTERRUPTED: these are only the best settings so far.\n")
	case r.OutOfTime:
		head.WriteString("OUT OF TIME: these are the best settings that were found within --time.\n")
	}
	fmt.Fprintf(&head, "Tuned on %s from %d up", format.Plural(len(r.TuningSeeds), "seed"), r.TuningSeeds[0])
	if !r.Interrupted && !r.OutOfTime { // or else the caveats say how much was measured
		head.WriteString(", and measured on the seeds below")
	}
	head.WriteString(".\n")
	for _, caveat := range r.Caveats {
		fmt.Fprintf(&head, "%s.\n", caveat)
	}
	head.WriteByte('\n')
	if err := ranking.Write(&head, "text", false); err != nil {
		return "", err
	}
	for line := range strings.Lines(strings.TrimSpace(head.String())) {
		text.WriteString(strings.TrimSpace("# "+line) + "\n")
	}
	return text.String() + "\n" + r.Spec.CasesTOML() + r.blocks(), nil
}
