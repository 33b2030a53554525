package batch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/sparse"
)

// randomInstance describes a random instance.
type randomInstance struct {
	Agents, Features, MostSamples int
	Logistic, Sparse              bool
	Binary                        bool       // each sparse row repeats one value
	Uneven                        bool       // sparse rows range from empty to nearly full
	OneIn                         int        // a sparse row holds one entry in so many, or in 12
	Loss                          *loss.Loss // if neither least squares nor logistic
	Mu, LinkFailure               float64
	FStar                         *float64
}

func (r randomInstance) loss() *loss.Loss {
	if r.Logistic {
		return loss.Logistic
	}
	return cmp.Or(r.Loss, loss.LeastSquares)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (r randomInstance) build(t testing.TB, random *rand.Rand) *instance.Instance {
	data := &dataset.Partition{Features: r.Features, Start: []int{0}}
	for range r.Agents {
		data.Start = append(data.Start, data.Start[len(data.Start)-1]+1+random.IntN(r.MostSamples))
	}
	start, columns := []int32{0}, []int32(nil)
	for j := range data.Start[r.Agents] {
		value, density := random.NormFloat64(), 1/float64(cmp.Or(r.OneIn, 12))
		if r.Uneven {
			density = math.Pow(random.Float64(), 6)
		}
		for c := range r.Features {
			if !r.Sparse || j+c == 0 || random.Float64() < density {
				if !r.Binary {
					value = random.NormFloat64()
				}
				data.Dense, columns = append(data.Dense, value), append(columns, int32(c))
			}
		}
		start, data.Labels = append(start, int32(len(columns))), append(data.Labels, float64(2*random.IntN(2)-1))
	}
	if r.Sparse {
		data.Sparse, data.Dense = must(sparse.New(data.Rows(), r.Features, start, columns, data.Dense)), nil
	}
	source := must(topology.Load(topology.Options{Agents: r.Agents, LinkFailure: r.LinkFailure}))
	in := &instance.Instance{
		Network: must(source.Build(random.Uint64())),
		Problem: must(objective.New(t.Context(), data, objective.Options{Loss: r.loss(), Mu: r.Mu, FStar: r.FStar})),
	}
	for range r.Agents * r.Features {
		in.X0 = append(in.X0, random.NormFloat64())
	}
	return in
}

func settingsFor(in *instance.Instance, m *method.Method, runs int) []Settings {
	all := make([]Settings, runs)
	for i := range all {
		eta := 0.1 / float64(1+i) / in.Problem.L
		given := map[string]method.Value{}
		for name, x := range map[string]float64{"w1": 0.02, "beta": 0.01, "tau_shift": float64(i % 2), "c_plus": 0.25 / float64(1+i%3)} {
			if m.Index(name) >= 0 {
				given[name] = method.Value{Number: x}
			}
		}
		all[i] = Settings{eta, must(m.Resolve(given, eta, in.Problem.Mu, in.Problem.L, in.Network.Agents))}
	}
	return all
}

// oracle runs a fused method as its paper states it, with dense BLAS.
func oracle(in *instance.Instance, m *method.Method, s Settings, steps int) []float64 {
	n, p := in.Network.Agents, in.Problem.Data.Features
	param := func(name string) float64 { return s.Params[m.Index(name)] }
	sum := func(a float64, x []float64, b float64, y []float64) []float64 {
		out := floats.ScaleTo(make([]float64, len(x)), a, x)
		floats.AddScaled(out, b, y)
		return out
	}
	v, stepper := slices.Repeat([]float64{1}, n), in.Network.Stepper()
	overV := func(x []float64) []float64 {
		out := slices.Clone(x)
		for i := range out {
			out[i] /= v[i/p]
		}
		return out
	}
	gradient := func(x []float64) []float64 {
		out, u := make([]float64, n*p), overV(x)
		for i := range n {
			in.Problem.LocalGradient(out[i*p:][:p], i, u[i*p:][:p])
		}
		return out
	}
	x, y, z, f := in.X0, in.X0, in.X0, gradient(in.X0)
	g := f
	for k := range steps {
		c := mat.DenseCopyOf(stepper.Matrix(k)).RawMatrix()
		mix := func(x []float64) []float64 {
			out, cols := make([]float64, len(x)), len(x)/n
			blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, c, blas64.General{Rows: n, Cols: cols, Stride: cols, Data: x},
				0, blas64.General{Rows: n, Cols: cols, Stride: cols, Data: out})
			return out
		}
		v = mix(v)
		if m.Kernel == method.SubgradientPush {
			y = mix(x)
			x = sum(1, y, -s.Eta/math.Sqrt(float64(k+1)), gradient(y))
			continue
		}
		y = mix(sum(1, x, -s.Eta, g))
		alpha, beta, tau := 0.0, 0.0, 0.0
		switch m.Kernel {
		case method.Accelerated:
			alpha, tau = 1+param("w1")*float64(k), param("c_plus")/(1+param("w1")*(float64(k)+param("tau_shift")))
		case method.AcceleratedSC:
			alpha, beta, tau = param("alpha"), param("beta"), param("c_plus")/param("alpha")
		}
		z = mix(sum(1, sum(1-beta, z, beta, x), -alpha*s.Eta, g))
		x = sum(1-tau, y, tau, z)
		before := f
		f = gradient(x)
		g = sum(1, mix(g), 1, sum(1, f, -1, before))
	}
	return overV(y)
}
