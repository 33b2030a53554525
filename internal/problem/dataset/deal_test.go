package dataset

import (
	"crypto/sha256"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// numbered makes a table whose one feature is the row's number from 1.
func numbered(t testing.TB, form string, rows, classes int) *Table {
	return load(t, rowsOf(rows, func(i int) string { return fmt.Sprintf(form, i+1, i*7%classes) }), Options{})
}

func deal(t testing.TB, table *Table, o Options, agents int, seed uint64) *Partition {
	t.Helper()
	shares, err := table.Deal(o, agents, seed)
	if err != nil {
		t.Fatal(err)
	}
	return shares
}

func TestEverySplitDealsEachRowOnceWithItsLabel(t *testing.T) {
	for _, classes := range []int{2, 5, 150} {
		dense, sparse := numbered(t, "%d,%d", 203, classes), numbered(t, "%[2]d 1:%[1]d", 203, classes)
		for _, split := range Splits {
			for _, c := range []struct {
				agents, each int
				alpha        float64
			}{{1, 0, 1}, {10, 0, 1e-300}, {10, 7, 0.5}, {203, 0, 1e300}} {
				o := Options{File: "x", Split: split, SamplesPerAgent: c.each, Alpha: c.alpha}
				s, twin := deal(t, dense, o, c.agents, 1), deal(t, sparse, o, c.agents, 1)
				for i := range c.agents {
					want := c.each
					if want == 0 {
						want = (203 + c.agents - 1 - i) / c.agents
					}
					if got := s.Start[i+1] - s.Start[i]; got != want {
						t.Fatalf("%+v: agent %d has %d rows, want %d", o, i, got, want)
					}
				}
				seen := map[float64]bool{}
				for k, x := range s.Dense {
					if seen[x] || s.Labels[k] != dense.labels[int(x)-1] || twin.Sparse.At(k, 0) != x || twin.Labels[k] != s.Labels[k] {
						t.Fatalf("%+v: row %v is repeated, mislabelled, or not the sparse table's", o, x)
					}
					seen[x] = true
				}
				if split == "by-label" && !slices.IsSorted(s.Labels) || split == "ordered" && !slices.IsSorted(s.Dense) {
					t.Errorf("%+v: out of order", o)
				}
				if same := reflect.DeepEqual(s, deal(t, dense, o, c.agents, 2)); same == o.Seeded() {
					t.Errorf("%+v: Seeded is %v, but two seeds agreeing is %v", o, o.Seeded(), same)
				}
			}
		}
	}
}

func TestOrderedSplitSharesTheTablesMemory(t *testing.T) {
	dense, sparse := numbered(t, "%d,%d", 20, 2), numbered(t, "%[2]d 1:%[1]d", 20, 2)
	o := Options{Split: "ordered"}
	if &deal(t, dense, o, 3, 0).Dense[0] != &dense.dense[0] || deal(t, sparse, o, 3, 0).Sparse != sparse.sparse {
		t.Error("the rows were copied")
	}
}

func TestTooFewRows(t *testing.T) {
	table := numbered(t, "%d,%d", 20, 2)
	_, err := table.Deal(Options{}, 21, 0)
	testenv.WantRefusal(t, err, "20 rows cannot give each of 21 agents")
	_, err = table.Deal(Options{SamplesPerAgent: 5}, 6, 0)
	testenv.WantRefusal(t, err, "need 30 rows")
}

// With two even classes an agent's share of one is Beta(alpha, alpha), whose
// variance is 1/(8 alpha + 4); drawing 100 rows adds a binomial part.
func TestDirichletHasTheRightSpread(t *testing.T) {
	table := numbered(t, "%d,%d", 40000, 2)
	for _, alpha := range []float64{0.05, 0.5, 50} {
		s := deal(t, table, Options{Split: "dirichlet", Alpha: alpha}, 400, 3)
		var shares []float64
		for labels := range slices.Chunk(s.Labels, 100) {
			shares = append(shares, (stat.Mean(labels, nil)+1)/2)
		}
		beta := 1 / (8*alpha + 4)
		if got, want := stat.Variance(shares, nil), beta+(0.25-beta)/100; math.Abs(got/want-1) > 0.25 {
			t.Errorf("alpha %v: variance %v, want %v", alpha, got, want)
		}
	}
}

func synthetic(t testing.TB, o Options, agents int, twoClasses bool) *Partition {
	t.Helper()
	shares, err := Synthetic(o, agents, twoClasses, 7)
	if err != nil {
		t.Fatal(err)
	}
	return shares
}

func TestSyntheticFollowsItsModel(t *testing.T) {
	o := Defaults()
	o.Features, o.SamplesPerAgent, o.Noise = 3, 200, 0.01
	const agents = 300
	s := synthetic(t, o, agents, false)
	all := mat.NewDense(s.Rows(), 3, s.Dense)
	for j, want := range []float64{1, 0.1, 0.01} {
		if got := stat.Variance(mat.Col(nil, j, all), nil); math.Abs(got/want-1) > 0.03 {
			t.Errorf("feature %d has variance %v, want %v", j, got, want)
		}
	}
	var firsts []float64
	squares := 0.0
	for i := range agents {
		z, y := all.Slice(s.Start[i], s.Start[i+1], 0, 3), mat.NewVecDense(200, s.Labels[s.Start[i]:s.Start[i+1]])
		var x, residual mat.VecDense
		if err := x.SolveVec(z, y); err != nil {
			t.Fatal(err)
		}
		residual.MulVec(z, &x)
		residual.SubVec(&residual, y)
		firsts, squares = append(firsts, x.AtVec(0)), squares+mat.Dot(&residual, &residual)
	}
	if spread, noise := stat.StdDev(firsts, nil), math.Sqrt(squares/(agents*197)); math.Abs(spread-0.5) > 0.06 || math.Abs(noise-0.01) > 2e-4 {
		t.Errorf("heterogeneity %v and noise %v, want 0.5 and 0.01", spread, noise)
	}
	signs := synthetic(t, o, agents, true)
	if !slices.Equal(signs.Dense, s.Dense) || !slices.EqualFunc(signs.Labels, s.Labels, func(a, b float64) bool { return a == math.Copysign(1, b) }) {
		t.Error("logistic data are not the signs of the same targets")
	}
}

func TestSyntheticTakesOptions(t *testing.T) {
	o := Defaults()
	o.Intercept, o.Split = true, "by-label"
	if s := synthetic(t, o, 5, false); s.Features != 5 || s.Rows() != 100 || s.Dense[499] != 1 || !slices.IsSorted(s.Labels) {
		t.Errorf("got %+v", s)
	}
	o.SamplesPerAgent = 1e9
	_, err := Synthetic(o, 5e7, false, 0)
	testenv.WantRefusal(t, err, "pass the limit")
}

// A change here changes users' results: seeds are a promise across releases and platforms.
func TestDrawsNeverChange(t *testing.T) {
	table := numbered(t, "%d,%d", 100, 3)
	scaled := Defaults()
	scaled.Scale = "standard"
	sum := sha256.New()
	for _, s := range []*Partition{
		synthetic(t, Defaults(), 50, false),
		synthetic(t, scaled, 5, true),
		deal(t, table, Options{Split: "random", SamplesPerAgent: 9}, 7, 1),
		deal(t, table, Options{Split: "by-label", SamplesPerAgent: 9}, 7, 1),
		deal(t, table, Options{Split: "dirichlet", Alpha: 0.5}, 7, 1),
	} {
		_, _ = fmt.Fprint(sum, s.Dense, s.Labels)
	}
	if got, want := fmt.Sprintf("%x", sum.Sum(nil)[:8]), "e9eb9e1f3fd97606"; got != want {
		t.Errorf("digest %s, want %s", got, want)
	}
}
