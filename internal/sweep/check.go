package sweep

import (
	"context"
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep/plan"
)

// maxCheckedSettings bounds, for each method, the settings that Check tries.
const maxCheckedSettings = 1 << 14

// builtInstance is the instance of one case.
type builtInstance struct {
	caseIndex int
	instance  *instance.Instance
}

// Large reports whether an instance is so large that making one takes a while.
func (w *Sweep) Large() bool { return w.Plan.Bytes >= largeJobBytes }

// Check finds the bad input that shows only on an instance, such as a
// parameter's formula that leaves its range. It makes the shard's first
// instance, which the sweep then uses.
func (w *Sweep) Check(ctx context.Context) error {
	first, err := Await(ctx, func() (*builtInstance, error) {
		caseRuns, err := w.Plan.Cursor().Next()
		if caseRuns == nil {
			return nil, err
		}
		c := w.spec.Case(caseRuns.CaseIndex)
		in, err := w.build(ctx, &c)
		if err == nil {
			err = w.checkSettings(in)
		}
		if err != nil && !fault.IsInput(err) {
			return nil, ctx.Err() // the worker that meets it again reports it, and the other cases go on
		}
		return &builtInstance{caseRuns.CaseIndex, in}, w.inCase(&c, err)
	})
	w.first = first
	return err
}

func (w *Sweep) checkSettings(in *instance.Instance) error {
	for _, g := range w.Plan.Groups {
		for k := range min(g.Runs, maxCheckedSettings) {
			if _, err := resolve(g.Setting(k), in); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Sweep) build(ctx context.Context, c *spec.Case) (*instance.Instance, error) {
	in, err := w.builder.Build(ctx, c.Recipe)
	if err != nil {
		return nil, err
	}
	w.collectIfLarge(w.Plan.Bytes)
	return in, nil
}

func resolve(s *plan.Setting, in *instance.Instance) (engine.Settings, error) {
	problem := in.Problem
	if s.Eta == 0 && problem.L == 0 {
		return engine.Settings{}, fault.Input("method %q: eta_l gives no step, since L is 0 (every feature is zero); check the data, or give eta", s.Label)
	}
	eta := s.Step(problem.L)
	params, err := s.Method.Resolve(s.Params, eta, problem.Mu, problem.L, in.Network.Agents)
	if err != nil {
		return engine.Settings{}, fmt.Errorf("method %q: %w", s.Label, err)
	}
	return engine.Settings{Eta: eta, Params: params}, nil
}

// inCase adds to an error, if there is one, which of several cases it arose in.
func (w *Sweep) inCase(c *spec.Case, err error) error {
	if err == nil || w.spec.Cases() == 1 {
		return err
	}
	place := []string{fmt.Sprintf("seed %d", c.Seed)}
	for _, axis := range w.spec.CaseAxes() {
		if value := c.Value(axis.Key); value != nil {
			place = append(place, axis.Key+" = "+spec.Format(value))
		}
	}
	return fmt.Errorf("%s: %w", strings.Join(place, ", "), err)
}
