package objective

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/problem/loss"
)

// solveFactored solves a problem whose Hessian can be factored.
func (p *Problem) solveFactored(ctx context.Context) error {
	z := p.samples()
	metric := &factored{triangle: triangle{columns: firstColumns(z.features)}}
	s := newNewton(z, p.Data.Labels, p.SampleLoss, p.ridge(), metric)
	if p.Mu > 0 {
		result, err := s.minimise(ctx)
		p.conclude(s, result, true)
		return err
	}
	rows, err := z.span(ctx, nil)
	if err != nil {
		return err
	}
	// The first preconditioner is the bound on the Hessian, which logistic regression attains at x = 0.
	metric.triangle, metric.delicate = triangle{rows.columns, slices.Clone(rows.r)}, rows.delicate
	floats.Scale(math.Sqrt(p.SampleLoss.CurvatureBound), metric.r)
	metric.adopt(s)
	result, err := s.minimise(ctx)
	if err == nil && result == attained && p.SampleLoss.TwoClasses {
		result, err = s.confirmByRank(ctx, rows.rank())
	}
	if err == nil && result == attained && !rows.full() {
		rows.shorten(s.x)
		result, err = s.minimise(ctx)
	}
	p.conclude(s, result, rows.full())
	return err
}

// weighty marks with 1 the samples that are misclassified or have more than
// the least curvature, and the rest with 0. It returns nil if all are marked.
func (s *newton) weighty(least float64) []float64 {
	marks := make([]float64, s.z.rows)
	for j, label := range s.labels {
		if s.curvature[j] > least || label*s.scores[j] < 0 {
			marks[j] = 1
		}
	}
	if !slices.Contains(marks, 0) {
		return nil
	}
	return marks
}

// confirmByRank checks that the samples that still have weight pin x down. A
// long early step can push separable samples so far that later steps ignore them.
func (s *newton) confirmByRank(ctx context.Context, rank int) (outcome, error) {
	counted := s.weighty(1e-20)
	if counted == nil {
		return attained, nil
	}
	rows, err := s.z.span(ctx, counted)
	if rows.rank() < rank {
		return receding, err
	}
	return attained, err
}

// confirmByProducts does the same without a factor. Conjugate gradients lose
// sight of separable samples sooner, so it also takes off what those still cost.
func (s *newton) confirmByProducts(ctx context.Context, result outcome) (outcome, error) {
	counted := s.weighty(1e-9)
	if counted == nil {
		return result, nil
	}
	pinned, err := s.z.preimage(ctx, s.x, counted, &scaling{})
	if pinned == nil {
		return unsettled, err
	}
	for j, label := range s.labels {
		if math.Abs(s.scores[j]-s.z.dot(j, pinned)) > 1e-3*max(1, math.Abs(s.scores[j])) {
			left, _, _ := s.loss.At(s.scores[j], label)
			result, s.value, s.excess = receding, s.value-left, s.excess+left
		}
	}
	return result, nil
}

// solveLarge solves any problem from products with Z alone.
func (p *Problem) solveLarge(ctx context.Context) error {
	z := p.samples()
	s := newNewton(z, p.Data.Labels, p.SampleLoss, p.ridge(), &scaling{})
	result, err := s.minimise(ctx)
	if err == nil && (result == attained || result == receding) && p.SampleLoss.TwoClasses && p.Mu == 0 {
		result, err = s.confirmByProducts(ctx, result)
	}
	unique := p.Mu > 0
	if err == nil && result == attained && !unique {
		unique, err = z.independent(ctx)
	}
	if err == nil && result == attained && !unique {
		var shortest []float64
		if shortest, err = z.preimage(ctx, s.x, nil, &scaling{uniform: true}); shortest != nil {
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
	found, err := z.preimage(ctx, u, nil, &scaling{})
	return found != nil && floats.Distance(found, u, 2) < 1e-7, err
}

// preimage returns the x that is shortest in the metric among those with Zx = Zu
// on the counted samples, or nil if it is too costly to find.
func (z samples) preimage(ctx context.Context, u, counted []float64, metric *scaling) ([]float64, error) {
	image := make([]float64, z.rows)
	for j := range image {
		image[j] = z.dot(j, u)
	}
	s := newNewton(z, image, loss.LeastSquares, 0, metric)
	s.counted, s.budget = counted, s.budget/4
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
