package rank

import (
	"math"
	"slices"
)

// FewestSeeds is the smallest sample whose median has a 95% interval: the
// whole range of five values covers the median only 93.75% of the time.
const FewestSeeds = 6

// Estimate is a sample median with its distribution-free 95% interval. Any of
// the three may be infinite. Low and High are NaN below FewestSeeds values.
type Estimate struct {
	Median, Low, High float64
}

// hasInterval reports whether the sample was large enough for an interval.
func (e Estimate) hasInterval() bool { return !math.IsNaN(e.Low) }

// Median sorts values, none of them NaN, and estimates their median.
func Median(values []float64) Estimate {
	slices.Sort(values)
	e := Estimate{Quantile(values, 0.5), math.NaN(), math.NaN()}
	if k := intervalRank(len(values)); k > 0 {
		e.Low, e.High = values[k-1], values[len(values)-k]
	}
	return e
}

// Quantile interpolates between sorted values as NumPy does, except that an
// infinite neighbour gives infinity rather than NaN.
func Quantile(sorted []float64, q float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(q * float64(len(sorted)-1))
	below := sorted[int(whole)]
	if part == 0 || math.IsInf(below, 0) {
		return below
	}
	return below + part*(sorted[int(whole)+1]-below)
}

// intervalRank is the largest k for which the k-th smallest and k-th largest
// of n values enclose the median with probability 0.95, or 0 if there is none:
// the largest k with P(Binomial(n, ½) < k) ≤ 0.025.
func intervalRank(n int) int {
	if n < FewestSeeds {
		return 0
	}
	// The mass is kept as a logarithm because 2⁻ⁿ underflows past 1,074 seeds.
	logMass, tail := -float64(n)*math.Ln2, 0.0
	for k := 0; ; k++ {
		if tail += math.Exp(logMass); tail > 0.025 {
			return k
		}
		logMass += math.Log(float64(n-k) / float64(k+1))
	}
}
