package rank

import (
	"cmp"
	"math"
)

// Summary describes one setting of one method over its seeds.
type Summary struct {
	Seeds, Reached, Diverged, Unstable int
	// Unconfirmed seeds are among the reached. Untested ones are not.
	Unconfirmed, Untested int
	Cost                  Estimate
	// Loss is the median final loss, a diverged run's counting as +Inf.
	Loss float64
}

// Summarize takes the medians over seeds. A seed that missed counts as infinite.
func Summarize(outcomes []Outcome) Summary {
	s := Summary{Seeds: len(outcomes)}
	values := make([]float64, len(outcomes))
	for i, o := range outcomes {
		values[i] = o.Cost
		if o.reached() {
			s.Reached++
		}
		if o.Diverged {
			s.Diverged++
		}
		if o.Unstable {
			s.Unstable++
		}
		if o.Unconfirmed {
			s.Unconfirmed++
		}
		if o.Shortfall == Untested {
			s.Untested++
		}
	}
	s.Cost = Median(values)
	for i, o := range outcomes {
		values[i] = o.finalLoss()
	}
	s.Loss = Median(values).Median
	return s
}

// Finite reports whether the median seed reached the level.
func (s Summary) Finite() bool { return s.Cost.Median < math.Inf(1) }

// Failed is the share of seeds that diverged or were unstable.
func (s Summary) Failed() float64 { return float64(s.Diverged+s.Unstable) / float64(s.Seeds) }

// Compare orders summaries best first: by median cost, then by median final
// loss, then by the share of seeds that failed.
func Compare(a, b Summary) int {
	return cmp.Or(cmp.Compare(a.Cost.Median, b.Cost.Median), cmp.Compare(a.Loss, b.Loss), cmp.Compare(a.Failed(), b.Failed()))
}

// compareMethods is Compare on the first six digits or so of the losses, so that
// two forms of one method stay in the spec's order however the CPU rounds.
func compareMethods(a, b Summary) int {
	coarse := func(x float64) float64 {
		fraction, exponent := math.Frexp(x)
		return math.Ldexp(math.Round(fraction*0x1p20), exponent-20)
	}
	a.Loss, b.Loss = coarse(a.Loss), coarse(b.Loss)
	return Compare(a, b)
}

// Speedup is the median over shared seeds of a rival's cost divided by ours.
type Speedup struct {
	// Estimate is all NaN where half the seeds or more were missed by both.
	Estimate
	// AtLeast is the median's lower bound from the budgets that the rival spent.
	// It is what can be said when the median is infinite.
	AtLeast float64
	// Seeds were run by both, and we were cheaper on Wins of them.
	Seeds, Wins int
}

// Pair compares two lists of outcomes, each in rising order of seed.
//
// A seed that both missed has an unknown ratio. It is a tie in the median, and
// takes whichever extreme widens the interval.
func Pair(ours, rival []Outcome) Speedup {
	var s Speedup
	var ratios, lows, highs, least []float64
	unknown := 0
	for len(ours) > 0 && len(rival) > 0 {
		a, b := ours[0], rival[0]
		if a.Seed <= b.Seed {
			ours = ours[1:]
		}
		if b.Seed <= a.Seed {
			rival = rival[1:]
		}
		if a.Seed != b.Seed {
			continue
		}
		s.Seeds++
		if a.Cost < b.Cost {
			s.Wins++
		}
		r := ratio(b.Cost, a.Cost)
		low, high, bound := r, r, r
		switch {
		case math.IsInf(a.Cost, 1) && math.IsInf(b.Cost, 1):
			unknown++
			low, high, bound = 0, math.Inf(1), 0
		case math.IsInf(b.Cost, 1):
			bound = ratio(b.Least, a.Cost)
		}
		ratios, lows, highs, least = append(ratios, r), append(lows, low), append(highs, high), append(least, bound)
	}
	if 2*unknown >= s.Seeds {
		s.Estimate, s.AtLeast = Estimate{math.NaN(), math.NaN(), math.NaN()}, math.NaN()
		return s
	}
	s.Estimate = Estimate{Median(ratios).Median, Median(lows).Low, Median(highs).High}
	s.AtLeast = Median(least).Median
	return s
}

// ratio takes 0/0 and ∞/∞ as 1.
func ratio(a, b float64) float64 {
	if a == b {
		return 1
	}
	return a / b
}
