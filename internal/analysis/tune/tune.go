// Package tune finds each method's best step and parameters on seeds of its own,
// and measures them on the spec's. docs/tuning.md describes the search.
//
// A spec comes in, and a Result goes out: the tuned settings, as a spec, with
// their ranking. Start at Run. A space says what may vary, a search proposes
// candidates in it, an evaluator runs them and a scorer compares them.
package tune

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

const (
	// DefaultSeeds is how many seeds decide the step; earlier rounds use a few of them.
	DefaultSeeds = 128
	maxSeeds     = 10_000
	// firstSeed is far from the seeds that specs count from 0.
	firstSeed = 1_000_000
	// reportSeeds replaces a spec's single seed, from which nothing could be concluded.
	reportSeeds = 32
)

// Options say how to tune. The zero value is ready for use.
type Options struct {
	Seeds     int     // how many to tune on; 0 for DefaultSeeds
	Tolerance float64 // the loss to reach; 0 for the spec's, or else rank.DefaultLevel
	// Sweep gives the workers and the ISA. Its Note also receives tuning's warnings.
	Sweep sweep.Options
	// Progress, if set, is called before each search, and with done == total after the last.
	Progress func(done, total int, label string)
}

// Run tunes each labelled method of a spec, apart for each problem and graph setting.
func Run(ctx context.Context, s *spec.Spec, o Options) (*Result, error) {
	s, err := o.complete(s)
	if err != nil {
		return nil, err
	}
	// Bad input in any group should show before the first search, not after some.
	if _, err := sweep.Prepare(ctx, s, o.quiet()); err != nil {
		return nil, err
	}
	spaces := readSpaces(s)
	for _, sp := range spaces {
		if note := sp.heldNote(); note != "" {
			o.Sweep.Note(note)
		}
	}
	r := &Result{TuningSeeds: unusedSeeds(s, o.Seeds)}
	groups := s.Cases() / s.Seeds()
	for index := range groups {
		if err := r.tuneGroup(ctx, s, index, spaces, o); err != nil {
			return nil, err
		}
	}
	o.Progress(groups*len(spaces), groups*len(spaces), "")
	return r, r.assemble(s, spaces)
}

func (r *Result) tuneGroup(ctx context.Context, s *spec.Spec, index int, spaces []*space, o Options) error {
	g := Group{Fields: distinctiveFields(s, index)}
	e, err := newEvaluator(ctx, s, s.Case(index*s.Seeds()), r.TuningSeeds, o.quiet())
	if err != nil {
		return err
	}
	found := make([]trial, len(spaces))
	for i, sp := range spaces {
		name := g.prefix() + sp.base.Label
		o.Progress(index*len(spaces)+i, s.Cases()/s.Seeds()*len(spaces), name)
		if found[i], err = newSearch(e, sp).run(ctx); err != nil {
			return fmt.Errorf("tuning %s: %w", name, err)
		}
		g.Settings = append(g.Settings, sp.setting(found[i].point))
		for _, note := range sp.warnings(found[i], e.Case) {
			o.Sweep.Note(name + ": " + note)
		}
	}
	if err := g.measure(ctx, e, seedsOf(s), o.Sweep); err != nil {
		return err
	}
	known := len(r.Caveats)
	for i, sp := range spaces {
		note, err := g.shortenIfFailing(ctx, e, i, sp, found[i])
		if err != nil {
			return err
		}
		if note != "" {
			r.Caveats = append(r.Caveats, note)
			o.Sweep.Note(note)
		}
	}
	if len(r.Caveats) > known {
		if err := g.measure(ctx, e, seedsOf(s), o.Sweep); err != nil {
			return err
		}
	}
	r.Groups, r.Runs = append(r.Groups, g), r.Runs+e.runs
	return nil
}

// complete fills in the defaults, and returns the spec with a tolerance and enough seeds.
func (o *Options) complete(s *spec.Spec) (*spec.Spec, error) {
	if o.Seeds == 0 {
		o.Seeds = DefaultSeeds
	}
	if o.Seeds < 1 || o.Seeds > maxSeeds {
		return nil, fault.Input("--tuning-seeds: %d is out of range; give 1 to %d", o.Seeds, maxSeeds)
	}
	if !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 1) {
		return nil, fault.Input("--tolerance: %g is not a level of loss; give a number above 0, such as 1e-8", o.Tolerance)
	}
	if o.Progress == nil {
		o.Progress = func(int, int, string) {}
	}
	if o.Sweep.Builder == nil {
		o.Sweep.Builder = new(instance.Builder)
	}
	say, said := o.Sweep.Note, map[string]bool{}
	o.Sweep.Note = func(text string) { // every group would repeat what is said of the data
		if say != nil && !said[text] {
			said[text] = true
			say(text)
		}
	}

	var sets []string
	axes := s.CaseAxes()
	switch i := slices.IndexFunc(axes, func(a spec.Axis) bool { return a.Key == "tolerance" }); {
	case o.Tolerance > 0:
		sets = append(sets, spec.Set("tolerance", o.Tolerance))
	case i >= 0 && slices.Contains(axes[i].Values(), any(0.0)):
		return nil, s.Place(fault.Input("tolerance: tuning needs a loss to reach; take the 0 out of the list"))
	case s.Case(0).Tolerance == 0:
		sets = append(sets, spec.Set("tolerance", rank.DefaultLevel))
	}
	if s.Seeds() == 1 && s.Seed(0) == 0 {
		sets = append(sets, fmt.Sprintf("seeds=%d", reportSeeds))
	}
	return s.With(sets...)
}

// quiet is for the search's own sweeps.
func (o *Options) quiet() sweep.Options {
	quiet := o.Sweep
	quiet.Note, quiet.Progress = nil, nil
	return quiet
}

func seedsOf(s *spec.Spec) []uint64 {
	seeds := make([]uint64, s.Seeds())
	for i := range seeds {
		seeds[i] = s.Seed(i)
	}
	return seeds
}

func unusedSeeds(s *spec.Spec, count int) []uint64 {
	used := slices.Sorted(slices.Values(seedsOf(s)))
	var seeds []uint64
	for seed := uint64(firstSeed); len(seeds) < count; seed++ {
		if _, found := slices.BinarySearch(used, seed); !found {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

// distinctiveFields returns the values that set a group apart from the others.
func distinctiveFields(s *spec.Spec, group int) []spec.Field {
	axes := s.CaseAxes()
	return slices.DeleteFunc(s.Case(group*s.Seeds()).Fields(), func(f spec.Field) bool {
		return !slices.ContainsFunc(axes, func(a spec.Axis) bool { return a.Key == f.Key })
	})
}
