package tune

import (
	"context"
	"fmt"
)

// stage is a step of every search.
type stage struct {
	name     string
	run      func(*search, context.Context) error
	priority float64 // see task
	// runs is about how many runs it makes, for estimates of time alone.
	runs func(*search) int
}

// A method without a scan has no result at all, so scans come far ahead when time is short.
var (
	scanStage    = stage{"scanning step sizes", (*search).scan, 100, func(*search) int { return 2 * (scanSteps + tileRuns) }}
	bracketStage = stage{"narrowing the step size", (*search).bracket, 10, func(*search) int { return 8 * tileRuns }}
	evolveStage  = stage{"searching the parameters", (*search).evolve, 1, func(s *search) int {
		if len(s.space.dimensions) == 0 {
			return 0
		}
		// Runs get shorter as the settings improve, which the horizon does not show yet.
		return scattered*2 + 6*offspring*max(2, s.enough*2/3)
	}}
	polishStage = stage{"refining the step size", (*search).polish, 2, func(s *search) int {
		runs := tileRuns * min(8*s.enough, 2*len(s.evaluator.tuning))
		if len(s.space.dimensions) > 0 {
			runs += 3 * tileRuns * max(4, s.enough)
		}
		return runs
	}}
)

// tasks orders the work so that it is of most use if it stops early: every
// method of every group has a rough step before any is refined.
func (t *tuner) tasks() (tasks []task) {
	for _, g := range t.groups {
		tasks = append(tasks, task{run: g.setUp, cutShort: func() {}})
		for _, s := range g.searches {
			scan := t.task(g, s, scanStage)
			run := scan.run
			scan.run = func(ctx context.Context) error {
				t.announce(g.name(s))
				return run(ctx)
			}
			tasks = append(tasks, scan)
		}
	}
	for _, g := range t.groups {
		for _, s := range g.searches {
			tasks = append(tasks, t.task(g, s, bracketStage))
		}
	}
	for _, g := range t.groups {
		for _, s := range g.searches {
			tasks = append(tasks, t.task(g, s, evolveStage), t.task(g, s, polishStage))
		}
		tasks = append(tasks, t.measurement(g))
	}
	return tasks
}

func (t *tuner) task(g *group, s *search, st stage) task {
	return task{
		name: g.name(s) + ", " + st.name, priority: st.priority,
		run: func(ctx context.Context) error {
			run := st.run
			if !s.found() { // the scan may have run out of time
				run = (*search).scan
			}
			if err := run(s, ctx); err != nil {
				return fmt.Errorf("tuning %s: %w", g.name(s), err)
			}
			t.typicalHorizon = s.horizon
			return nil
		},
		expected: func() float64 { return t.work(s, st.runs(s)) },
		cutShort: func() { s.cutShort = s.cutShort || st.runs(s) > 0 },
	}
}

func (t *tuner) measurement(g *group) task {
	// A run that has no others to share its vectors with costs several.
	const alone, priority = 3, 6
	expected := func() (work float64) {
		for _, s := range g.searches {
			work += t.work(s, alone*len(s.evaluator.reporting))
		}
		return work
	}
	return task{
		name: g.prefix() + "measuring the result", priority: priority, expected: expected, cutShort: func() {},
		run: func(ctx context.Context) error { return g.measure(ctx, expected()) },
	}
}

// work estimates the arithmetic of so many of a search's runs. Until one has
// converged, their length is guessed from the other searches.
func (t *tuner) work(s *search, runs int) float64 {
	horizon := s.horizon
	if !s.best.score.reaches {
		horizon = min(max(horizon, t.typicalHorizon), s.evaluator.Iterations)
	}
	return s.evaluator.work(s.space.base.Method, float64(runs)*float64(horizon))
}
