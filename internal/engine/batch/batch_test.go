package batch

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/kernel"
)

var fusedNames = []string{"apd", "apd-sc", "push-diging", "subgradient-push"}

func layouts() (all []Layout) {
	for _, isa := range kernel.Available() {
		all = append(all, Layout{isa, 1})
		if width := kernel.Kernels(isa).Width(); width > 1 {
			all = append(all, Layout{isa, width})
		}
	}
	return all
}

// asFormulas is the same method, run by the interpreter.
func asFormulas(m *method.Method) *method.Method {
	typed := *m
	typed.Kernel = method.Formulas
	return &typed
}

// outcome is all that a batch says of a run.
type outcome struct {
	Estimates                       []float64
	Loss, Consensus, Distance, Norm float64
}

func finish(t *testing.T, b *Batch, steps int) map[int]outcome {
	t.Helper()
	outcomes := map[int]outcome{}
	err := b.Advance(steps, func(v *View) error {
		for lane, run := range v.Runs() {
			if run >= 0 {
				loss := must(v.Loss(t.Context(), 1<<lane))
				if together := must(v.Loss(t.Context(), 0xff>>(MaxLanes-b.Lanes))); together[lane] != loss[lane] {
					t.Errorf("run %d has loss %v alone and %v with its tile", run, loss[lane], together[lane])
				}
				outcomes[run] = outcome{v.Estimates(lane), loss[lane], v.Consensus()[lane], v.Distance()[lane], v.Norm()[lane]}
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func sameBits(t *testing.T, what string, got, want outcome) {
	t.Helper()
	if len(want.Estimates) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: loss %v, want %v", what, got.Loss, want.Loss)
	}
}

// eachKind runs a test for every layout, on each way of stepping.
func eachKind(t *testing.T, agents int, test func(t *testing.T, c Config)) {
	apd := must(method.Lookup("apd"))
	for _, r := range []randomInstance{{Features: 4, MostSamples: 9}, {Features: 5, MostSamples: 3, Logistic: true, Mu: 0.1, LinkFailure: 0.1}} {
		r.Agents = agents
		in := r.build(t, rand.New(rand.NewPCG(3, 4)))
		for _, layout := range layouts() {
			for _, m := range []*method.Method{apd, asFormulas(apd)} {
				t.Run(fmt.Sprintf("%v/logistic=%v/kernel=%v", layout, r.Logistic, m.Kernel), func(t *testing.T) {
					test(t, Config{Layout: layout, Instance: in, Method: m, Runs: settingsFor(in, m, 19), LossAgents: 5})
				})
			}
		}
	}
}

func TestBitsDependOnNoNeighbourLaneOrPause(t *testing.T) {
	eachKind(t, 7, func(t *testing.T, c Config) {
		const steps, kept = 200, 17
		alone := c
		alone.Runs = c.Runs[kept:][:1]
		want := finish(t, New(alone), steps)[0]

		c.Runs[kept-1].Eta = 1e30
		b := New(c)
		for victim := range len(c.Runs) - 3 {
			must(0, b.Advance(11, func(v *View) error {
				if lane := slices.Index(v.Runs(), (victim*7+3)%(len(c.Runs)-3)); lane >= 0 {
					v.Drop(lane)
				}
				return nil
			}))
		}
		if want := (3 + c.Layout.Lanes - 1) / c.Layout.Lanes; b.Live() != 3 || len(b.tiles) != want {
			t.Errorf("%d runs are left in %d tiles, want 3 in %d", b.Live(), len(b.tiles), want)
		}
		var saved bytes.Buffer
		must(0, b.Save(&saved, []int{kept - 1, kept, kept + 1}))
		resumed := New(alone)
		must(0, resumed.Restore(&saved, []int{1}))
		left := steps - b.Iteration()
		outcomes := finish(t, b, left)
		sameBits(t, "among others", outcomes[kept], want)
		sameBits(t, "resumed", finish(t, resumed, left)[0], want)
		if !math.IsInf(outcomes[kept-1].Norm, 1) {
			t.Errorf("the neighbour's norm is %v, want an overflow", outcomes[kept-1].Norm)
		}
	})
}

// backwards is a ParallelFor that starts the last task first.
func backwards(n int, task func(int)) {
	var workers sync.WaitGroup
	for i := range n {
		workers.Go(func() { task(n - 1 - i) })
	}
	workers.Wait()
}

func TestSeveralWorkersGiveTheSameBits(t *testing.T) {
	eachKind(t, 36_001, func(t *testing.T, c Config) {
		c.Runs = c.Runs[:2]
		want := finish(t, New(c), 3)[1]
		calls := 0
		c.ParallelFor = func(n int, task func(int)) {
			calls++
			backwards(n, task)
		}
		got := finish(t, New(c), 3)[1]
		if calls == 0 || got.Loss != want.Loss || !slices.Equal(got.Estimates, want.Estimates) {
			t.Errorf("after %d calls of the parallelFor the loss is %v, want %v", calls, got.Loss, want.Loss)
		}
	})
}

// Rows out of cache are prefetched, on paths that small shapes never take.
func TestPrefetchingChangesNothing(t *testing.T) {
	guardPages(t, true)
	apd := must(method.Lookup("apd"))
	for _, r := range []randomInstance{{Agents: 60, Features: 100, MostSamples: 90, Logistic: true, Mu: 1}, {Agents: 90_000, Features: 4, MostSamples: 1}} {
		in := r.build(t, rand.New(rand.NewPCG(7, 8)))
		runs := settingsFor(in, apd, 1)
		want := finish(t, New(Config{Layout: Layout{kernel.Generic, 1}, Instance: in, Method: asFormulas(apd), Runs: runs}), 3)[0]
		for _, layout := range layouts() {
			b := New(Config{Layout: layout, Instance: in, Method: apd, Runs: runs})
			if a := b.ranges[0].step; layout.Lanes > 1 && !a.PrefetchNeighbours && a.PrefetchCount == 0 {
				t.Errorf("%+v on %v is not prefetched", r, layout)
			}
			if got := finish(t, b, 3)[0]; !floats.EqualApprox(got.Estimates, want.Estimates, 1e-12) {
				t.Errorf("%+v on %v: loss %v, want %v", r, layout, got.Loss, want.Loss)
			}
		}
	}
}

func TestIteratingAllocatesNothing(t *testing.T) {
	eachKind(t, 7, func(t *testing.T, c Config) {
		b, ctx := New(c), t.Context()
		visit := func(v *View) error {
			v.Norm()
			v.Consensus()
			_, err := v.Below(ctx, 1, 1e-3)
			return err
		}
		if n := testing.AllocsPerRun(10, func() { must(0, b.Advance(7, visit)) }); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestBoundsDecideAsTheLossDoes(t *testing.T) {
	eachKind(t, 12, func(t *testing.T, c Config) {
		c.Runs = c.Runs[:1]
		b := New(c)
		for range 12 {
			must(0, b.Advance(40, func(v *View) error {
				loss := must(v.Loss(t.Context(), 1))[0]
				for _, factor := range []float64{1e-3, 0.5, 0.999, 1.001, 2, 1e3} {
					if got := must(v.Below(t.Context(), 1, factor*loss)).Has(0); got != (factor > 1) {
						t.Errorf("loss %v is below %v: %v", loss, factor*loss, got)
					}
				}
				return nil
			}))
		}
	})
}

func TestVSettles(t *testing.T) {
	apd := must(method.Lookup("apd"))
	for seed := range uint64(20) {
		in := randomInstance{Agents: 50, Features: 1, MostSamples: 2}.build(t, rand.New(rand.NewPCG(seed, 0)))
		b := New(Config{Layout: Layout{kernel.Auto, 1}, Instance: in, Method: apd, Runs: settingsFor(in, apd, 1)})
		must(0, b.Advance(1000, nil))
		if b.stepper.(*fused).settling() {
			t.Errorf("seed %d: v is still pushed after 1000 steps", seed)
		}
	}
}

func TestLossWithoutAMinimiserOrFromAGivenValue(t *testing.T) {
	apd, given := must(method.Lookup("apd")), 0.125
	for _, r := range []randomInstance{
		{Agents: 3, Features: 19, MostSamples: 3, Logistic: true},
		{Agents: 3, Features: 3, MostSamples: 30, Logistic: true, FStar: &given},
		{Agents: 3, Features: 3, MostSamples: 30, FStar: &given},
		{Agents: 3, Features: 30_000, MostSamples: 2, Sparse: true, FStar: &given},
		{Agents: 3, Features: 30_000, MostSamples: 2, Sparse: true, Mu: 0.1},
	} {
		in := r.build(t, rand.New(rand.NewPCG(5, 6)))
		for _, scale := range []float64{1, 1e4} {
			floats.Scale(scale, in.X0)
			for _, layout := range layouts() {
				got := finish(t, New(Config{Layout: layout, Instance: in, Method: apd, Runs: settingsFor(in, apd, 1)}), 0)[0].Loss
				if want := in.Problem.Loss(in.X0); !(math.Abs(got-want) <= 1e-12*want) {
					t.Errorf("%+v on %v: loss %v, want %v", r, layout, got, want)
				}
			}
		}
	}
}

func TestANewLossNeedsOnlyItsDefinition(t *testing.T) {
	at := func(t, y float64) (value, slope, curvature float64) {
		root := math.Hypot(1, t-y)
		return root - 1, (t - y) / root, 1 / (root * root * root)
	}
	rise := func(t, d, y float64) float64 { return d * (2*(t-y) + d) / (math.Hypot(1, t+d-y) + math.Hypot(1, t-y)) }
	pseudoHuber := &loss.Loss{Name: "pseudo-huber", At: at, Rise: rise, CurvatureBound: 1, Divergence: func(t, d, y float64) float64 {
		_, slope, _ := at(t, y)
		return rise(t, d, y) - slope*d
	}}
	apd := must(method.Lookup("apd"))
	for _, sparse := range []bool{false, true} {
		in := randomInstance{Agents: 5, Features: 30, MostSamples: 40, Sparse: sparse, Loss: pseudoHuber, Mu: 0.1}.build(t, rand.New(rand.NewPCG(9, 10)))
		gradient := make([]float64, 30)
		if in.Problem.Gradient(gradient, in.Problem.XStar); floats.Norm(gradient, 2) > 1e-12 {
			t.Errorf("the gradient at x* is %v", gradient)
		}
		runs := settingsFor(in, apd, 9)
		got := finish(t, New(Config{Layout: Choose(kernel.Auto, in.Shape(), apd, 9), Instance: in, Method: apd, Runs: runs}), 5)[8]
		want, total := oracle(in, apd, runs[8], 5), 0.0
		for x := range slices.Chunk(want, 30) {
			total += in.Problem.Value(x) - in.Problem.FStar
		}
		if !floats.EqualApprox(append(got.Estimates, got.Loss), append(want, total/5), 1e-12) {
			t.Errorf("sparse = %v: loss %v, want %v", sparse, got.Loss, total/5)
		}
	}
}

func TestALargeLossIsSharedAndScreened(t *testing.T) {
	apd := must(method.Lookup("apd"))
	for _, sparse := range []bool{false, true} {
		in := randomInstance{Agents: 4, Features: 12, MostSamples: 25_000, OneIn: 3, Sparse: sparse, Logistic: true, Mu: 0.1}.build(t, rand.New(rand.NewPCG(15, 16)))
		c := Config{Layout: Choose(kernel.Auto, in.Shape(), apd, 1), Instance: in, Method: apd, Runs: settingsFor(in, apd, 1)}
		want := finish(t, New(c), 2)[0]
		c.ParallelFor = backwards
		b := New(c)
		sameBits(t, "on several workers", finish(t, b, 2)[0], want)
		if exact := in.Problem.Loss(want.Estimates); len(b.view.loss.shares) < 2 || math.Abs(want.Loss-exact) > 1e-12*exact {
			t.Errorf("%d shares give the loss %v, want %v", len(b.view.loss.shares), want.Loss, exact)
		}
		must(0, b.Advance(1, func(v *View) error {
			loss := must(v.Loss(t.Context(), 1))[0]
			if !must(v.Below(t.Context(), 1, 1.001*loss)).Has(0) || must(v.screen(t.Context(), 1, loss/1000)).Has(0) {
				t.Errorf("the screen misjudges the loss %v", loss)
			}
			return nil
		}))
	}
}
