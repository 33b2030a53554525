package tune

import (
	"context"
	"math"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// bench runs candidates on the tuning seeds of one problem and graph setting.
type bench struct {
	spec.Case
	spec    *spec.Spec // the case alone
	seeds   []uint64
	jury    jury
	options sweep.Options

	agents     int
	smoothness []float64 // L, by seed
	runs       int
}

// newBench makes each seed's instance once, to learn its L.
func newBench(ctx context.Context, c spec.Case, seeds []uint64, reporting int, o sweep.Options) (*bench, error) {
	alone, err := spec.Parse([]byte(c.TOML("")+"[[method]]\nname = \"gd\"\n"), "", "the tuned spec", nil)
	if err != nil {
		return nil, err
	}
	b := &bench{Case: c, spec: alone, seeds: seeds, jury: newJury(len(seeds), reporting), options: o, smoothness: make([]float64, len(seeds))}
	probe, err := alone.With(setSeeds(seeds), "iterations=1", "trace.at=[0]")
	if err != nil {
		return nil, err
	}
	return b, sweep.Each(ctx, probe, o, func(run sweep.Run) error {
		b.agents, b.smoothness[run.CaseIndex] = run.Instance.Network.Agents, run.Instance.Problem.L
		return nil
	})
}

func setSeeds(seeds []uint64) string {
	list := make([]any, len(seeds))
	for i, seed := range seeds {
		list[i] = seed
	}
	return spec.Set("seeds", list)
}

// derive is the bench's case with the given settings, and changed by sets.
func (b *bench) derive(settings []spec.Setting, sets ...string) (*spec.Spec, error) {
	var blocks strings.Builder
	for _, s := range settings {
		blocks.WriteString(s.TOML())
	}
	s, err := b.spec.With(sets...)
	if err != nil {
		return nil, err
	}
	return s.WithMethods(blocks.String())
}

// refusal is nil unless a parameter's formula leaves its range at this step, as sqrt(1 - eta*L) may.
func (b *bench) refusal(s spec.Setting) error {
	for _, l := range b.smoothness {
		if _, err := s.Method.Resolve(s.Params, s.Step(l), b.Mu, l, b.agents); err != nil {
			return err
		}
	}
	return nil
}

// try runs all the settings in one sweep, on the first seeds and for at most so many iterations.
func (b *bench) try(ctx context.Context, settings []spec.Setting, seeds, iterations int) ([]score, error) {
	seeds = min(seeds, len(b.seeds))
	var valid []spec.Setting
	var rows [][]outcome
	var refusal error
	outcomes := make([][]outcome, len(settings))
	for i, s := range settings {
		outcomes[i] = make([]outcome, seeds)
		if refusal = b.refusal(s); refusal == nil {
			s.Label = strconv.Itoa(i) // under one label, equal settings would count once
			valid, rows = append(valid, s), append(rows, outcomes[i])
		}
	}
	if valid == nil {
		return nil, refusal
	}
	s, err := b.derive(valid, setSeeds(b.seeds[:seeds]), "iterations="+strconv.Itoa(iterations), "trace.at=[0]")
	if err != nil {
		return nil, err
	}
	b.runs += s.Runs()
	err = sweep.Each(ctx, s, b.options, func(run sweep.Run) error {
		rows[run.SettingIndex][run.CaseIndex] = b.outcome(run.Result)
		return nil
	})
	scores := make([]score, len(settings))
	for i := range scores {
		scores[i] = b.jury.judge(outcomes[i])
	}
	return scores, err
}

func (b *bench) outcome(r *engine.Result) (o outcome) {
	if r.Status == engine.Converged {
		o.speed = 1 / float64(1+r.ConvergedAt)
	}
	if fall := math.Log(r.Trace[0].Loss / max(r.Final.Loss, b.Tolerance)); r.Status != engine.Diverged && fall > 0 {
		o.progress = fall
	}
	return o
}
