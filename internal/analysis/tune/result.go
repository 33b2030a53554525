package tune

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
)

// Result is the tuned methods, measured on other seeds than they were tuned on.
type Result struct {
	// Spec has the cases that were measured, and a block for each tuned setting of each group.
	Spec *spec.Spec
	// Groups are the problem and graph settings, in the spec's order.
	Groups      []Group
	TuningSeeds []uint64
	Runs        int // that the search made
	// Caveats names each step that failed on the reporting seeds, and says if it was shortened on them.
	Caveats []string

	searched map[string][]string // parameters' keys, by label
}

// Group is the tuned methods of one problem and graph setting.
type Group struct {
	// Fields are the values that set the group apart from the others.
	Fields []spec.Field
	// Settings has one for each label, in the spec's order.
	Settings []spec.Setting
	// Spec is this group alone, with the reporting seeds and Settings.
	Spec *spec.Spec

	records [][]store.Record // by setting and seed
}

func (g *Group) prefix() string {
	if len(g.Fields) == 0 {
		return ""
	}
	return rank.Plain.Fields(g.Fields) + ": "
}

// measure runs the tuned settings on the reporting seeds.
func (g *Group) measure(ctx context.Context, e *evaluator, seeds []uint64, o sweep.Options) (err error) {
	if g.Spec, err = e.spec.Derive(spec.UseSettings(g.Settings), spec.UseSeeds(seeds)); err != nil {
		return err
	}
	g.records = nil
	for range g.Settings {
		g.records = append(g.records, make([]store.Record, len(seeds)))
	}
	return sweep.Each(ctx, g.Spec, o, func(run sweep.Run) error {
		run.Fill(&g.records[run.SettingIndex][run.CaseIndex])
		return nil
	})
}

// shortenIfFailing shortens the step of setting j if it fails on half the reporting
// seeds, by as little as gives a finite median. That is the only use that tuning
// makes of those seeds, so it returns a note for the user whenever it does so.
func (g *Group) shortenIfFailing(ctx context.Context, e *evaluator, j int, sp *space, found trial) (note string, err error) {
	missed := 0
	for _, record := range g.records[j] {
		if record.Status != measure.Converged {
			missed++
		}
	}
	if !found.score.reaches || 2*missed < g.Spec.Seeds() {
		return "", nil
	}
	reporting := *e
	reporting.seeds = seedsOf(g.Spec)
	shorter := sp.settings(ladder(found.point, 0.96, 0.5, ladderSteps))
	scores, err := reporting.try(ctx, shorter, g.Spec.Seeds(), e.Iterations)
	if err != nil {
		return "", err
	}
	step := g.Settings[j].Fields()[:1]
	note = fmt.Sprintf("%s%s: the tuned %s failed on %d of the %s reported", g.prefix(), g.Settings[j].Label,
		rank.Plain.Fields(step), missed, format.Plural(g.Spec.Seeds(), "seed"))
	i := slices.IndexFunc(scores, func(s score) bool { return s.reaches })
	if i < 0 {
		return note + ", and a shorter step did not help; raise seeds or iterations", nil
	}
	g.Settings[j] = shorter[i]
	return note + fmt.Sprintf(", so it was shortened on those seeds to %v", shorter[i].Fields()[0].Value), nil
}

func (r *Result) assemble(s *spec.Spec, spaces []*space) (err error) {
	r.searched = map[string][]string{}
	for _, sp := range spaces {
		r.searched[sp.base.Label] = sp.keys()
	}
	var settings []spec.Setting
	for _, g := range r.Groups {
		settings = append(settings, g.Settings...)
	}
	r.Spec, err = s.Derive(spec.UseSettings(settings))
	return err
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
			place := places[g.Spec.Setting(j).TOML()]
			for seed := range records {
				ranking.Add(index*len(records)+seed, place, &records[seed])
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
	fmt.Fprintf(&head, "Tuned on %s from %d up, and measured on the seeds below.\n",
		format.Plural(len(r.TuningSeeds), "seed"), r.TuningSeeds[0])
	for _, caveat := range r.Caveats {
		fmt.Fprintf(&head, "%s.\n", caveat)
	}
	head.WriteByte('\n')
	if err := ranking.Write(&head, "text", false); err != nil {
		return "", err
	}
	for line := range strings.Lines(head.String()) {
		text.WriteString(strings.TrimSpace("# "+line) + "\n")
	}
	return text.String() + "\n" + r.Spec.CasesTOML() + r.blocks(), nil
}
