package benchmarks

import (
	"context"
	"slices"

	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
)

// jobs times a grid from start to stop, plain and then with one thing added.
// Their run-iterations are those planned, so runs that stop early lower the time.
func jobs() (all []Benchmark) {
	const noTrace = "trace.at=[10000]"
	for _, isa := range vectorISAs() {
		for _, problem := range problems {
			grid := paperShape(isa, problem, map[string]int{"least-squares": 64, "logistic": 16}[problem])
			add := func(with string, change func(*study), sets ...string) {
				s := grid
				if s.sets = sets; change != nil {
					change(&s)
				}
				all = append(all, s.wholeJob(with))
			}
			add("nothing", nil, noTrace)
			add("traces", nil)
			add("tolerance", nil, noTrace, "tolerance=1e-10")
			add("formulas", func(s *study) { s.unfused = true }, noTrace)
			add("link-failures", nil, noTrace, "graph.link_failure=0.1")
			if problem == "logistic" {
				add("huge-margins", func(s *study) { s.reshape = farStart }, noTrace)
				continue
			}
			add("half-diverging", nil, noTrace, "method.eta_l={ from = 1e-6, to = 1e4, count = 64 }")
			add("denormals", func(s *study) { s.reshape = decayToZero }, noTrace, "method.eta_l={ from = 0.02, to = 0.03, count = 64 }")
		}
	}
	return all
}

func (s study) wholeJob(with string) Benchmark {
	return Benchmark{Name: s.name("Job", "with", with), prepare: func(ctx context.Context) (*Workload, error) {
		job, _, err := s.job(ctx)
		return &Workload{
			Run:           repeat(func() error { return engine.Run(ctx, job) }),
			runIterations: float64(len(job.Runs)) * float64(job.Iterations),
		}, err
	}}
}

// farStart puts margins in the hundreds and thousands, where exponentials underflow.
func farStart(_ context.Context, in *instance.Instance) error {
	in.X0 = slices.Clone(in.X0)
	for i := range in.X0 {
		in.X0[i] = 1000
	}
	return nil
}

// decayToZero makes x* zero and starts just above the denormals, so that the
// runs spend their time where they would be long after converging.
func decayToZero(_ context.Context, in *instance.Instance) error {
	data, problem := *in.Problem.Data, *in.Problem
	data.Labels, problem.XStar, problem.Data = make([]float64, data.Rows()), make([]float64, data.Features), &data
	in.Problem, in.X0 = &problem, slices.Clone(in.X0)
	for i := range in.X0 {
		in.X0[i] *= 1e-305
	}
	return nil
}
