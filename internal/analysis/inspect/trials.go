package inspect

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/kernel"
)

// Trials says when to run APD and APD-SC in search of their largest steps.
type Trials int

// The choices.
const (
	TrialsIfCheap Trials = iota
	TrialsAlways
	TrialsNever
)

const (
	// Each method gets two rounds. In the first, η·L falls from topEtaL by factors
	// of coarseRatio. The second fills the gap above the largest step that worked.
	stepsPerRound = 16
	topEtaL       = 64
	coarseRatio   = 4
	// Unless asked, the trials cost at most so many flops, shortening the runs to no less than fewestIterations.
	trialBudget      = 5e10
	fewestIterations = 1000
)

// trial is a step and the worst loss over the last fifth of its run: APD's
// loss oscillates, so the last value alone could be a dip.
type trial struct{ etaL, loss float64 }

func (in *inspection) trySteps(ctx context.Context, shape instance.Shape, trials Trials) error {
	apd, err := method.Lookup("apd")
	if err != nil {
		return err
	}
	iterations := max(1, in.c.Iterations)
	switch affordable := trialBudget / (4 * stepsPerRound * engine.Work(shape, apd)); {
	case trials == TrialsNever:
		in.leaveOut("--trials never", practicalKeys...)
		return nil
	case trials == TrialsAlways || affordable >= float64(iterations):
	case affordable >= fewestIterations:
		iterations = int(affordable) / fewestIterations * fewestIterations
	default:
		in.leaveOut("costly on an instance this large; --trials always runs them", practicalKeys...)
		return nil
	}
	in.Problem.TrialIterations = number(iterations)
	for i, step := range []*Number{&in.Problem.PracticalEta, &in.Problem.PracticalEtaSC} {
		etaL, err := in.largestWorkingStep(ctx, []string{"apd", "apd-sc"}[i], iterations)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil: // The description is most wanted when runs fail, as when v underflows.
			in.leaveOut(err.Error(), practicalKeys[i])
		case etaL == 0:
			in.leaveOut(fmt.Sprintf("no step down to %.0e/L lowers the loss", topEtaL*math.Pow(coarseRatio, 1-stepsPerRound)), practicalKeys[i])
		default:
			*step = number(etaL / in.Problem.L.Value)
		}
	}
	return nil
}

// largestWorkingStep returns the largest η·L that works for a method, or 0.
func (in *inspection) largestWorkingStep(ctx context.Context, name string, iterations int) (float64, error) {
	coarse, err := in.runSteps(ctx, name, iterations, topEtaL, coarseRatio)
	found := largestWorking(coarse)
	if err != nil || found == 0 {
		return 0, err
	}
	ratio := math.Pow(coarseRatio, 1.0/(stepsPerRound+1))
	fine, err := in.runSteps(ctx, name, iterations, found*coarseRatio/ratio, ratio)
	return largestWorking(append(coarse, fine...)), err
}

// runSteps tries steps that fall from top by a ratio. Each loss is divided by its run's first.
func (in *inspection) runSteps(ctx context.Context, name string, iterations int, top, ratio float64) ([]trial, error) {
	steps := make([]float64, stepsPerRound)
	for i := range steps {
		steps[i] = rng.Round(top / math.Pow(ratio, float64(i)))
	}
	at := []int{0}
	for i := range 8 {
		at = append(at, iterations-(7-i)*iterations/35)
	}
	s, err := in.spec.Derive(spec.OnlyCase(in.c), spec.UseMethod(name), spec.UseValue("method.eta_l", steps),
		spec.UseValue("iterations", iterations), spec.UseValue("trace.at", slices.Compact(at)), spec.UseValue("tolerance", nil))
	if err != nil {
		return nil, err
	}
	isa, err := kernel.ParseISA("auto")
	if err != nil {
		return nil, err
	}
	var trials []trial
	err = sweep.Each(ctx, s, sweep.Options{ISA: isa, Builder: in.builder}, func(run sweep.Run) error {
		if run.Status == measure.Completed {
			var worst float64
			for _, point := range run.Trace[1:] {
				worst = max(worst, point.Loss())
			}
			trials = append(trials, trial{run.Setting.EtaL, worst / run.Trace[0].Loss()})
		}
		return nil
	})
	return trials, err
}

// largestWorking returns the largest step that lowers the loss and ends about
// as low as every smaller step, or 0. Not diverging is not enough: a logistic
// run with too large a step circles for ever at a modest loss.
func largestWorking(trials []trial) float64 {
	const slack, solved = 10, 1e-12
	var largest float64
	for _, t := range trials {
		beaten := slices.ContainsFunc(trials, func(other trial) bool { return other.etaL < t.etaL && slack*other.loss < t.loss })
		if t.loss <= solved || t.loss < 1 && !beaten {
			largest = max(largest, t.etaL)
		}
	}
	return largest
}
