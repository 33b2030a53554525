package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// outcome is one run of a candidate. The zero value is a run that failed.
type outcome struct {
	speed    float64 // 1/(1 + converged_at), or 0 if it missed
	progress float64 // how far the logarithm of the loss fell towards the tolerance, from 0 to 1
}

// score judges a candidate as a ranking will on other seeds: by the median
// number of iterations, and failing that by the median final loss.
//
// A sample's own median is a poor guide to the next sample's. It goes on
// improving as the step grows until half the seeds diverge, and then is
// infinite. So a score averages over the quantiles that another sample's median
// may turn out to be, which charges a step for its risk.
type score struct {
	reaches         bool // on most seeds
	seeds, missed   int
	speed, progress float64
	// The iterations within which four fifths of the converging seeds, and all of them, converged.
	slow, slowest float64
}

// scorer scores candidates for a given number of tuning and reporting seeds.
type scorer struct {
	// Among the tuning seeds in order from slow to fast, the reporting seeds' median
	// falls at a quantile with about this mean and standard deviation.
	centre, spread float64
}

func newScorer(tuning, reporting int) scorer {
	reporting = max(reporting, reportSeeds) // guarding against a smaller sample's luck would cost a third of the speed
	sc := scorer{centre: 0.5, spread: math.Sqrt(1/float64(tuning)+1/float64(reporting)) / 2}
	if reporting%2 == 0 { // the slower of the two middle seeds can make the median infinite
		sc.centre -= 0.5 / float64(reporting+1)
	}
	return sc
}

func (sc scorer) score(outcomes []outcome) score {
	speeds, progress := make([]float64, len(outcomes)), make([]float64, len(outcomes))
	s := score{seeds: len(outcomes)}
	for i, o := range outcomes {
		speeds[i], progress[i] = o.speed, o.progress
		if o.speed == 0 {
			s.missed++
		}
	}
	// An infinite median tells the user nothing, so its risk counts again. And of two
	// settings with nearly one median, that which fails less often is better.
	failed := float64(s.missed) / float64(s.seeds)
	finite := 1 - math.Erfc((sc.centre-failed)/sc.spread/math.Sqrt2)/2
	s.speed = sc.likelyMedian(speeds) * finite * math.Sqrt(1-failed)
	s.progress = sc.likelyMedian(progress)
	if s.reaches = failed < 0.5; s.reaches {
		s.slow, s.slowest = 1/speeds[s.missed+(s.seeds-s.missed)/5], 1/speeds[s.missed]
	}
	return s
}

// likelyMedian sorts the values, and averages them with most weight in the middle.
func (sc scorer) likelyMedian(values []float64) float64 {
	slices.Sort(values)
	var sum, total float64
	for i, x := range values {
		z := ((float64(i)+0.5)/float64(len(values)) - sc.centre) / sc.spread
		weight := math.Exp(-z * z / 2)
		sum, total = sum+weight*x, total+weight
	}
	return sum / total
}

// regret estimates what more seeds could gain over the first candidate, as a
// share of its speed or progress. It is a bootstrap: each sample of the seeds,
// drawn with replacement, stands for what the seeds at large may be like, and
// the gain is that of the sample's own winner. Seeds that agree give 0.
func (sc scorer) regret(outcomes [][]outcome) float64 {
	const samples = 64
	seeds, random := len(outcomes[0]), rng.New(firstSeed, rng.Split)
	merit := func(s score) float64 { return s.progress }
	if sc.score(outcomes[0]).reaches {
		merit = func(s score) float64 { return s.speed }
	}
	drawn, sample := make([]int, seeds), make([]outcome, seeds)
	merits := make([]float64, len(outcomes))
	var first, best float64
	for range samples {
		for i := range drawn {
			drawn[i] = random.IntN(seeds)
		}
		for c := range outcomes {
			for i, seed := range drawn {
				sample[i] = outcomes[c][seed]
			}
			merits[c] = merit(sc.score(sample))
		}
		first, best = first+merits[0], best+slices.Max(merits)
	}
	return (best - first) / first
}

// disagreement is what the first candidate loses, as a share of its speed or else
// its progress, against taking for each seed the candidate that is best on it.
func disagreement(outcomes [][]outcome, bySpeed bool) float64 {
	merit := func(o outcome) float64 { return o.progress }
	if bySpeed {
		merit = func(o outcome) float64 { return o.speed }
	}
	var first, best float64
	for seed, o := range outcomes[0] {
		top := 0.0
		for c := range outcomes {
			top = max(top, merit(outcomes[c][seed]))
		}
		first, best = first+merit(o), best+top
	}
	return (best - first) / first
}

// noProgress says that the loss rose or stood still on nearly all seeds.
func (s score) noProgress() bool { return !s.reaches && s.progress < 5e-5 }

// compare puts the better score first.
func (s score) compare(other score) int {
	switch {
	case s.reaches && other.reaches:
		return cmp.Compare(other.speed, s.speed)
	case s.reaches:
		return -1
	case other.reaches:
		return 1
	}
	return cmp.Compare(other.progress, s.progress)
}

// clearlyBeats reports a gain of more than a hundredth.
func (s score) clearlyBeats(other score) bool {
	other.speed *= 1.01
	other.progress *= 1.01
	return s.compare(other) < 0
}
