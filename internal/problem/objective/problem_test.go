package objective

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/sparse"
)

// noisy returns normal features with labels ±1 that no plane separates, if rows are plenty.
func noisy(seed uint64, agents, each, features int) *dataset.Partition {
	source := rng.New(seed, rng.Data)
	d := &dataset.Partition{Features: features, Dense: make([]float64, agents*each*features)}
	for i := range d.Dense {
		d.Dense[i] = source.Normal()
	}
	for j := range agents * each {
		d.Labels = append(d.Labels, math.Copysign(1, d.Dense[j*features]+2*source.Normal()))
	}
	for i := range agents + 1 {
		d.Start = append(d.Start, i*each)
	}
	return d
}

// edited applies a change to every row.
func edited(d *dataset.Partition, change func(j int, row []float64)) *dataset.Partition {
	for j := range d.Labels {
		change(j, d.Dense[j*d.Features:][:d.Features])
	}
	return d
}

func asSparse(t testing.TB, d *dataset.Partition) *dataset.Partition {
	start, columns, values := []int32{0}, []int32{}, []float64{}
	edited(d, func(_ int, row []float64) {
		for k, value := range row {
			if value != 0 {
				columns, values = append(columns, int32(k)), append(values, value)
			}
		}
		start = append(start, int32(len(values)))
	})
	z, err := sparse.New(len(d.Labels), d.Features, start, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return &dataset.Partition{Features: d.Features, Start: d.Start, Sparse: z, Labels: d.Labels}
}

func solved(t testing.TB, d *dataset.Partition, o Options) *Problem {
	t.Helper()
	p, err := New(t.Context(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.17g, want %.17g", name, got, want)
	}
}

func hasNote(p *Problem, topic string) bool {
	return slices.ContainsFunc(p.Notes, func(n Note) bool { return n.Topic == topic })
}

func TestSmoothnessIsTheLargestSingularValue(t *testing.T) {
	for _, shape := range [][3]int{{50, 20, 4}, {9, 1, 1}, {9, 3, 7}, {5, 30, 6}, {7, 40, 13}, {4, 17, 90}, {3, 150, 140}, {2, 135, 300}} {
		agents, each, features := shape[0], shape[1], shape[2]
		d := noisy(1, agents, each, features)
		var want float64
		for i := range agents {
			var svd mat.SVD
			svd.Factorize(mat.NewDense(each, features, d.Dense[i*each*features:][:each*features]), mat.SVDNone)
			want = max(want, 2*math.Pow(svd.Values(nil)[0], 2)+0.5)
		}
		for _, data := range []*dataset.Partition{d, asSparse(t, d)} {
			got, _ := (&Problem{SampleLoss: loss.LeastSquares, Mu: 0.5, Data: data}).smoothness(t.Context())
			near(t, fmt.Sprint("L of ", shape), got, want, 1e-13)
		}
	}
}

// exactLeastSquares solves the normal equations in 400 bits.
func exactLeastSquares(d *dataset.Partition, mu float64) []float64 {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(400).SetFloat64(x) }
	p := d.Features
	system := make([][]*big.Float, p)
	for a := range system {
		for range p + 1 {
			system[a] = append(system[a], number(0))
		}
		system[a][a].Mul(number(mu), number(float64(d.Agents())/2))
		edited(d, func(j int, row []float64) {
			for b, value := range append(slices.Clone(row), d.Labels[j]) {
				system[a][b].Add(system[a][b], number(0).Mul(number(row[a]), number(value)))
			}
		})
	}
	x := make([]float64, p)
	for a := range p {
		for b := range p {
			ratio := number(0).Quo(system[b][a], system[a][a])
			for k := 0; k <= p && b != a; k++ {
				system[b][k].Sub(system[b][k], number(0).Mul(ratio, system[a][k]))
			}
		}
	}
	for a := range x {
		x[a], _ = number(0).Quo(system[a][p], system[a][a]).Float64()
	}
	return x
}

func TestLeastSquaresHasItsLastDigits(t *testing.T) {
	cases := map[string]struct {
		change    func(int, []float64)
		tolerance float64
	}{
		"plain":           {func(int, []float64) {}, 3e-16},
		"units":           {func(_ int, row []float64) { row[0], row[3] = row[0]*1e9, row[3]*1e-9 }, 3e-16},
		"offset":          {func(_ int, row []float64) { floats.AddConst(100, row) }, 3e-15},
		"nearly parallel": {func(_ int, row []float64) { row[1] = row[0] + 1e-8*row[1] }, 1e-14},
	}
	for name, c := range cases {
		for _, mu := range []float64{0, 0.05} {
			d := edited(noisy(2, 30, 20, 5), c.change)
			p, want := solved(t, d, Options{Loss: loss.LeastSquares, Mu: mu}), exactLeastSquares(d, mu)
			if gap := floats.Distance(p.XStar, want, 2); !p.Unique || !(gap <= c.tolerance*floats.Norm(want, 2)) {
				t.Errorf("%s, mu = %g: x* = %v (unique: %v), want %v", name, mu, p.XStar, p.Unique, want)
			}
			near(t, name+": f*", p.FStar, p.Value(want), 1e-15)
		}
	}
}

// Every solver must leave no gradient, keep x* in the row space, and give a loss that is f - f*.
func TestOrdinaryHardProblems(t *testing.T) {
	collinear := func(_ int, row []float64) { row[1], row[2], row[3], row[4] = 0.1*row[0]+0.7*row[5], 0, 1, 3 }
	cases := []struct {
		name                string
		data                *dataset.Partition
		fullRank, separable bool
	}{
		{"plain", noisy(3, 10, 30, 7), true, false},
		{"one feature", noisy(3, 4, 9, 1), true, false},
		{"collinear and constant", edited(noisy(4, 10, 30, 9), collinear), false, false},
		{"wide", noisy(5, 4, 5, 60), false, true},
		{"too wide to factor", noisy(6, 4, 10, 1100), false, true},
	}
	for _, c := range cases {
		for _, o := range []Options{{Loss: loss.LeastSquares}, {Loss: loss.LeastSquares, Mu: 0.05}, {Loss: loss.Logistic}, {Loss: loss.Logistic, Mu: 0.05}, {Loss: loss.Logistic, Mu: 1e-9}} {
			for _, d := range []*dataset.Partition{c.data, asSparse(t, c.data)} {
				t.Run(fmt.Sprintf("%s/%s/mu=%g/sparse=%v", c.name, o.Loss.Name, o.Mu, d.Sparse != nil), func(t *testing.T) {
					p := solved(t, d, o)
					if c.separable && o.Loss.TwoClasses && o.Mu == 0 {
						if !p.Direct || p.XStar != nil || p.FStar != 0 || p.FStarError != 0 || !hasNote(p, "separable") {
							t.Fatalf("separable data gave f* = %g, %v", p.FStar, p.Notes)
						}
						return
					}
					if p.Direct || p.Unique != (c.fullRank || o.Mu > 0) || p.Unique == hasNote(p, "not unique") {
						t.Fatalf("direct %v, unique %v, notes %v", p.Direct, p.Unique, p.Notes)
					}
					checkMinimiser(t, p)
					if !p.Unique {
						checkLeastNorm(t, p.XStar, mat.NewDense(d.Rows(), d.Features, c.data.Dense))
					}
				})
			}
		}
	}
}

func checkMinimiser(t *testing.T, p *Problem) {
	t.Helper()
	gradient := make([]float64, len(p.XStar))
	p.Gradient(gradient, p.XStar)
	if norm := floats.Norm(gradient, 2); !(norm < 1e-15*p.L*max(1, floats.Norm(p.XStar, 2))) {
		t.Errorf("the gradient at x* is %g", norm)
	}
	if gap := math.Abs(p.Value(p.XStar) - p.FStar); !(gap < 1e-15*p.FStar+1e-25 && p.FStarError < 1e-15*p.FStar+1e-25) {
		t.Errorf("f* = %g ± %g misses f(x*) by %g", p.FStar, p.FStarError, gap)
	}
	delta := probe(len(p.XStar))
	x := floats.AddTo(make([]float64, len(delta)), p.XStar, delta)
	near(t, "loss", p.Loss(x), p.Value(x)-p.FStar, 1e-11)
	if p.Factor != nil {
		var image mat.VecDense
		image.MulVec(p.Factor, mat.NewVecDense(len(delta), delta))
		near(t, "loss by the factor", mat.Dot(&image, &image)+p.Mu/2, p.Loss(x), 1e-12)
	}
}

func checkLeastNorm(t *testing.T, x []float64, z *mat.Dense) {
	t.Helper()
	var svd mat.SVD
	var image, shortest mat.VecDense
	svd.Factorize(z, mat.SVDThin)
	image.MulVec(z, mat.NewVecDense(len(x), x))
	svd.SolveVecTo(&shortest, &image, svd.Rank(1e-12))
	if gap := floats.Distance(x, shortest.RawVector().Data, 2); !(gap < 1e-12) {
		t.Errorf("x* is %g from the minimiser of least norm", gap)
	}
}

// The solver for large problems must agree with the factored ones where both apply.
func TestLargeSolverAgrees(t *testing.T) {
	repeat := func(_ int, row []float64) { row[3] = 2 * row[8] }
	for _, d := range []*dataset.Partition{noisy(7, 10, 40, 30), edited(noisy(7, 10, 40, 30), repeat)} {
		for _, o := range []Options{{Loss: loss.LeastSquares}, {Loss: loss.LeastSquares, Mu: 0.05}, {Loss: loss.Logistic}, {Loss: loss.Logistic, Mu: 0.05}} {
			want, got := solved(t, d, o), &Problem{SampleLoss: o.Loss, Mu: o.Mu, Data: d}
			if err := got.solveLarge(t.Context()); err != nil || got.Direct || got.Unique != want.Unique {
				t.Fatalf("%+v: error %v, unique %v, notes %v", o, err, got.Unique, got.Notes)
			}
			near(t, "f*", got.FStar, want.FStar, 1e-15)
			if gap := floats.Distance(got.XStar, want.XStar, 2); !(gap < 1e-14) {
				t.Errorf("%+v: the minimisers are %g apart", o, gap)
			}
		}
	}
}

func TestPartlySeparableDataGiveTheInfimum(t *testing.T) {
	for seed := range uint64(20) {
		// Features 4 and 5 are equal but in the first rows, where their difference tells the label.
		const told = 12
		d := noisy(seed, 10, 20, 6)
		edited(d, func(j int, row []float64) {
			if row[5] = row[4]; j < told {
				row[5] += d.Labels[j] * float64(1+j*int(seed))
			}
		})
		rest := &dataset.Partition{Features: 6, Start: []int{0, 200 - told}, Dense: d.Dense[told*6:], Labels: d.Labels[told:]}
		want := solved(t, rest, Options{Loss: loss.Logistic}).FStar / 10

		large := &Problem{SampleLoss: loss.Logistic, Data: d}
		if err := large.solveLarge(t.Context()); err != nil {
			t.Fatal(err)
		}
		for _, p := range []*Problem{solved(t, d, Options{Loss: loss.Logistic}), large} {
			if !p.Direct || p.XStar != nil || p.Unique || !hasNote(p, "partly separable") || p.FStarError > 1e-13 {
				t.Errorf("seed %d: x* = %v, error %g, notes %v", seed, p.XStar, p.FStarError, p.Notes)
			}
			near(t, "infimum", p.FStar, want, 1e-15)
		}
	}
}

func TestFarSamplesDoNotHideTheMinimiser(t *testing.T) {
	d := noisy(8, 10, 30, 4)
	d.Dense[0] = d.Labels[0] * 1e5
	p := solved(t, d, Options{Loss: loss.Logistic})
	if !p.Unique {
		t.Fatal(p.Notes)
	}
	checkMinimiser(t, p)
}

func TestManySparseFeaturesNeedNoSquareMatrix(t *testing.T) {
	const rows, features, each = 1000, 50_000, 25
	source := rng.New(9, rng.Data)
	d := &dataset.Partition{Features: features, Start: []int{0, 300, rows}}
	start, columns, values := []int32{0}, []int32{}, []float64{}
	for range rows {
		for e := range each {
			// Low bands are crowded, as common words are.
			columns = append(columns, int32(e*features/each+source.IntN(1+e*e*3)))
			values = append(values, source.Float64())
		}
		start, d.Labels = append(start, int32(len(values))), append(d.Labels, math.Copysign(1, source.Normal()))
	}
	d.Sparse, _ = sparse.New(rows, features, start, columns, values)
	for _, o := range []Options{{Loss: loss.LeastSquares}, {Loss: loss.Logistic, Mu: 0.01}} {
		p := solved(t, d, o)
		if p.Factor != nil || p.Direct {
			t.Fatalf("%+v: factor %v, notes %v", o, p.Factor != nil, p.Notes)
		}
		checkMinimiser(t, p)
	}
}

func TestLossKeepsItsDigitsNearTheMinimiser(t *testing.T) {
	p := solved(t, noisy(10, 5, 40, 3), Options{Loss: loss.Logistic})
	clear(p.XStar) // Here x - x* is exact, and the curvature is 1/4.
	x := []float64{1e-12, 0, 0}
	var want float64
	edited(p.Data, func(_ int, row []float64) { want += row[0] * row[0] * 1e-24 / 8 / 5 })
	near(t, "loss", p.Loss(x), want, 1e-13)
}

func TestLocalGradientsAverageToTheDerivative(t *testing.T) {
	for _, l := range loss.All {
		p, x := solved(t, noisy(11, 3, 10, 4), Options{Loss: l, Mu: 0.3}), probe(4)
		mean, local := make([]float64, 4), make([]float64, 4)
		for i := range 3 {
			p.LocalGradient(local, i, x)
			floats.AddScaled(mean, 1.0/3, local)
		}
		if want := fd.Gradient(nil, p.Value, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(mean, want, 1e-8) {
			t.Errorf("%s: got %v, want %v", l.Name, mean, want)
		}
	}
}

func TestGivenOptimalValue(t *testing.T) {
	d := noisy(12, 5, 20, 3)
	right := solved(t, d, Options{Loss: loss.LeastSquares}).FStar
	if p := solved(t, d, Options{Loss: loss.LeastSquares, FStar: &right}); !p.Direct || !p.Unique || hasNote(p, "f_star differs") {
		t.Errorf("the right value gave %+v", p)
	}
	high := right + 1
	p := solved(t, d, Options{Loss: loss.LeastSquares, FStar: &high})
	if p.FStar != high || p.Loss(p.XStar) != 0 || !hasNote(p, "f_star differs") {
		t.Errorf("a wrong value gave %+v", p)
	}
	near(t, "its error", p.FStarError, 1, 1e-12)
	if p := solved(t, noisy(12, 2, 2, 1200), Options{Loss: loss.LeastSquares, FStar: &high}); p.XStar != nil || !math.IsNaN(p.FStarError) || hasNote(p, "f_star differs") {
		t.Errorf("a large problem was solved in spite of a given value: %v", p.Notes)
	}
}

func TestCondition(t *testing.T) {
	// f = ((3a - 1)² + (b/2 - 1)²)/2 has the Hessian diag(9, 1/4), and L = 18.
	d := &dataset.Partition{Features: 2, Start: []int{0, 1, 2}, Dense: []float64{3, 0, 0, 0.5}, Labels: []float64{1, 1}}
	got, _ := solved(t, d, Options{Loss: loss.LeastSquares}).Condition(t.Context())
	near(t, "condition", got, 72, 1e-15)
	d.Dense[3] = 0
	if _, err := solved(t, d, Options{Loss: loss.LeastSquares}).Condition(t.Context()); err == nil {
		t.Error("a singular Hessian has a condition number")
	}
	got, _ = solved(t, d, Options{Loss: loss.LeastSquares, Mu: 2}).Condition(t.Context())
	near(t, "condition with a penalty", got, 10, 1e-15)
}

func TestUnusableScalesAreBadInput(t *testing.T) {
	for _, scale := range []float64{0, 1e-160, 1e120, 1e200} {
		d := edited(noisy(13, 2, 5, 3), func(_ int, row []float64) { floats.Scale(scale, row) })
		if _, err := New(t.Context(), d, Options{Loss: loss.LeastSquares}); !fault.IsInput(err) {
			t.Errorf("scale %g: got %v", scale, err)
		}
	}
	for _, l := range loss.All {
		zeros := edited(noisy(13, 2, 5, 3), func(_ int, row []float64) { clear(row) })
		checkMinimiser(t, solved(t, zeros, Options{Loss: l, Mu: 1}))
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(ctx, noisy(14, 2, 50, 3), Options{Loss: loss.Logistic}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestGramMatrixOfMostlyZeroRows(t *testing.T) {
	d := edited(noisy(18, 2, 300, 40), func(j int, row []float64) {
		for k := range row {
			if (j+k*k)%5 != 0 {
				row[k] = 0
			}
		}
	})
	z, weights := define(d, Options{}).samples(), make([]float64, d.Rows())
	floats.Span(weights, 0, 2)
	got, want := make([]float64, 40*40), make([]float64, 40*40)
	z.gram(got, weights)
	z.addGram(want, weights)
	for a := range 40 {
		if !z.mostlyZeros() || !floats.EqualApprox(got[a*41:(a+1)*40], want[a*41:(a+1)*40], 1e-12) {
			t.Fatalf("row %d is %v, want %v", a, got[a*41:(a+1)*40], want[a*41:(a+1)*40])
		}
	}
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	collinear := edited(noisy(15, 4, 120, 200), func(_ int, row []float64) { row[7] = row[3] })
	tall := noisy(16, 10, 1500, 20)
	wide := asSparse(t, edited(noisy(17, 3, 200, 1100), func(j int, row []float64) { clear(row[j:][:100]) }))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for i, d := range []*dataset.Partition{collinear, tall, wide} {
		z := define(d, Options{}).samples()
		if blocks := len(byBlocks(z, max(2*z.entries(), z.gramWork()), d.Features, func(int, int) int { return 0 })); blocks < 2 {
			t.Errorf("problem %d is too small to be shared", i)
		}
		for _, o := range []Options{{Loss: loss.LeastSquares, Mu: float64(i / 2 * 50)}, {Loss: loss.Logistic, Mu: 5}} {
			four := solved(t, d, o)
			o.Workers = 1
			one := solved(t, d, o)
			if one.L != four.L || one.FStar != four.FStar || !slices.Equal(one.XStar, four.XStar) || one.Factor != nil && !mat.Equal(one.Factor, four.Factor) {
				t.Errorf("problem %d, %s: one thread and four disagree", i, o.Loss.Name)
			}
			gradient := make([]float64, d.Features)
			if one.Gradient(gradient, one.XStar); floats.Norm(gradient, 2) > 1e-13*one.L {
				t.Errorf("problem %d, %s: the gradient at x* has norm %g", i, o.Loss.Name, floats.Norm(gradient, 2))
			}
			near(t, "f*", one.FStar, one.Value(one.XStar), 1e-14)
		}
	}
}

func BenchmarkNew(b *testing.B) {
	for _, shape := range [][3]int{{50, 20, 4}, {100, 64, 128}, {100_000, 20, 4}} {
		d := noisy(1, shape[0], shape[1], shape[2])
		for _, problem := range []string{"least-squares", "logistic"} {
			b.Run(fmt.Sprintf("problem=%s/n=%d/p=%d", problem, shape[0], shape[2]), func(b *testing.B) {
				for b.Loop() {
					solved(b, d, Options{Loss: loss.Named(problem)})
				}
			})
		}
	}
}

// Few rows of zeros and ones are collinear, separable or partly so in every
// combination. The two solvers share no factorisation, and must agree on which.
func TestSolversAgreeOnSmallBinaryData(t *testing.T) {
	for seed := range uint64(400) {
		d := edited(noisy(seed, 2, 4+int(seed%23), 2+int(seed%13)), func(j int, row []float64) {
			for k, value := range row {
				if row[k] = 0; value > 0.8 || j+k == 0 {
					row[k] = 1
				}
			}
		})
		want, got := solved(t, d, Options{Loss: loss.Logistic}), &Problem{SampleLoss: loss.Logistic, Data: d}
		err := got.solveLarge(t.Context())
		if err != nil || hasNote(want, "unsettled") || got.Direct != want.Direct || got.Unique != want.Unique ||
			!(math.Abs(got.FStar-want.FStar) <= 2*(got.FStarError+want.FStarError)) {
			t.Errorf("seed %d: %v, %v and %v, %v (error %v)", seed, want.FStar, want.Notes, got.FStar, got.Notes, err)
		}
	}
}
