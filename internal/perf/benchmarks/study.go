package benchmarks

import (
	"context"
	"fmt"

	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

var problems = []string{"least-squares", "logistic"}

// study is a grid of steps on one synthetic instance.
type study struct {
	isa                             kernel.ISA
	method, problem                 string
	agents, features, samples, runs int
	unfused                         bool     // run the method's formulas, a pass for each operation
	sets                            []string // further keys, as --set takes them
	sparseRows                      string   // if set, the kind of sparse rows that the data are
	// reshape, if set, alters the instance in a way that no spec can.
	reshape func(context.Context, *instance.Instance) error
}

// paperShape is the paper's instance, with steps too small to converge or diverge.
func paperShape(isa kernel.ISA, problem string, runs int) study {
	return study{isa: isa, method: "apd", problem: problem, agents: 50, features: 4, samples: 20, runs: runs}
}

func (s study) name(family string, more ...any) string {
	keys := []any{"isa", s.isa, "method", s.method, "problem", s.problem, "n", s.agents, "p", s.features, "d", s.samples, "runs", s.runs}
	return name(family, append(keys, more...)...)
}

func (s study) spec() (*spec.Spec, error) {
	steps := "1e-10"
	if s.runs > 1 {
		steps = fmt.Sprintf("{ from = 1e-11, to = 1e-10, count = %d }", s.runs)
	}
	method := fmt.Sprintf("name = %q", s.method)
	if s.method == "gradient" {
		method = "name = 'custom'\ninit = 'F = eta*X'\nstep = 'F = grad(X)'\nestimate = 'F'"
	}
	if s.sparseRows != "" {
		s.samples = 1 // makeSparse replaces them
	}
	text := fmt.Sprintf("problem.kind = %q\ngraph.agents = %d\ndata.features = %d\ndata.samples_per_agent = %d\n[[method]]\n%s\neta_l = %s\n",
		s.problem, s.agents, s.features, s.samples, method, steps)
	return spec.Parse([]byte(text), ".", "bench", s.sets)
}

func (s study) job(ctx context.Context) (job engine.Job, shape instance.Shape, err error) {
	sp, err := s.spec()
	if err != nil {
		return job, shape, err
	}
	c, m := sp.Case(0), *sp.Setting(0).Method
	if s.unfused {
		m.Kernel = method.Formulas
	}
	in, err := new(instance.Builder).Build(ctx, c.Recipe)
	if s.sparseRows != "" {
		s.reshape = s.makeSparse
	}
	if err == nil && s.reshape != nil {
		err = s.reshape(ctx, in)
	}
	if err != nil {
		return job, shape, err
	}
	job = engine.Job{
		Layout: engine.Choose(s.isa, in.Shape(), &m, sp.Settings()), Instance: in, Method: &m,
		Iterations: c.Iterations, Tolerance: c.Tolerance, Trace: c.TracePoints(), TraceAgents: c.TraceAgents,
		Finish: func(int, *engine.Result) error { return nil },
	}
	for j := range sp.Settings() {
		eta := sp.Setting(j).Step(in.Problem.L)
		params, err := m.Resolve(nil, eta, c.Mu, in.Problem.L, in.Network.Agents)
		if err != nil {
			return job, shape, err
		}
		job.Runs = append(job.Runs, engine.Settings{Eta: eta, Params: params})
	}
	return job, in.Shape(), nil
}
