package tune

import (
	"context"
	"math"
	"slices"
)

const (
	scattered   = 12 * tileRuns // points of the first generation
	offspring   = 6 * tileRuns  // new points of each later one
	parents     = 12
	generations = 16
	patience    = 2 // generations without a clear gain that end the search

	mostEvolvingSeeds = 32
)

// evolve searches the parameters together with the step, by differential
// evolution. Differences between good points lie along the narrow ridge on
// which the step trades off against the parameters.
func (s *search) evolve(ctx context.Context) error {
	if len(s.space.dimensions) == 0 {
		return nil
	}
	field := candidatesAt(append([]point{s.best.point}, s.scatter(s.best.step, scattered-1)...))
	s.needsLosses = true    // few of these will converge in time, and the parents are chosen from all
	var before []*candidate // the parents at the last clear gain
	for generation, stale := 0, 0; generation < generations && stale < patience; generation++ {
		e := effort{first: max(2, s.enough/4), least: s.enough, most: mostEvolvingSeeds, slack: 0.04}
		if generation < 2 || !s.best.score.reaches { // differences are still large, and runs long
			e.least, e.most = 0, max(2, s.enough/2)
		}
		ranked, err := s.race(ctx, field, e)
		if err != nil {
			return err
		}
		s.enough = max(s.enough, s.best.score.seeds)
		if stale++; generation == 0 || gained(ranked, before) {
			before, stale = slices.Clone(ranked[:parents]), 0
		}
		s.finalists = []point{ranked[0].point, ranked[1].point, ranked[parents/3].point, ranked[parents-1].point} // the leaders are much alike
		field = append(ranked[:parents], candidatesAt(s.breed(ranked[:parents]))...)
	}
	return nil
}

// gained reports whether the best parent, or a middling one, is clearly better
// than before. The best alone may be a lucky find that the rest are still catching up with.
func gained(ranked, before []*candidate) bool {
	return slices.ContainsFunc([]int{0, parents / 2}, func(i int) bool {
		now, then := ranked[i].score, before[i].score
		return now.seeds > then.seeds || now.clearlyBeats(then)
	})
}

// scatter is a Latin hypercube over the dimensions and the steps near the given one.
func (s *search) scatter(step float64, count int) []point {
	const shortest, longest = 1. / 12, 3
	points := make([]point, count)
	for i := range points {
		points[i].step = step * shortest * math.Pow(longest/shortest, float64(i)/float64(count-1))
	}
	for range s.space.dimensions {
		for i, cell := range s.random.Perm(count) {
			points[i].at = append(points[i].at, (float64(cell)+0.5)/float64(count))
		}
	}
	return points
}

// breed returns the offspring of parents that are in order of merit.
func (s *search) breed(best []*candidate) []point {
	placed := slices.DeleteFunc(slices.Clone(best), func(c *candidate) bool { return c.at == nil })
	points := make([]point, offspring)
	for k := range points {
		n := len(placed)
		from := placed[min(s.random.IntN(n), s.random.IntN(n))]
		pair := s.random.Perm(n)
		a, b := placed[min(pair[0], pair[1])], placed[max(pair[0], pair[1])]
		reach := 0.3 + 0.9*s.random.Float64()
		points[k].step = from.step * math.Pow(a.step/b.step, reach) * math.Exp(0.06*s.random.Normal())
		for i, at := range from.at {
			points[k].at = append(points[k].at, min(max(at+reach*(a.at[i]-b.at[i])+0.012*s.random.Normal(), 0), 1))
		}
	}
	return points
}
