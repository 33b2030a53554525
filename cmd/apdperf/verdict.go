package main

import (
	"cmp"
	"fmt"

	"github.com/apdperf/apdperf/internal/analysis/diagnose"
	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
)

// verdictOf says how a run ended and, if it fell short, what to try.
func verdictOf(run sweep.Run) string {
	var record store.Record
	run.Fill(&record)
	tolerance, loss := run.Case.Tolerance, run.Final.Loss()
	shortfall, _ := rank.ShortfallOf(&record, rank.Budget{Iterations: run.Case.Iterations, Tolerance: tolerance})
	subject := fmt.Sprintf("%s with eta = %.4g (eta_l = %.4g)", format.Plain.Text(run.Setting.Label), run.Eta, run.Eta*record.L)
	iterations, crossing := format.Plural(run.Final.Iteration, "iteration"), format.Plain.Count(float64(run.ConvergedAt))
	switch {
	case run.Status == measure.Converged && run.ConvergedAt == 0:
		return fmt.Sprintf("%s starts within the tolerance of %g, and stays there for all %s.", subject, tolerance, iterations)
	case run.Reached() && measure.Confirmed(run.ConvergedAt, run.Final.Iteration):
		return fmt.Sprintf("%s converged at iteration %s: the loss stays at or below %g.", subject, crossing, tolerance)
	case run.Reached():
		return fmt.Sprintf("%s reached %g at iteration %s, unconfirmed: it ended too soon after, with a loss of %.3g. To be sure, use --iterations %d.",
			subject, tolerance, crossing, loss, rank.IterationsToConfirm(run.Case.Iterations))
	case run.Status == measure.Diverged && shortfall == rank.FailsAnyway:
		return fmt.Sprintf("%s diverged after %s. It %s", subject, iterations, shortfall.Advice())
	case run.Status == measure.Diverged:
		return fmt.Sprintf("%s diverged after %s; try a smaller step.", subject, iterations)
	case run.Status == measure.Unstable:
		return fmt.Sprintf("%s is unstable: after %s its loss is %.3g. It %s", subject, iterations, loss, shortfall.Advice())
	}
	verdict := fmt.Sprintf("%s completed %s with a loss of %.3g.", subject, iterations, loss)
	// Without a tolerance, a run that is on its way or has arrived has not fallen short.
	sound := tolerance == 0 && (shortfall == rank.StillFalling || loss <= rank.DefaultLevel || shortfall == rank.AtRounding)
	if advice := shortfall.Advice(); advice != "" && !sound {
		verdict += " It " + advice
	}
	return verdict
}

// formulaFault returns the note that blames a typed method's formulas, or "". Advice on the step would then mislead.
func formulaFault(s *spec.Spec, run sweep.Run) string {
	if run.Status != measure.Diverged && diagnose.Suspect(run.Setting.Method, run.Final.Loss(), cmp.Or(run.Case.Tolerance, rank.DefaultLevel)) {
		return diagnose.NeedsPushSum(run.Setting.Label, run.Instance.Network)
	}
	var record store.Record
	run.Fill(&record)
	return diagnose.NonFinite(s, run.SettingIndex, &record)
}
