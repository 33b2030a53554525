package tune

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/spec"
)

// tileRuns candidates fill the vectors of every ISA, so fewer would cost no less.
const tileRuns = 8

// candidate is a point, with what is known of it.
type candidate struct {
	point
	outcomes []outcome // on the first tuning seeds
	score    score     // on the seeds that its race had reached
}

func candidatesAt(points []point) []*candidate {
	candidates := make([]*candidate, len(points))
	for i, p := range points {
		candidates[i] = &candidate{point: p}
	}
	return candidates
}

// effort says how many seeds a race uses.
type effort struct {
	first, least, most int
	// Between least and most, seeds are added while they can be expected to improve the winner by more than this share.
	slack float64
}

// race returns the candidates, best first. It runs them all on a few seeds,
// and then the better half on twice as many, until the winner is settled.
func (s *search) race(ctx context.Context, field []*candidate, e effort) ([]*candidate, error) {
	most := min(e.most, len(s.evaluator.tuning))
	var dropped []*candidate
	for seeds := min(e.first, most); ; seeds = min(2*seeds, most) {
		for settled := false; !settled; {
			measured, err := s.evaluate(ctx, field, seeds)
			if err != nil {
				return nil, err
			}
			slices.SortStableFunc(field, func(a, b *candidate) int { return a.score.compare(b.score) })
			s.offer(field[0])
			if settled = s.adjustHorizon(field[0].score, measured); !settled {
				for _, c := range field {
					c.outcomes = nil
				}
				if measured && !field[0].score.noProgress() {
					field, dropped = dropWorse(field, dropped, len(field)/3, seeds)
				}
			}
		}
		leader := field[0].score
		if seeds == most || seeds >= e.least && s.settled(field, e.slack) {
			s.best, s.horizon = trial{field[0].point, leader}, s.horizonFor(leader)
			return append(field, dropped...), nil
		}
		field, dropped = dropWorse(field, dropped, len(field)/2, 2*seeds)
	}
}

// settled reports whether more seeds are not worth their cost. The field is in order of merit.
func (s *search) settled(field []*candidate, slack float64) bool {
	// Runs that miss the tolerance go to the end, and differ less from seed to seed.
	const mostIfMissing, mostIfStuck = 32, 8
	leader := field[0].score
	switch {
	case leader.noProgress(): // the few seeds so far may be graphs on which nothing works
		return leader.seeds >= mostIfStuck
	case !leader.reaches && leader.seeds >= mostIfMissing:
		return true
	}
	outcomes := make([][]outcome, len(field))
	for i, c := range field {
		outcomes[i] = c.outcomes[:leader.seeds]
	}
	// A bootstrap knows only the seeds that were drawn. A few easy ones would hide the
	// hard ones, but they show that such may exist by disagreeing among themselves.
	doubt := disagreement(outcomes, leader.reaches)
	if leader.reaches {
		doubt = max(doubt, float64(leader.missed)/float64(leader.seeds))
	}
	return doubt <= slack*math.Sqrt(float64(leader.seeds)) && s.scorerFor(len(s.evaluator.tuning)).regret(outcomes) <= slack
}

// dropWorse keeps about so many of the field, in whole tiles, and beside them
// those that need no more runs to be scored on so many seeds.
func dropWorse(field, dropped []*candidate, keep, seeds int) (kept, allDropped []*candidate) {
	keep = max(1, keep/tileRuns) * tileRuns
	for _, c := range field {
		switch {
		case len(c.outcomes) >= seeds:
			kept = append(kept, c)
		case keep > 0:
			kept, keep = append(kept, c), keep-1
		default:
			allDropped = append(allDropped, c)
		}
	}
	return kept, append(allDropped, dropped...)
}

// evaluate scores the candidates on the first seeds, and runs only what they
// lack for that. It reports whether it measured the losses of runs that missed.
func (s *search) evaluate(ctx context.Context, field []*candidate, seeds int) (measured bool, err error) {
	e, from := s.evaluator, seeds
	var running []*candidate
	var settings []spec.Setting
	var invalid invalidSetting
	valid := 0
	for _, c := range field {
		setting := s.space.setting(c.point)
		switch err := e.check(ctx, setting, slices.Concat(e.tuning[:seeds], s.alsoValidOn)); {
		case errors.As(err, &invalid):
			c.outcomes = make([]outcome, seeds)
			continue
		case err != nil:
			return false, err
		case len(c.outcomes) < seeds:
			running, settings, from = append(running, c), append(settings, setting), min(from, len(c.outcomes))
		}
		valid++
	}
	if valid == 0 {
		return false, invalid
	}
	if running != nil {
		outcomes, err := e.run(ctx, round{settings, e.tuning[from:seeds], s.horizon, s.needsLosses})
		if err != nil {
			return false, err
		}
		for i, c := range running {
			c.outcomes = append(c.outcomes[:from], outcomes[i]...)
		}
		s.runs, s.seedsUsed = s.runs+len(running)*(seeds-from), max(s.seedsUsed, seeds)
	}
	scorer := s.scorerFor(seeds)
	for _, c := range field {
		c.score = scorer.score(c.outcomes[:seeds])
	}
	return s.needsLosses, nil
}

func (s *search) scorerFor(seeds int) scorer { return newScorer(seeds, len(s.evaluator.reporting)) }

// offer keeps the leader of an unfinished race as the best so far, in case the
// search is stopped, unless the best was found with more care.
func (s *search) offer(leader *candidate) {
	best := s.best.score
	surer, closer := leader.score.reaches && leader.score.seeds >= best.seeds, !best.reaches && leader.score.compare(best) < 0
	if surer || closer || !s.found() {
		s.best = trial{leader.point, leader.score}
	}
}

// adjustHorizon reports whether the runs were long enough, and measured enough,
// to trust their order. If not, it prepares the search to do them again.
func (s *search) adjustHorizon(leader score, measured bool) bool {
	limit := s.evaluator.Iterations
	s.needsLosses = !leader.reaches
	switch wanted := float64(s.horizonFor(leader)); {
	case !leader.reaches && s.horizon == limit:
		return measured
	case !leader.reaches:
		s.horizon = int(min(4*float64(s.horizon), float64(limit)))
	case s.horizon == limit || float64(s.horizon) >= 0.9*wanted:
		return true
	default: // the leader only just made it, so it and its rivals may have been cut off on some seeds
		s.horizon = int(min(1.25*wanted, float64(limit)))
	}
	return false
}

// horizonFor is a little past where a leader converges: a run that needs longer cannot win.
func (s *search) horizonFor(leader score) int {
	if !leader.reaches {
		return s.evaluator.Iterations
	}
	horizon := 1.75*leader.slow + 50
	if leader.missed == 0 { // or else a slower setting could win by failing less often
		horizon = min(horizon, 1.35*leader.slowest+20)
	}
	return int(min(horizon, float64(s.evaluator.Iterations)))
}
