package tune

import (
	"context"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// Candidates come in multiples of 8, which fill the vectors of every ISA.
const (
	ladderSteps = 16
	population  = 64
	parents     = 12
	generations = 16
	patience    = 3 // generations without a clear gain that end the search

	fewSeeds  = 4
	someSeeds = 24

	firstHorizon = 500
)

// trial is a point with its score in the latest round.
type trial struct {
	point
	score score
}

// search tunes one method on one evaluator, in rounds. A round is one sweep.
type search struct {
	evaluator *evaluator
	space     *space
	random    *rng.Source
	// horizon is where a round's runs are cut off: a little past where the leader converges.
	horizon int
}

func newSearch(e *evaluator, sp *space) *search {
	return &search{evaluator: e, space: sp, random: rng.New(firstSeed, rng.Start)}
}

// run finds the step's magnitude, then the parameters with the step, and last
// the step alone, on all the seeds, since it lies near the edge of stability.
func (s *search) run(ctx context.Context) (trial, error) {
	best, err := s.scan(ctx)
	if err != nil {
		return best, err
	}
	refined, err := s.round(ctx, ladder(best.point, 1./4, 2, ladderSteps), someSeeds)
	if err != nil {
		return best, err
	}
	finalists := refined[:1]
	if len(s.space.dimensions) > 0 {
		evolved, err := s.evolve(ctx, refined[0].point)
		if err != nil {
			return best, err
		}
		finalists = []trial{evolved[0], evolved[1], evolved[parents/3], evolved[parents-1]} // the leaders are much alike
	}
	return s.polish(ctx, finalists)
}

// polish chooses among the finalists and their steps.
func (s *search) polish(ctx context.Context, finalists []trial) (trial, error) {
	seeds := len(s.evaluator.seeds)
	if !finalists[0].score.reaches { // every run goes to the end
		seeds = someSeeds
	}
	var points []point
	for _, t := range finalists {
		points = append(points, ladder(t.point, 0.5, 1.5, ladderSteps/2)...)
	}
	trials, err := s.round(ctx, points, seeds)
	if err == nil {
		trials, err = s.round(ctx, append(ladder(trials[0].point, 0.85, 1.15, ladderSteps/2-1), trials[0].point), seeds)
	}
	if err != nil {
		return trial{}, err
	}
	return trials[0], nil
}

// ladder spaces steps evenly in the logarithm, between two multiples of p's.
func ladder(p point, from, to float64, count int) []point {
	points := make([]point, count)
	for i := range points {
		points[i] = point{p.step * from * math.Pow(to/from, float64(i)/float64(count-1)), p.at}
	}
	return points
}

// round runs the points and returns them best first. While none reaches the
// tolerance, it drops the worse half and gives the rest four times as long.
func (s *search) round(ctx context.Context, points []point, seeds int) ([]trial, error) {
	for limit := s.evaluator.Iterations; ; {
		scores, err := s.evaluator.try(ctx, s.space.settings(points), seeds, s.horizon)
		if err != nil {
			return nil, err
		}
		trials := make([]trial, len(points))
		for i, p := range points {
			trials[i] = trial{p, scores[i]}
		}
		slices.SortStableFunc(trials, func(a, b trial) int { return a.score.compare(b.score) })
		// A leader that only just made it says that the horizon cut off some of its seeds.
		best := trials[0].score
		if cutShort := !best.reaches || 1.25*best.slow > float64(s.horizon); !cutShort || s.horizon == limit {
			if best.reaches {
				s.horizon = int(min(1.75*best.slow+50, float64(limit)))
			}
			return trials, nil
		}
		s.horizon = int(min(4*float64(s.horizon), float64(limit)))
		if !best.noProgress() { // or else nothing tells them apart yet
			points = pointsOf(trials[:min(len(trials), max(len(trials)/2, ladderSteps))])
		}
	}
}

func pointsOf(trials []trial) []point {
	points := make([]point, len(trials))
	for i, t := range trials {
		points[i] = t.point
	}
	return points
}

// scan tries steps a factor of 2 apart, with eta·L from 2⁻¹⁵ to 2⁸, and
// moves that window while the best is at one of its ends.
func (s *search) scan(ctx context.Context) (trial, error) {
	const steps, moves = 24, 3
	top := point{step: 256}
	if s.space.base.Eta != 0 {
		top.step /= slices.Max(s.evaluator.smoothness)
	}
	s.horizon = min(firstHorizon, s.evaluator.Iterations)
	for move := 0; ; move++ {
		points := ladder(top, math.Exp2(1-steps), 1, steps)
		trials, err := s.round(ctx, points, fewSeeds)
		if err != nil {
			return trial{}, err
		}
		switch best := trials[0]; {
		case move == moves || best.score == trials[1].score: // the step makes no difference
			return best, nil
		case best.step == points[0].step:
			top.step /= 1 << 16
		case best.step == points[steps-1].step:
			top.step *= 1 << 16
		default:
			return best, nil
		}
	}
}

// evolve is differential evolution from a start that suits the base's
// parameters. Differences between good points lie along the narrow ridge on
// which the step trades off against the parameters.
func (s *search) evolve(ctx context.Context, start point) ([]trial, error) {
	points := append([]point{start}, s.scatter(start.step, 2*population-1)...)
	var trials []trial
	var record score
	seeds := fewSeeds
	for generation, stale := 0, 0; generation < generations && stale < patience; generation++ {
		// Runs that never converge are dear, and differ less from seed to seed.
		if generation >= 3 && record.reaches && seeds == fewSeeds {
			seeds, record = someSeeds, score{}
		}
		var err error
		if trials, err = s.round(ctx, points, seeds); err != nil {
			return nil, err
		}
		if stale++; trials[0].score.clearlyBeats(record) {
			record, stale = trials[0].score, 0
		}
		points = s.breed(pointsOf(trials[:parents]))
	}
	return trials, nil
}

// scatter is a Latin hypercube over the dimensions and the steps near the given one.
func (s *search) scatter(step float64, count int) []point {
	points := ladder(point{step: step}, 1./12, 3, count)
	for range s.space.dimensions {
		for i, cell := range s.random.Perm(count) {
			points[i].at = append(points[i].at, (float64(cell)+0.5)/float64(count))
		}
	}
	return points
}

// breed returns the parents, which are in order of merit, and their offspring.
func (s *search) breed(best []point) []point {
	points := slices.Clone(best)
	placed := slices.DeleteFunc(slices.Clone(best), func(p point) bool { return p.at == nil })
	for len(points) < population {
		n := len(placed)
		from := placed[min(s.random.IntN(n), s.random.IntN(n))]
		pair := s.random.Perm(n)
		a, b := placed[min(pair[0], pair[1])], placed[max(pair[0], pair[1])]
		reach := 0.3 + 0.9*s.random.Float64()
		child := point{step: from.step * math.Pow(a.step/b.step, reach) * math.Exp(0.06*s.random.Normal())}
		for i, at := range from.at {
			child.at = append(child.at, min(max(at+reach*(a.at[i]-b.at[i])+0.012*s.random.Normal(), 0), 1))
		}
		points = append(points, child)
	}
	return points
}
