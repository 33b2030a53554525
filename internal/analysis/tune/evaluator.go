package tune

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// untraced keeps only the first point of a trace, since each point costs a loss.
var untraced = spec.UseValue("trace.at", []int{0})

// evaluator runs settings on the seeds of one group.
type evaluator struct {
	spec.Case            // the group's first
	spec      *spec.Spec // that case alone
	shape     instance.Shape
	// tuning are the seeds that the search may use, and reporting those on which its result is measured.
	tuning, reporting []uint64

	options    sweep.Options
	schedule   *schedule
	smoothness map[uint64]float64 // L, for the seeds that have been asked about
}

func newEvaluator(s *spec.Spec, group int, tuning []uint64, o sweep.Options, sc *schedule) (*evaluator, error) {
	e := &evaluator{
		Case: s.Case(group * s.Seeds()), tuning: tuning, reporting: seedsOf(s),
		options: o, schedule: sc, smoothness: map[uint64]float64{},
	}
	var err error
	if e.spec, err = s.Derive(spec.OnlyCase(e.Case), spec.UseMethod("gd")); err != nil {
		return nil, err
	}
	e.shape, err = o.Builder.Shape(e.Recipe)
	return e, err
}

// smoothnessOf returns a seed's L. The builder keeps the instance for the runs that follow.
func (e *evaluator) smoothnessOf(ctx context.Context, seed uint64) (float64, error) {
	if l, known := e.smoothness[seed]; known {
		return l, nil
	}
	c := e.Recipe
	c.Seed = seed
	in, err := sweep.Await(ctx, func() (*instance.Instance, error) { return e.options.Builder.Build(ctx, c) })
	if err != nil {
		return 0, err
	}
	e.smoothness[seed] = in.Problem.L
	return in.Problem.L, nil
}

// check fails with an invalidSetting if a parameter's formula leaves its range
// on one of the seeds, as sqrt(1 - eta*L) does when the step is long.
func (e *evaluator) check(ctx context.Context, s spec.Setting, seeds []uint64) error {
	if !slices.ContainsFunc(s.Method.Params, func(p method.Param) bool { return s.Params[p.Name].Formula != nil }) {
		return nil
	}
	for _, seed := range seeds {
		l, err := e.smoothnessOf(ctx, seed)
		if err != nil {
			return err
		}
		if _, err := s.Method.Resolve(s.Params, s.Step(l), e.Mu, l, e.shape.Agents); err != nil {
			return invalidSetting{err}
		}
	}
	return nil
}

type invalidSetting struct{ error }

func (e invalidSetting) Unwrap() error { return e.error }

// work is the arithmetic of so many iterations, summed over runs, of a method.
func (e *evaluator) work(m *method.Method, runIterations float64) float64 {
	return runIterations * engine.Work(e.shape, m)
}

// round is settings of one method, to be run side by side on each of some seeds.
type round struct {
	settings []spec.Setting
	seeds    []uint64
	horizon  int // the iteration at which runs are cut off
	// losses asks how far the runs that miss the tolerance got. That costs as many
	// gradients as there are agents, and decides nothing once some setting converges.
	losses bool
}

// run does a round as one sweep in memory, and returns the outcomes by setting and seed.
func (e *evaluator) run(ctx context.Context, r round) ([][]outcome, error) {
	settings, outcomes := slices.Clone(r.settings), make([][]outcome, len(r.settings))
	for i := range settings {
		settings[i].Label = strconv.Itoa(i) // under one label, equal settings would count once
		outcomes[i] = make([]outcome, len(r.seeds))
	}
	s, err := e.spec.Derive(spec.UseSettings(settings), spec.UseSeeds(r.seeds), spec.UseValue("iterations", r.horizon), untraced)
	if err != nil {
		return nil, err
	}
	work := e.work(settings[0].Method, float64(s.Runs())*float64(r.horizon))
	if !e.schedule.mayFit(work) {
		return nil, context.DeadlineExceeded
	}
	o := e.options
	o.Note, o.StatusOnly = nil, !r.losses // what is said of a candidate's runs is not about the result
	return outcomes, e.schedule.sweep(ctx, s, o, work, func(run sweep.Run) error {
		outcomes[run.SettingIndex][run.CaseIndex] = e.outcomeOf(run.Result, r)
		return nil
	})
}

func (e *evaluator) outcomeOf(result *engine.Result, r round) outcome {
	// A ranking counts a run that gets there too late to be confirmed, but one that was cut off may only have dipped.
	if result.Status == measure.Converged || result.Reached() && r.horizon == e.Iterations {
		return outcome{speed: 1 / float64(1+result.ConvergedAt), progress: 1}
	}
	if !r.losses || result.Status == measure.Diverged {
		return outcome{}
	}
	first, last := result.Trace[0].Loss(), max(result.Final.Loss(), e.Tolerance)
	if !(last < first) {
		return outcome{}
	}
	return outcome{progress: math.Log(first/last) / math.Log(first/e.Tolerance)}
}
