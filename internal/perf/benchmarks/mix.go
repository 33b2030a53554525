package benchmarks

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/kernel"
	"github.com/apdperf/apdperf/sparse"
)

// mixing is CSR times dense: at the paper's graph for several widths, and then
// as a larger graph fills up. Every contender's FLOPs are the sparse product's.
func mixing() (all []Benchmark) {
	type size struct{ agents, degree, columns int }
	sizes := []size{{50, 4, 32}, {50, 4, 48}, {50, 4, 64}, {50, 4, 96}, {50, 4, 33}, {50, 4, 37}, {50, 4, 41}, {50, 4, 100}, {50, 4, 123}, {200, 4, 64}, {200, 20, 64}, {200, 100, 64}, {200, 200, 64}}
	for _, s := range sizes {
		add := func(code string, isa kernel.ISA, multiply func(c *sparse.CSR, dst, x *mat.Dense) func() error) {
			prepare := func(context.Context) (*Workload, error) {
				extra := s.agents * (s.degree - 3)
				source, err := topology.Load(topology.Options{Agents: s.agents, ExtraLinks: &extra})
				if err != nil {
					return nil, err
				}
				network, err := source.Build(0)
				if err != nil {
					return nil, err
				}
				matrix := func() *mat.Dense {
					return mat.NewDense(s.agents, s.columns, slices.Repeat([]float64{0.5}, s.agents*s.columns))
				}
				return &Workload{
					Run: repeat(multiply(network.C, matrix(), matrix())), isa: isa,
					flops: float64(2 * network.C.NNZ() * s.columns), bytes: float64(12*network.C.NNZ() + 16*s.agents*s.columns),
				}, nil
			}
			all = append(all, Benchmark{Name: name("Mix", "isa", code, "n", s.agents, "degree", s.degree, "columns", s.columns), prepare: prepare})
		}
		add("loop", kernel.Auto, plainLoop)
		add("gemm", kernel.Auto, gemm)
		for _, isa := range vectorISAs() {
			add(isa.String(), isa, func(c *sparse.CSR, dst, x *mat.Dense) func() error {
				return func() error { return c.MulWith(isa, dst, x) }
			})
		}
	}
	return all
}

func plainLoop(c *sparse.CSR, dst, x *mat.Dense) func() error {
	rows, columns := x.Dims()
	start, from, weights := []int{0}, []int(nil), []float64(nil)
	for i := range rows {
		for j, weight := range c.Row(i) {
			from, weights = append(from, j), append(weights, weight)
		}
		start = append(start, len(from))
	}
	in, out := x.RawMatrix().Data, dst.RawMatrix().Data
	return func() error {
		for i := range rows {
			row := out[i*columns:][:columns]
			clear(row)
			for e := start[i]; e < start[i+1]; e++ {
				weight := weights[e]
				for c, v := range in[from[e]*columns:][:len(row)] {
					row[c] += weight * v
				}
			}
		}
		return nil
	}
}

func gemm(c *sparse.CSR, dst, x *mat.Dense) func() error {
	dense := mat.DenseCopyOf(c).RawMatrix()
	return func() error {
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, dense, x.RawMatrix(), 0, dst.RawMatrix())
		return nil
	}
}
