package objective

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// solveLogistic solves a logistic problem whose Hessian can be factored.
func (p *Problem) solveLogistic(ctx context.Context) error {
	z := p.samples()
	metric := &factored{triangle: triangle{columns: firstColumns(z.features)}}
	s := newNewton(z, p.Data.Labels, true, p.ridge(), metric)
	if p.Mu > 0 {
		result, err := s.minimise(ctx)
		p.conclude(s, result, true)
		return err
	}
	rows, err := z.span(ctx, nil)
	if err != nil {
		return err
	}
	// At x = 0 the Hessian is ZᵀZ/4.
	metric.triangle, metric.delicate = triangle{rows.columns, slices.Clone(rows.r)}, rows.delicate
	floats.Scale(0.5, metric.r)
	metric.adopt(s)
	result, err := s.minimise(ctx)
	if err == nil && result == attained {
		result, err = s.confirm(ctx, rows.rank())
	}
	if err == nil && result == attained && !rows.full() {
		rows.shorten(s.x)
		result, err = s.minimise(ctx)
	}
	p.conclude(s, result, rows.full())
	return err
}

// confirm checks that the samples that still have weight pin x down. A long
// early step can push separable samples so far that later steps ignore them.
func (s *newton) confirm(ctx context.Context, rank int) (outcome, error) {
	const weightless = epsilon * epsilon * 1e4
	if slices.Min(s.curvature) > weightless {
		return attained, nil
	}
	counted := make([]float64, s.z.rows)
	for j, label := range s.labels {
		if s.curvature[j] > weightless || label*s.scores[j] < 0 {
			counted[j] = 1
		}
	}
	rows, err := s.z.span(ctx, counted)
	if rows.rank() < rank {
		return receding, err
	}
	return attained, err
}

// solveLarge solves either problem from products with Z alone.
func (p *Problem) solveLarge(ctx context.Context) error {
	z := p.samples()
	s := newNewton(z, p.Data.Labels, p.Logistic, p.ridge(), &scaling{})
	result, err := s.minimise(ctx)
	unique := p.Mu > 0
	if err == nil && result == attained && !unique {
		unique, err = z.independent(ctx)
	}
	if err == nil && result == attained && !unique {
		var shortest []float64
		if shortest, err = z.preimage(ctx, s.x, &scaling{uniform: true}); shortest != nil {
			s.x = shortest
			result, err = s.minimise(ctx)
		}
	}
	p.conclude(s, result, unique)
	return err
}

// independent reports whether Z's columns are: just then does Zu give u back.
func (z samples) independent(ctx context.Context) (bool, error) {
	if z.rows < z.features {
		return false, nil
	}
	u := probe(z.features)
	found, err := z.preimage(ctx, u, &scaling{})
	return found != nil && floats.Distance(found, u, 2) < 1e-7, err
}

// preimage returns the x with Zx = Zu that is shortest in the metric, or nil if it is too costly.
func (z samples) preimage(ctx context.Context, u []float64, metric *scaling) ([]float64, error) {
	image := make([]float64, z.rows)
	for j := range image {
		image[j] = z.dot(j, u)
	}
	s := newNewton(z, image, false, 0, metric)
	s.budget /= 4
	if result, err := s.minimise(ctx); err != nil || result != attained {
		return nil, err
	}
	return s.x, nil
}

// conclude records what the solver found.
func (p *Problem) conclude(s *newton, result outcome, unique bool) {
	agents := float64(p.Agents())
	p.FStar, p.FStarError = s.value/agents, (s.excess+epsilon*s.value)/agents
	p.Direct = result != attained
	switch result {
	case attained:
		p.XStar, p.Unique = s.x, unique
		if !unique {
			p.noteManyMinimisers()
		}
	case separated:
		p.note("separable", "the classes are separable and mu = 0, so no minimiser exists: the loss is measured from the infimum, "+
			"exactly 0, and distance is left empty. Any problem.mu > 0 gives a minimiser")
	case receding:
		p.note("partly separable", "some samples are separable from the rest and mu = 0, so no minimiser exists: the loss is measured from the infimum, "+
			"known to about %.0e, and distance is left empty. Any problem.mu > 0 gives a minimiser", p.FStarError)
	case unsettled:
		p.note("unsettled", "the problem is too ill-conditioned for the solver to finish: the loss is measured from the least value found, "+
			"which may be too high by %.0e or more, and distance is left empty. Raise problem.mu, set data.scale, or give problem.f_star", p.FStarError)
	}
}
