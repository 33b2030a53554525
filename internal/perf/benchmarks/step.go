package benchmarks

import (
	"context"
	"slices"

	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/engine/batch"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/kernel"
)

// step times one iteration of all the study's runs, with no tests or traces.
func (s study) step(family string, more ...any) Benchmark {
	slow := s.agents*s.samples*s.features > 1_000_000 && s.sparseRows == ""
	return Benchmark{Name: s.name(family, more...), Slow: slow, prepare: func(ctx context.Context) (*Workload, error) {
		job, shape, err := s.job(ctx)
		if err != nil {
			return nil, err
		}
		b := newBatch(job)
		// Touch all the memory and, where that is quick, let v settle.
		if err := b.Advance(max(2, min(2048, 8*b.Stride())), nil); err != nil {
			return nil, err
		}
		return &Workload{
			Run: func(n int) error { return b.Advance(n, nil) }, isa: s.isa, runIterations: float64(s.runs),
			flops: float64(s.runs) * engine.Work(shape, job.Method), bytes: float64(b.Traffic()),
		}, nil
	}}
}

// loss times one trace point's loss for all the study's runs.
func (s study) loss(more ...any) Benchmark {
	return Benchmark{Name: s.name("Loss", more...), prepare: func(ctx context.Context) (*Workload, error) {
		job, _, err := s.job(ctx)
		if err != nil {
			return nil, err
		}
		b := newBatch(job)
		measure := func(v *batch.View) error {
			_, err := v.Loss(ctx, 0xff>>(batch.MaxLanes-job.Layout.Lanes))
			return err
		}
		return &Workload{Run: repeat(func() error { return b.Advance(0, measure) })}, nil
	}}
}

func newBatch(job engine.Job) *batch.Batch {
	layout := batch.Layout{ISA: job.Layout.ISA, Lanes: job.Layout.Lanes}
	return batch.New(batch.Config{Layout: layout, Instance: job.Instance, Method: job.Method, Runs: job.Runs})
}

// steps is each method at the paper's shape, fused and not, and the gradient alone.
func steps() (all []Benchmark) {
	for _, isa := range kernel.Available() {
		for _, problem := range problems {
			for _, runs := range []int{8, 1} {
				s := paperShape(isa, problem, runs)
				for _, s.method = range []string{"apd", "apd-sc", "push-diging", "subgradient-push"} {
					s.unfused = false
					all = append(all, s.step("Step", "pass", "fused"))
					s.unfused = true
					all = append(all, s.step("Step", "pass", "unfused"))
				}
				s.method = "gradient"
				all = append(all, s.step("Gradient"))
			}
		}
	}
	for _, isa := range vectorISAs() {
		wide := study{isa: isa, method: "apd", problem: "logistic", agents: 100, features: 128, samples: 64, runs: 16, sets: ridge}
		many := study{isa: isa, method: "apd", problem: "least-squares", agents: 400, features: 3, samples: 12, runs: 64}
		all = append(all, wide.step("Step", "pass", "fused"), many.step("Step", "pass", "fused"), wide.loss("rows", "dense"))
		for _, wide.runs = range []int{16, 1} {
			wide.method = "gradient"
			all = append(all, wide.step("Gradient", "rows", "dense"))
			for _, rows := range []string{evenRows, unevenRows, binaryRows} {
				all = append(all, a9aShape(isa, rows, wide.runs).step("Step", "rows", rows))
			}
		}
		all = append(all, a9aShape(isa, binaryRows, 1).loss("rows", binaryRows))
	}
	huge := paperShape(vectorISAs()[len(vectorISAs())-1], "least-squares", 1)
	huge.agents = 1_000_000
	return append(all, huge.step("Step", "pass", "fused"))
}

// ridge keeps the solver's work small where the samples would be separable.
var ridge = []string{"problem.mu=1"}

// shapes vary one size at a time about the paper's, in search of cliffs.
func shapes() (all []Benchmark) {
	for _, isa := range vectorISAs() {
		for _, problem := range problems {
			for _, runs := range []int{8, 1} {
				base := paperShape(isa, problem, runs)
				base.sets = ridge
				s := base
				for _, s.features = range []int{1, 2, 3, 4, 5, 8, 13, 19, 33, 64, 123, 300} {
					all = append(all, s.step("Features"))
				}
				s = base
				for _, s.samples = range []int{1, 2, 3, 5, 9, 20, 100, 1000} {
					all = append(all, s.step("Samples", "shares", "equal"))
				}
				s = base
				s.reshape = skew
				all = append(all, s.step("Samples", "shares", "unequal"))
				s = base
				s.agents = 1001
				all = append(all, s.step("Hub", "graph", "cycle-plus"))
				s.sets = append([]string{"graph.kind=star"}, ridge...)
				all = append(all, s.step("Hub", "graph", "star"))
			}
			for runs := 1; runs <= 17; runs++ {
				all = append(all, paperShape(isa, problem, runs).step("Runs"))
			}
		}
	}
	return all
}

// skew deals the same rows again in shares of 1, 8, 15 and so on, out of order.
func skew(ctx context.Context, in *instance.Instance) (err error) {
	data := *in.Problem.Data
	data.Start = slices.Clone(data.Start)
	for i := 1; i < data.Agents(); i++ {
		data.Start[i] = min(data.Start[i-1]+1+7*(i*i%11%6), data.Rows()-(data.Agents()-i))
	}
	in.Problem, err = objective.New(ctx, &data, objective.Options{Loss: in.Problem.SampleLoss, Mu: in.Problem.Mu})
	return err
}
