package tune

import (
	"context"
	"math"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// evaluator runs candidates on the tuning seeds of one problem and graph setting.
type evaluator struct {
	spec.Case
	spec    *spec.Spec // the case alone
	seeds   []uint64
	scorer  scorer
	options sweep.Options

	agents     int
	smoothness []float64 // L, by seed
	runs       int
}

// newEvaluator makes each seed's instance once, to learn its L.
func newEvaluator(ctx context.Context, s *spec.Spec, c spec.Case, seeds []uint64, o sweep.Options) (*evaluator, error) {
	alone, err := s.Derive(spec.OnlyCase(c), spec.UseMethod("gd"))
	if err != nil {
		return nil, err
	}
	e := &evaluator{Case: c, spec: alone, seeds: seeds, scorer: newScorer(len(seeds), s.Seeds()), options: o, smoothness: make([]float64, len(seeds))}
	probe, err := alone.Derive(spec.UseSeeds(seeds), spec.UseValue("iterations", 1), spec.UseValue("trace.at", []int{0}))
	if err != nil {
		return nil, err
	}
	return e, sweep.Each(ctx, probe, o, func(run sweep.Run) error {
		e.agents, e.smoothness[run.CaseIndex] = run.Instance.Network.Agents, run.Instance.Problem.L
		return nil
	})
}

// checkParams fails if a parameter's formula leaves its range at this step, as sqrt(1 - eta*L) may.
func (e *evaluator) checkParams(s spec.Setting) error {
	for _, l := range e.smoothness {
		if _, err := s.Method.Resolve(s.Params, s.Step(l), e.Mu, l, e.agents); err != nil {
			return err
		}
	}
	return nil
}

// try runs all the settings in one sweep, on the first seeds and for at most so many iterations.
func (e *evaluator) try(ctx context.Context, settings []spec.Setting, seeds, iterations int) ([]score, error) {
	seeds = min(seeds, len(e.seeds))
	var valid []spec.Setting
	var rows [][]outcome
	var refusal error
	outcomes := make([][]outcome, len(settings))
	for i, s := range settings {
		outcomes[i] = make([]outcome, seeds)
		if refusal = e.checkParams(s); refusal == nil {
			s.Label = strconv.Itoa(i) // under one label, equal settings would count once
			valid, rows = append(valid, s), append(rows, outcomes[i])
		}
	}
	if valid == nil {
		return nil, refusal
	}
	s, err := e.spec.Derive(spec.UseSettings(valid), spec.UseSeeds(e.seeds[:seeds]), spec.UseValue("iterations", iterations), spec.UseValue("trace.at", []int{0}))
	if err != nil {
		return nil, err
	}
	e.runs += s.Runs()
	err = sweep.Each(ctx, s, e.options, func(run sweep.Run) error {
		rows[run.SettingIndex][run.CaseIndex] = e.outcome(run.Result)
		return nil
	})
	scores := make([]score, len(settings))
	for i := range scores {
		scores[i] = e.scorer.score(outcomes[i])
	}
	return scores, err
}

func (e *evaluator) outcome(r *engine.Result) (o outcome) {
	if r.Status == measure.Converged {
		o.speed = 1 / float64(1+r.ConvergedAt)
	}
	if fall := math.Log(r.Trace[0].Loss() / max(r.Final.Loss(), e.Tolerance)); r.Status != measure.Diverged && fall > 0 {
		o.progress = fall
	}
	return o
}
