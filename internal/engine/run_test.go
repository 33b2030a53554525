package engine_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// jobOf makes one job of a spec with one case and one method.
func jobOf(t *testing.T, text string) engine.Job {
	s, builder := must(spec.Parse([]byte(text), ".", "test", nil)), new(instance.Builder)
	c, m := s.Case(0), s.Setting(0).Method
	in := must(builder.Build(t.Context(), c.Recipe))
	job := engine.Job{
		Layout: engine.Choose(kernel.Auto, must(builder.Shape(c.Recipe)), m, s.Settings()), Instance: in, Method: m,
		Iterations: c.Iterations, Tolerance: c.Tolerance, Trace: c.TracePoints(), TraceAgents: 256,
	}
	for j := range s.Settings() {
		eta := s.Setting(j).Step(in.Problem.L)
		job.Runs = append(job.Runs, engine.Settings{Eta: eta, Params: must(m.Resolve(nil, eta, c.Mu, in.Problem.L, in.Network.Agents))})
	}
	return job
}

func resultsOf(ctx context.Context, job engine.Job) ([]*engine.Result, error) {
	results := make([]*engine.Result, len(job.Runs))
	job.Finish = func(run int, r *engine.Result) error {
		r.Seconds, results[run] = 0, r
		return nil
	}
	return results, engine.Run(ctx, job)
}

func TestStatuses(t *testing.T) {
	job := jobOf(t, "iterations = 3000\ntolerance = 1e-9\n[[method]]\nname = 'apd'\neta_l = [1e-6, 0.03, 3]")
	progress := int64(0)
	job.Progress = func(done int64) { progress += done }
	job.Warn = func(_, text string) { t.Error(text) }
	results := must(resultsOf(t.Context(), job))
	for run, want := range []measure.Status{measure.Completed, measure.Converged, measure.Diverged} {
		r := results[run]
		if r.Status != want || r.Trace[len(r.Trace)-1] != r.Final || (r.Final.Iteration == 3000) != (run == 0) {
			t.Errorf("run %d is %s at %+v, want %s", run, r.Status, r.Final, want)
		}
	}
	if progress != 3*3000 {
		t.Errorf("progress adds up to %d", progress)
	}
	const links, features, agents = 150, 4, 50
	if got, want := results[0].Final.Cost, (measure.Totals{measure.Messages: 3000 * links, measure.Floats: 3000 * links * (3*features + 1), measure.Gradients: 3001 * agents}); got != want {
		t.Errorf("cost %+v, want %+v", got, want)
	}
	bounded := jobOf(t, "iterations = 500\nproblem.kind = 'logistic'\n[[method]]\nname = 'push-diging'\neta_l = 300")
	if r := must(resultsOf(t.Context(), bounded))[0]; r.Status != measure.Unstable {
		t.Errorf("logistic with a huge step is %s", r.Status)
	}
}

// The rule is applied afresh here, to a trace of every iteration.
func TestADipIsNotConvergence(t *testing.T) {
	dips := 0
	for _, kind := range []string{"least-squares", "logistic"} {
		job := jobOf(t, "iterations = 2500\nproblem.kind = '"+kind+"'\ndata.features = 1\ngraph.extra_links = 300\n[[method]]\nname = 'apd'\neta_l = 0.002")
		job.Trace = nil
		for k := range job.Iterations + 1 {
			job.Trace = append(job.Trace, k)
		}
		trace := must(resultsOf(t.Context(), job))[0].Trace
		job.Trace = nil
		for job.Tolerance = trace[0].Loss() / 3; job.Tolerance > trace[len(trace)-1].Loss()/10; job.Tolerance /= 3 {
			since, stop := -1, -1
			for k := 0; k <= job.Iterations && stop < 0; k += max(5, k/100) {
				switch {
				case trace[k].Loss() > job.Tolerance && since >= 0:
					since, dips = -1, dips+1
				case trace[k].Loss() <= job.Tolerance && since < 0:
					since = k
				}
				if since >= 0 && k >= int(math.Ceil(float64(11*since)/10)) {
					stop = k
				}
			}
			r := must(resultsOf(t.Context(), job))[0]
			if (r.Status == measure.Converged) != (stop >= 0) || stop >= 0 && (r.ConvergedAt != since || r.Final != trace[stop] || r.ConvergedCost != trace[since].Cost) {
				t.Errorf("%s, tolerance %g: %s at %d, stopped at %d; want %d and %d", kind, job.Tolerance, r.Status, r.ConvergedAt, r.Final.Iteration, since, stop)
			}
		}
	}
	if dips == 0 {
		t.Error("no trace dipped, so the rule went untested")
	}
}

func TestResumingGivesTheSameResults(t *testing.T) {
	job := jobOf(t, "iterations = 900\ntolerance = 1e-5\ngraph.link_failure = 0.1\n[[method]]\nname = 'apd'\neta_l = {from = 1e-4, to = 1, count = 12}")
	want := must(resultsOf(t.Context(), job))
	for _, stopAfter := range []int{1, 40, 120} {
		ctx, cancel := context.WithCancel(t.Context())
		var state bytes.Buffer
		var live []int
		first, saves := job, 0
		first.Save = func(runs []int, write func(io.Writer) error) error {
			if saves++; saves == stopAfter {
				cancel()
			}
			live = runs
			state.Reset()
			return write(&state)
		}
		if _, err := resultsOf(ctx, first); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		cancel()
		second := job
		second.Runs, second.Resume = nil, bytes.NewReader(state.Bytes())
		for place := len(live) - 1; place > 0; place-- {
			second.Runs, second.Saved = append(second.Runs, job.Runs[live[place]]), append(second.Saved, place)
		}
		for i, got := range must(resultsOf(t.Context(), second)) {
			if want := want[live[second.Saved[i]]]; fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("after %d saves: got %+v, want %+v", stopAfter, got.Final, want.Final)
			}
		}
		second.Resume = bytes.NewReader(state.Bytes()[:state.Len()-1])
		if _, err := resultsOf(t.Context(), second); !errors.Is(err, engine.ErrCheckpoint) {
			t.Errorf("a short checkpoint gave %v", err)
		}
	}
}

func TestAnUnbalancedGraphIsBlamed(t *testing.T) {
	job, warning := jobOf(t, "[graph]\nkind = 'unbalanced'\nagents = 200\nimbalance = 1e30\n[[method]]\nname = 'apd'\neta_l = 1e-12"), ""
	job.Warn = func(_, text string) { warning = text }
	if r := must(resultsOf(t.Context(), job))[0]; r.Status != measure.Diverged || !strings.Contains(warning, "the graph is to blame") {
		t.Errorf("the run is %s, with the warning %q", r.Status, warning)
	}
}
