package batch

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/kernel"
)

func meanSquare(rows, centre []float64) (sum float64) {
	for i, x := range rows {
		sum += math.Pow(x-centre[i%len(centre)], 2)
	}
	return sum * float64(len(centre)) / float64(len(rows))
}

// guardPages sets the batches' arrays against unreadable pages for the rest of the test.
func guardPages(t *testing.T, atEnd bool) {
	plain := aligned
	t.Cleanup(func() { aligned = plain })
	aligned = func(n int) []float64 { return testenv.Guarded[float64](t, n, atEnd) }
}

// checkForms runs a method, fused and as formulas, in every layout and in each
// given form, whether or not that is the cheapest. It reports the kernels that ran.
func checkForms(t *testing.T, in *instance.Instance, m *method.Method, runs, steps int, forms []abi.Form, ran func(*Batch)) {
	if testenv.EmulatedCPU() != "" {
		// Emulation is slow, and one short run reaches the same variants.
		steps, runs = min(steps, 2), 1
	}
	settings, shape := settingsFor(in, m, runs), in.Shape()
	want := make([]outcome, runs)
	for i, s := range settings {
		x, mean := oracle(in, m, s, steps), make([]float64, shape.Features)
		for j, xj := range x {
			mean[j%shape.Features] += xj / float64(shape.Agents)
		}
		want[i] = outcome{x, in.Problem.Loss(x), meanSquare(x, mean), meanSquare(x, in.Problem.XStar), meanSquare(x, make([]float64, shape.Features))}
	}
	metrics := func(o outcome) []float64 { return []float64{o.Loss, o.Consensus, o.Distance, o.Norm} }
	for _, layout := range layouts() {
		for _, m := range []*method.Method{m, asFormulas(m)} {
			for _, form := range forms {
				b := newWith(Config{Layout: layout, Instance: in, Method: m, Runs: settings}, layout.kernelConfigFor(shape, updateOf(m), form))
				ran(b)
				outcomes := finish(t, b, steps)
				for run, want := range want {
					if got := outcomes[run]; !floats.EqualApprox(got.Estimates, want.Estimates, 1e-12) || !floats.EqualApprox(metrics(got), metrics(want), 1e-11) {
						t.Fatalf("%s on %v as %+v, run %d: metrics %v, want %v", m.Name, layout, b.Variant, run, metrics(got), metrics(want))
					}
				}
			}
		}
	}
}

func TestEveryKernelAgreesWithDenseBLAS(t *testing.T) {
	random, seen := rand.New(rand.NewPCG(1, 2)), map[kernel.ISA]map[abi.Variant]bool{}
	for _, isa := range kernel.Available() {
		seen[isa] = map[abi.Variant]bool{}
	}
	sizes := []int{1, 2, 3, 4, 5, 8, 13, 19, 33, 70}
	for trial := range 3 * len(sizes) {
		r := randomInstance{
			Agents: 2 + random.IntN(7), Features: sizes[trial/3], MostSamples: []int{1, 3, 30, 150}[trial%4],
			Logistic: trial%3 == 1 || trial%6 == 2, Sparse: trial%3 == 2, Mu: 0.3, LinkFailure: 0.2 * float64(random.IntN(2)),
		}
		forms := []abi.Form{abi.Dense, abi.Blocked}
		if r.Sparse {
			forms = []abi.Form{abi.Sparse, forms[trial/6%2]}
		}
		if !r.Logistic {
			forms = append(forms, abi.Gram)
		}
		t.Run(fmt.Sprintf("%+v", r), func(t *testing.T) {
			in := r.build(t, random)
			guardPages(t, trial%5 != 0)
			for _, name := range fusedNames {
				checkForms(t, in, must(method.Lookup(name)), 1+random.IntN(10), 1+random.IntN(6), forms, func(b *Batch) { seen[b.ISA][b.Variant] = true })
			}
		})
	}
	for isa, variants := range seen {
		if want := map[bool]int{true: 16, false: 72}[isa == kernel.Generic]; len(variants) != want {
			t.Errorf("%v: the shapes reached %d variants, want all %d: %v", isa, len(variants), want, variants)
		}
	}
}

func TestEveryKindOfSparseRowsAgreesWithDenseBLAS(t *testing.T) {
	random, apd := rand.New(rand.NewPCG(11, 12)), must(method.Lookup("apd"))
	for _, binary := range []bool{false, true} {
		for _, r := range []randomInstance{
			{Features: 21, MostSamples: 5000, OneIn: 5, Logistic: true}, // several blocks
			{Features: 60, MostSamples: 300, Uneven: true},
			{Features: 9, MostSamples: 3, OneIn: 1000, Logistic: true}, // agents with no entry at all
			{Features: 66_000, MostSamples: 4, OneIn: 300, Logistic: true},
			{Features: 9000, MostSamples: 2, OneIn: 1}, // more products than 16 bits can count
		} {
			r.Agents, r.Sparse, r.Binary, r.Mu = 2, true, binary, 0.3
			t.Run(fmt.Sprintf("%+v", r), func(t *testing.T) {
				in := r.build(t, random)
				guardPages(t, true)
				checkForms(t, in, apd, 2, 2, []abi.Form{abi.Sparse}, func(b *Batch) {
					rows := b.ranges[0].step.Rows
					if r.OneIn < 1000 && rows.Binary != binary || r.Features > math.MaxUint16 && !rows.WideIndex || r.Features < 100 && rows.WideIndex {
						t.Errorf("%v: Binary is %v, and WideIndex %v", b.Layout, rows.Binary, rows.WideIndex)
					}
				})
			})
		}
	}
}

// Padding is what rows of uneven length cost, so it is counted here and not timed.
func TestUnevenSparseRowsNeedLittlePadding(t *testing.T) {
	in := randomInstance{Agents: 6, Features: 100, MostSamples: 2000, Sparse: true, Uneven: true, Logistic: true, Mu: 1}.build(t, rand.New(rand.NewPCG(13, 14)))
	for _, layout := range layouts() {
		config := layout.kernelConfigFor(in.Shape(), abi.Accelerated, abi.Sparse)
		const indicesInAWord, copies = 4, 2
		if words := len(config.gradientData(in).Rows.Code); indicesInAWord*words > copies*in.Shape().Nonzeros*5/4 {
			t.Errorf("%v: %d words for %d nonzeros", layout, words, in.Shape().Nonzeros)
		}
	}
}

func TestOnOlderCPUs(t *testing.T) {
	testenv.OnOlderCPUs(t, "TestEveryKernelAgreesWithDenseBLAS|TestEveryKindOfSparseRows")
}
