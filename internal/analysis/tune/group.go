package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
)

// group is the cases that differ only in their seed, while they are tuned.
type group struct {
	Group
	evaluator *evaluator
	searches  []*search // one for each label
	shortened []string  // a sentence for each step that failed on the reporting seeds
}

func (g *Group) prefix() string {
	if len(g.Fields) == 0 {
		return ""
	}
	return rank.Plain.Fields(g.Fields) + ": "
}

func (g *group) name(s *search) string { return g.prefix() + s.space.base.Label }

// setUp makes the first instance, and with it any x* that the seeds share.
func (g *group) setUp(ctx context.Context) error {
	_, err := g.evaluator.smoothnessOf(ctx, g.evaluator.tuning[0])
	return err
}

// settings are the best so far. A method whose search has no result keeps the spec's first setting.
func (g *group) settings() []spec.Setting {
	settings := make([]spec.Setting, len(g.searches))
	for j, s := range g.searches {
		if settings[j] = s.space.base; s.found() {
			settings[j] = s.space.setting(s.best.point)
		}
	}
	return settings
}

// measure runs the tuned settings on the reporting seeds, which takes about so much arithmetic.
func (g *group) measure(ctx context.Context, work float64) error {
	for _, s := range g.searches {
		if s.found() && !s.cutShort {
			for _, note := range s.space.warnings(s.best, g.evaluator.Case) {
				g.evaluator.options.Note(g.name(s) + ": " + note)
			}
		}
	}
	g.records = make([][]*store.Record, len(g.searches))
	work /= float64(len(g.searches))
	if err := g.record(ctx, work, 0, g.settings()); err != nil {
		return err
	}
	for j, s := range g.searches {
		shortened, err := g.shortenIfFailing(ctx, s, g.records[j])
		if shortened {
			err = g.record(ctx, work, j, g.settings()[j:j+1])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// record fills the records of the settings, which are the group's from first on.
func (g *group) record(ctx context.Context, workEach float64, first int, settings []spec.Setting) error {
	e := g.evaluator
	for j := range settings {
		g.records[first+j] = make([]*store.Record, len(e.reporting))
	}
	changes := []spec.Change{spec.UseSettings(settings), spec.UseSeeds(e.reporting)}
	// A ranking reads traces only to tell how a method misses the tolerance.
	if !slices.ContainsFunc(g.searches[first:first+len(settings)], func(s *search) bool { return !s.best.score.reaches }) {
		changes = append(changes, untraced)
	}
	s, err := e.spec.Derive(changes...)
	if err != nil {
		return err
	}
	return e.schedule.sweep(ctx, s, e.options, workEach*float64(len(settings)), func(run sweep.Run) error {
		record := new(store.Record)
		run.Fill(record)
		g.records[first+run.SettingIndex][run.CaseIndex] = record
		return nil
	})
}

// shortenIfFailing shortens a step that fails on half the reporting seeds, by as
// little as gives a finite median. That is the only use that tuning makes of the
// runs on those seeds, so the user is told of it.
func (g *group) shortenIfFailing(ctx context.Context, s *search, records []*store.Record) (bool, error) {
	e, missed := g.evaluator, 0
	for _, record := range records {
		if !record.Reached() {
			missed++
		}
	}
	if !s.best.score.reaches || 2*missed < len(records) {
		return false, nil
	}
	const steps, longest, shortest = 2 * tileRuns, 0.96, 0.5
	var points []point
	var settings []spec.Setting
	for i := range steps {
		p := point{s.best.step * longest * math.Pow(shortest/longest, float64(i)/(steps-1)), s.best.at}
		switch err := e.check(ctx, s.space.setting(p), e.reporting); {
		case err == nil:
			points, settings = append(points, p), append(settings, s.space.setting(p))
		case !errors.As(err, new(invalidSetting)):
			return false, err
		}
	}
	var outcomes [][]outcome
	if settings != nil {
		var err error
		if outcomes, err = e.run(ctx, round{settings: settings, seeds: e.reporting, horizon: e.Iterations}); err != nil {
			return false, err
		}
	}
	note := fmt.Sprintf("%s: the tuned %s failed on %d of the %s reported", g.name(s),
		rank.Plain.Fields(s.space.setting(s.best.point).Fields()[:1]), missed, format.Plural(len(records), "seed"))
	i := slices.IndexFunc(outcomes, func(o []outcome) bool { return s.scorerFor(len(o)).score(o).reaches })
	if i < 0 {
		note += ", and a shorter step did not help; raise seeds or iterations"
	} else {
		s.best.point = points[i]
		note += fmt.Sprintf(", so it was shortened on those seeds to %v", settings[i].Fields()[0].Value)
	}
	g.shortened = append(g.shortened, note)
	e.options.Note(note)
	return i >= 0, nil
}
