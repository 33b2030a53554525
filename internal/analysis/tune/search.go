package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/apdperf/apdperf/internal/base/rng"
)

const (
	// firstHorizon is where runs are cut off until some setting has converged.
	firstHorizon = 250
	scanSteps    = 3 * tileRuns
	// A ladder whose best step is at one of its ends is moved, up to mostMoves times.
	mostMoves = 3
	// seedsIfUnlike is how many seeds parameters are compared on, at least, where the seeds are far apart.
	seedsIfUnlike = 16
)

// trial is a point with its score.
type trial struct {
	point
	score score
}

// search tunes one method in one group. Its stages are scan, bracket, evolve and
// polish, in that order. Any of them may be cut short, and best is then the best so far.
type search struct {
	evaluator *evaluator
	space     *space
	random    *rng.Source

	best      trial
	finalists []point // from evolve, the best first

	horizon     int  // the iteration at which runs are cut off
	needsLosses bool // no setting is known to converge, so the final losses decide
	// enough is how many seeds it has taken to tell candidates apart: few where the seeds agree.
	enough int
	// alsoValidOn lists further seeds on which a candidate's formulas must have valid values.
	alsoValidOn []uint64

	runs, seedsUsed int
	cutShort        bool
}

func newSearch(e *evaluator, sp *space) *search {
	return &search{
		evaluator: e, space: sp, random: rng.New(firstSeed, rng.Start),
		horizon: min(firstHorizon, e.Iterations), needsLosses: true, enough: 2,
	}
}

// found reports whether any setting has been scored.
func (s *search) found() bool { return s.best.score.seeds > 0 }

// scan finds the step's magnitude. It tries steps a factor of 2 apart, with
// eta·L from 2⁻¹⁵ to 2⁸, and moves that window while the best is at one of its ends.
func (s *search) scan(ctx context.Context) error {
	top := 256.0
	if s.space.base.Eta != 0 {
		l, err := s.evaluator.smoothnessOf(ctx, s.evaluator.tuning[0])
		if err != nil {
			return err
		}
		top /= l
	}
	for move := 0; ; move++ {
		points := make([]point, scanSteps)
		for i := range points {
			points[i].step = math.Ldexp(top, i+1-scanSteps)
		}
		ranked, err := s.race(ctx, candidatesAt(points), effort{first: 2, most: 8, slack: 0.5})
		if err != nil {
			return err
		}
		switch best := ranked[0]; {
		case move == mostMoves || best.score == ranked[1].score: // the step makes no difference
			return nil
		case best.step == points[0].step:
			top /= 1 << 16
		case best.step == top:
			top *= 1 << 16
		default:
			return nil
		}
	}
}

// bracket finds the step to within a quarter, and learns how far the seeds disagree.
func (s *search) bracket(ctx context.Context) error {
	rungs, err := s.zoom(ctx, []point{s.best.point}, 1.25, effort{first: 4, most: 32, slack: 0.1})
	if err != nil {
		return err
	}
	// A mean of n seeds places the edge of stability to within its spread over √n.
	const precision = 0.07
	seeds := s.best.score.seeds
	wanted := max(float64(seeds/2), math.Pow(edgeSpread(rungs, seeds)/precision, 2))
	for s.enough < seedsIfUnlike && float64(s.enough) < wanted {
		s.enough *= 2
	}
	return nil
}

// edgeSpread is the standard deviation, over the first seeds, of the logarithm of the longest step that converged.
func edgeSpread(rungs []*candidate, seeds int) float64 {
	var edges []float64
	for seed := range seeds {
		longest := 0.0
		for _, c := range rungs {
			if c.outcomes[seed].speed > 0 {
				longest = max(longest, c.step)
			}
		}
		if longest > 0 {
			edges = append(edges, math.Log(longest))
		}
	}
	if len(edges) < 2 {
		return 0
	}
	return stat.StdDev(edges, nil)
}

// polish chooses among the finalists and their steps. It may use all the seeds,
// since the best step lies near the edge of stability, which each seed has elsewhere.
func (s *search) polish(ctx context.Context) error {
	all := len(s.evaluator.tuning)
	s.alsoValidOn = s.evaluator.reporting
	if s.finalists == nil {
		s.finalists = []point{s.best.point}
	}
	_, err := s.zoom(ctx, s.finalists, 1.08, effort{first: max(4, s.enough), least: 2 * s.enough, most: all, slack: 0.02})
	// The first seeds may have agreed by luck, and then the parameters suit only them.
	if best := s.best.score; err == nil && len(s.space.dimensions) > 0 && best.reaches && best.missed > 0 &&
		best.seeds >= mostEvolvingSeeds && s.enough < seedsIfUnlike {
		s.enough = seedsIfUnlike
		if err := s.evolve(ctx); err != nil {
			return err
		}
		return s.polish(ctx)
	}
	// If it took many seeds to choose among those steps, finer ones cannot be told apart.
	if used := s.best.score.seeds; err == nil && used <= 16 && s.best.score.reaches {
		_, err = s.zoom(ctx, []point{s.best.point}, 1.025, effort{first: max(8, used), most: 32, slack: 0.015})
	}
	return err
}

// zoom races a ladder of steps round each point, and moves on while the winner is at an end of its ladder.
// It returns the last race's candidates.
func (s *search) zoom(ctx context.Context, centres []point, spacing float64, e effort) ([]*candidate, error) {
	for move := 0; ; move++ {
		var field, ends []*candidate
		for _, centre := range centres {
			rungs := candidatesAt(ladder(centre, spacing))
			field, ends = append(field, rungs...), append(ends, rungs[tileRuns-2:]...)
		}
		ranked, err := s.race(ctx, field, e)
		if err != nil || move == mostMoves || !slices.Contains(ends, ranked[0]) || s.best.score.noProgress() {
			return ranked, err
		}
		centres, e.first = []point{s.best.point}, max(e.first, s.best.score.seeds/2)
	}
}

// ladder is a tile of steps, each so many times the one below. It goes outwards
// from the centre, so that a tie is won by the step that is nearest to it.
func ladder(centre point, spacing float64) []point {
	points := make([]point, tileRuns)
	for i, rung := range [tileRuns]float64{0, -1, 1, -2, 2, -3, 3, -4} {
		points[i] = point{centre.step * math.Pow(spacing, rung), centre.at}
	}
	return points
}
