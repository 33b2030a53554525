package inspect

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/spectrum"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/kernel"
)

func runs(t *testing.T, sets ...string) []sweep.Run {
	t.Helper()
	isa, err := kernel.ParseISA("auto")
	if err != nil {
		t.Fatal(err)
	}
	var all []sweep.Run
	err = sweep.Each(t.Context(), parsed(t, sets...), sweep.Options{ISA: isa}, func(run sweep.Run) error {
		all = append(all, run)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// boundScale returns the bracket on the right of Theorem 1's bound for mu = 0.
func boundScale(in *instance.Instance, k *spectrum.Constants, eta float64) float64 {
	p, n := in.Problem, in.Network.Agents
	x0, g0 := mat.NewDense(n, p.Data.Features, in.X0), mat.NewDense(n, p.Data.Features, nil)
	projection, mean := mat.NewDense(n, n, nil), make([]float64, p.Data.Features)
	projection.Apply(func(i, _ int, _ float64) float64 { return -k.Perron[i] / float64(n) }, projection)
	for i := range n {
		projection.Set(i, i, projection.At(i, i)+1)
		p.LocalGradient(g0.RawRowView(i), i, x0.RawRowView(i))
		floats.AddScaled(mean, 1/float64(n), x0.RawRowView(i))
	}
	square := func(x float64) float64 { return x * x }
	disagreement := func(m mat.Matrix) float64 {
		var projected mat.Dense
		projected.Mul(projection, m)
		return square(k.Norm(&projected))
	}
	theta2 := square(k.Theta)
	phi := 2 * square(k.DeltaC*k.VMinus) * ((1+1/(4*theta2))*disagreement(x0) + 29*square(eta)/(4*square(theta2))*disagreement(g0) +
		square(imbalance(k))*(1+1/(2*theta2))*floats.Dot(mean, mean))
	return square(floats.Distance(mean, p.XStar, 2))/eta + 24*p.L/(largestCPlus*float64(n)*theta2*k.Theta)*phi + 2/largestCPlus*p.Loss(mean)
}

// On tiny v stays 1, so the theorem's second term is L times the consensus
// error. The algorithm as printed (tau_shift = 0) is not quite the one proved (1).
func TestTheoremBoundHolds(t *testing.T) {
	const iterations, w1 = 100_000, largestCPlus / 5
	for _, kind := range []string{loss.LeastSquares.Name, loss.Logistic.Name} {
		sets := goldenSets(golden+"/tiny", "problem.kind="+kind)
		in := built(t, parsed(t, sets...))
		k := spectrum.Of(in.Network.C)
		eta, _ := theoremSteps(k, in.Problem.L)
		scale := boundScale(in, k, eta)
		for _, run := range runs(t, append(sets, spec.Set("eta", eta), spec.Set("w1", w1), "tau_shift=[0,1]",
			spec.Set("iterations", iterations), "trace.spacing=linear", spec.Set("trace.points", iterations+1))...) {
			var closest, bound float64
			for _, point := range run.Trace[1:] {
				bound = 2 * scale / (3 * math.Pow(1+w1*float64(point.Iteration-1), 2))
				closest = max(closest, (point.Loss()+in.Problem.L*point.Metrics[measure.Consensus])/bound)
			}
			t.Logf("%s: at most %.3g of the bound, which ends at %.3g", kind, closest, bound)
			if len(run.Trace) != iterations+1 || !(closest <= 1) {
				t.Errorf("%s: %d points reach %g times the bound", kind, len(run.Trace), closest)
			}
			if bound > run.Trace[0].Loss()/10 {
				t.Errorf("%s: a bound of %g says nothing of a loss that starts at %g", kind, bound, run.Trace[0].Loss())
			}
		}
	}
}

// exponent fits y = c·x^exponent.
func exponent(x, y []float64) float64 {
	logs := func(values []float64) []float64 {
		out := make([]float64, len(values))
		for i, value := range values {
			out[i] = math.Log(value)
		}
		return out
	}
	_, slope := stat.LinearRegression(logs(x), logs(y), nil, false)
	return slope
}

// With curvatures spread evenly over twelve decades, no run reaches a linear
// phase, and the worst-case rates are the actual ones: 1/k² and 1/k.
func TestSublinearRates(t *testing.T) {
	for name, want := range map[string]float64{"apd": -2, "push-diging": -1} {
		loss := map[float64]float64{}
		for _, run := range runs(t, "method.name="+name, "eta_l=0.1", "iterations=100000", "seeds=8", "graph.agents=5",
			"data.features=24", "data.condition=1e12", "data.noise=0", "data.heterogeneity=0") {
			for _, point := range run.Trace {
				loss[float64(point.Iteration)] += point.Loss()
			}
		}
		var x, y []float64
		for k, sum := range loss {
			if k >= 1000 {
				x, y = append(x, k), append(y, sum)
			}
		}
		got := exponent(x, y)
		t.Logf("%s: loss ~ k^%.3f", name, got)
		if !(math.Abs(got-want) < 0.15) {
			t.Errorf("%s: the loss falls as k^%.2f, want k^%g", name, got, want)
		}
	}
}

// Five rows leave three of eight directions with no curvature but mu's. The
// tolerance follows mu, so that each run must shrink them by the same factor.
func TestIterationsAgainstCondition(t *testing.T) {
	shape := []string{"graph.agents=5", "data.samples_per_agent=1", "data.features=8", "data.condition=1"}
	l := built(t, parsed(t, shape...)).Problem.L
	conditions := []float64{1e2, 1e3, 1e4, 1e5}
	for name, want := range map[string]float64{"apd-sc": 0.5, "push-diging": 1} {
		var fewest []float64
		for _, condition := range conditions {
			mu := l / (condition - 1)
			sets := append([]string{"method.name=" + name, "eta_l={from=0.2,to=1.6,count=8}", spec.Set("problem.mu", mu), spec.Set("tolerance", 1e-4*mu)}, shape...)
			if name == "apd-sc" {
				sets = append(sets, "alpha={from=1,to=1000,count=16}", spec.Set("iterations", int(100*math.Sqrt(condition))))
			} else {
				sets = append(sets, spec.Set("iterations", int(20*condition)))
			}
			best := math.Inf(1)
			for _, run := range runs(t, sets...) {
				if run.Status == measure.Converged {
					best = min(best, float64(run.ConvergedAt))
				}
			}
			fewest = append(fewest, best)
		}
		got := exponent(conditions, fewest)
		t.Logf("%s: %v iterations, ~ (L/mu)^%.3f", name, fewest, got)
		if !(math.Abs(got-want) < 0.1) {
			t.Errorf("%s: %v iterations grow as (L/mu)^%.2f, want %g", name, fewest, got, want)
		}
	}
}
