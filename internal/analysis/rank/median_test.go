package rank

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

var inf = math.Inf(1)

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestIntervalRankIsTheLargestThatCovers(t *testing.T) {
	for _, n := range []int{1, 2, 5, 6, 7, 8, 9, 10, 16, 17, 32, 100, 1074, 1075, 3000} {
		// In whole numbers: the largest k with 40·Σ_{i<k} C(n, i) ≤ 2ⁿ.
		want, tail, whole := 0, new(big.Int), new(big.Int).Lsh(big.NewInt(1), uint(n))
		for term := big.NewInt(40); tail.Add(tail, term).Cmp(whole) <= 0; want++ {
			term.Mul(term, big.NewInt(int64(n-want))).Div(term, big.NewInt(int64(want+1)))
		}
		if got := intervalRank(n); got != want {
			t.Errorf("n = %d: rank %d, want %d", n, got, want)
		}
	}
}

func TestMedian(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		values []float64
		want   Estimate
	}{
		{[]float64{7}, Estimate{7, nan, nan}},
		{[]float64{4, 1, 3, 2}, Estimate{2.5, nan, nan}},
		{[]float64{1, inf, 2}, Estimate{2, nan, nan}},
		{[]float64{1, inf}, Estimate{inf, nan, nan}},
		{[]float64{inf, inf}, Estimate{inf, nan, nan}},
		{[]float64{6, 5, 4, 3, 2, inf}, Estimate{4.5, 2, inf}},
		{[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, inf}, Estimate{5.5, 2, 9}},
	} {
		if got := Median(c.values); !same(got.Median, c.want.Median) || !same(got.Low, c.want.Low) || !same(got.High, c.want.High) {
			t.Errorf("Median(%v) = %v, want %v", c.values, got, c.want)
		}
	}
}

func TestIntervalCoversTheMedianOfASkewedLaw(t *testing.T) {
	const trials = 4000
	source := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{6, 17, 32} {
		covered, values := 0, make([]float64, n)
		for range trials {
			for i := range values {
				values[i] = source.ExpFloat64()
			}
			if e := Median(values); e.Low <= math.Ln2 && math.Ln2 <= e.High {
				covered++
			}
		}
		if share := float64(covered) / trials; share < 0.94 || share > 0.99 {
			t.Errorf("%d values: the interval covers %.3f of the time", n, share)
		}
	}
}

func outcomes(costs ...float64) []Outcome {
	list := make([]Outcome, len(costs))
	for i, cost := range costs {
		list[i] = Outcome{Seed: uint64(i), Cost: cost, Least: min(cost, 1000)}
	}
	return list
}

func TestPairGoesSeedBySeed(t *testing.T) {
	// The ratio of the medians is 3, and the median of the ratios 2.
	if s := Pair(outcomes(1, 10, 100), outcomes(2, 30, 50)); s.Median != 2 || s.Wins != 2 || s.Seeds != 3 {
		t.Errorf("got %+v", s)
	}
	if s := Pair(outcomes(1, 10, 100, 5)[1:], outcomes(2, 30, 500)); s.Median != 4 || s.Seeds != 2 {
		t.Errorf("on the two shared seeds: got %+v", s)
	}
}

func TestPairWithMissedSeeds(t *testing.T) {
	for _, c := range []struct {
		ours, rival []Outcome
		want        string
	}{
		{outcomes(100, 200, 400), outcomes(inf, inf, inf), "≥ 5.00×"},
		{outcomes(inf, inf, 1), outcomes(inf, inf, 2), "–"},
		{outcomes(0, 0), outcomes(0, 0), "1.00×"},
		{outcomes(inf), outcomes(5), "0"},
		{outcomes(1, 1, 1, 1, 1, inf), outcomes(2, 2, 2, 2, 2, inf), "2.00× (0–∞)"},
		{outcomes(1, 1, 1, 1, 1, 1), outcomes(2, 2, 2, 3, 3, inf), "2.50× (2.00–∞)"},
		{nil, outcomes(1), "–"},
	} {
		if got := Plain.Speedup(Pair(c.ours, c.rival)); got != c.want {
			t.Errorf("%v against %v: %q, want %q", c.ours, c.rival, got, c.want)
		}
	}
}

func TestSummarizeDropsNoSeed(t *testing.T) {
	s := Summarize([]Outcome{{Cost: 5, Loss: 1e-9}, {Cost: inf, Loss: math.NaN(), Diverged: true}, {Cost: inf, Loss: 30, Unstable: true}})
	if s.Finite() || s.Loss != 30 || s.Seeds != 3 || s.Reached != 1 || s.Diverged != 1 || s.Unstable != 1 {
		t.Errorf("got %+v", s)
	}
}
