// Package tune finds each method's best step and parameters on seeds of its own,
// and measures them on the spec's. docs/tuning.md describes the search.
//
// A spec comes in, and a Result goes out: the tuned settings, as a spec, with
// their ranking. Start at Run. A space says what may vary. A search proposes
// candidates in it and races them: an evaluator runs them, and a scorer compares
// them. The schedule takes all the searches through their stages, and keeps the time.
package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

const (
	// DefaultSeeds is the most seeds that a search uses. Where they agree, it uses far fewer.
	DefaultSeeds = 128
	maxSeeds     = 10_000
	// firstSeed is far from the seeds that specs count from 0.
	firstSeed = 1_000_000
	// reportSeeds replaces a spec's single seed, from which nothing could be concluded.
	reportSeeds = 32
	// keptBytes bounds the instances that are kept from one round to the next.
	keptBytes = 256 << 20
)

var errNoTime = fault.Input("--time: the time ran out before any setting had been tried; give more")

// Options say how to tune. The zero value is ready for use.
type Options struct {
	Seeds     int     // the most to tune on; 0 for DefaultSeeds
	Tolerance float64 // the loss to reach; 0 for the spec's, or else rank.DefaultLevel
	// Deadline, unless zero, is when to stop. Only it makes the result depend on the machine's speed.
	Deadline time.Time
	// Sweep gives the workers and the ISA. Its Note also receives tuning's warnings.
	Sweep sweep.Options

	// Started is called as each search starts, with its number from 1, and Progress a
	// few times a second. They may be nil. They and Sweep.Note are called one at a time.
	Started  func(number, searches int, name string)
	Progress func(Progress)

	now func() time.Time // a test's clock
}

// tuner is one call of Run.
type tuner struct {
	spec   *spec.Spec
	groups []*group
	// announce tells the user that a search starts.
	announce       func(name string)
	typicalHorizon int // that of the last stage to finish
}

// Run tunes each labelled method of a spec, apart in each group of cases that
// differ only in their seed. If ctx is cancelled after some setting has been
// tried, Run returns the best so far together with ctx's error.
func Run(ctx context.Context, s *spec.Spec, o Options) (*Result, error) {
	s, err := o.complete(s)
	if err != nil {
		return nil, err
	}
	o.serializeCallbacks()
	sc := &schedule{deadline: o.Deadline, now: o.now, report: o.Progress}
	reading, cancel := ctx, func() {}
	if !o.Deadline.IsZero() {
		reading, cancel = context.WithTimeout(ctx, o.Deadline.Sub(o.now()))
	}
	t, err := newTuner(reading, s, o, sc)
	cancel()
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, errNoTime
	} else if err != nil {
		return nil, err
	}
	sc.tasks = t.tasks()
	stopped := sc.run(ctx)
	if stopped != nil && ctx.Err() == nil {
		return nil, stopped
	}
	r, err := t.result(stopped != nil)
	if r == nil && err == nil && stopped == nil {
		err = errNoTime
	}
	return r, cmp.Or(err, stopped)
}

func newTuner(ctx context.Context, s *spec.Spec, o Options, sc *schedule) (*tuner, error) {
	// Bad input in any group should show before the first search, not after some.
	if _, err := sweep.Prepare(ctx, s, o.Sweep); err != nil {
		return nil, err
	}
	spaces, seeds := readSpaces(s), unusedSeeds(s, o.Seeds)
	for _, sp := range spaces {
		if note := sp.heldNote(); note != "" {
			o.Sweep.Note(note)
		}
	}
	t, started := &tuner{spec: s, typicalHorizon: 2 * firstHorizon}, 0
	t.announce = func(name string) {
		started++
		o.Started(started, len(t.groups)*len(spaces), name)
	}
	for index := range s.Cases() / s.Seeds() {
		e, err := sweep.Await(ctx, func() (*evaluator, error) { return newEvaluator(s, index, seeds, o.Sweep, sc) })
		if err != nil {
			return nil, err
		}
		g := &group{Group: Group{Fields: distinctiveFields(s, index)}, evaluator: e}
		for _, sp := range spaces {
			g.searches = append(g.searches, newSearch(e, sp))
		}
		t.groups = append(t.groups, g)
	}
	return t, nil
}

// serializeCallbacks replaces the callbacks with ones that are never nil, and that any goroutine may call.
func (o *Options) serializeCallbacks() {
	var turn sync.Mutex
	call := func(given bool, f func()) {
		turn.Lock()
		defer turn.Unlock()
		if given {
			f()
		}
	}
	user, said := *o, map[string]bool{}
	o.Started = func(number, searches int, name string) {
		call(user.Started != nil, func() { user.Started(number, searches, name) })
	}
	o.Progress = func(p Progress) { call(user.Progress != nil, func() { user.Progress(p) }) }
	o.Sweep.Note = func(text string) {
		call(user.Sweep.Note != nil, func() {
			if !said[text] { // every group would repeat what is said of the data
				said[text] = true
				user.Sweep.Note(text)
			}
		})
	}
	if o.Sweep.Builder == nil {
		o.Sweep.Builder = &instance.Builder{Note: o.Sweep.Note, SetUp: o.Sweep.SetUp, Workers: o.Sweep.Workers, KeepBytes: min(keptBytes, host.Memory()/16)}
	}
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
	if o.now == nil {
		o.now = time.Now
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
