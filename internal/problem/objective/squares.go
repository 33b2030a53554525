package objective

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// solveSquares solves least squares from a triangular factor, and refines the
// answer. It streams over the data and keeps nothing as long as a column.
func (p *Problem) solveSquares(ctx context.Context) error {
	z, agents := p.samples(), float64(p.Agents())
	s, err := z.span(ctx, nil)
	if err != nil {
		return err
	}
	half := s.triangle // of half the Hessian of n·f
	if p.Mu > 0 {
		if half, err = s.factor.qr(ctx, firstColumns(z.features), nil, p.ridge()/2); err != nil {
			return err
		}
	}
	x, moments := make([]float64, z.features), make([]float64, z.features)
	for j, label := range p.Data.Labels {
		z.addRow(moments, j, label)
	}
	half.solve(x, moments)
	p.Unique = p.Mu > 0 || s.full()
	if !p.Unique {
		s.shorten(x)
		p.noteManyMinimisers()
	}
	// With a well-conditioned factor, one round squares an error that is already tiny.
	rounds := 1
	if s.delicate || !s.full() {
		rounds = 12
	}
	previous := math.Inf(1)
	for range rounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		value, excess := p.refineSquares(x, half)
		p.FStar = max(0, value-excess) / agents
		p.FStarError = (epsilon*value + excess) / agents
		if excess >= previous/4 {
			break
		}
		previous = excess
	}
	p.XStar = x
	p.Factor = mat.NewDense(max(1, s.rank()), z.features, nil)
	floats.ScaleTo(p.Factor.RawMatrix().Data[:len(s.factor.dense)], 1/math.Sqrt(agents), s.factor.dense)
	return nil
}

// refineSquares takes a Newton step from x. It returns n·f before the step,
// and by how much that exceeded the minimum.
func (p *Problem) refineSquares(x []float64, half triangle) (value, excess float64) {
	z := p.samples()
	// A block's last sum is that of the squares.
	sums := addExactly(byBlocks(z, 2*z.entries(), 2*len(x), func(first, end int) []exactSum {
		sums := make([]exactSum, len(x)+1)
		for j := first; j < end; j++ {
			residual := z.exactDot(j, x).plus(-p.Data.Labels[j]).value()
			sums[len(x)].add(residual * residual)
			z.exactAddRow(sums, j, residual)
		}
		return sums
	}))
	sums, total := sums[:len(x)], sums[len(x)]
	gradient, step := make([]float64, len(x)), make([]float64, len(x))
	for k, sum := range sums {
		gradient[k] = sum.plusProduct(p.ridge()/2, x[k]).value()
	}
	value = total.value() + p.ridge()/2*floats.Dot(x, x)
	half.solve(step, gradient)
	floats.Sub(x, step)
	return value, math.Abs(floats.Dot(gradient, step))
}

func (p *Problem) noteManyMinimisers() {
	p.note("not unique", "the features are collinear or outnumber the rows, and mu = 0, so the minimiser is not unique: distance is left empty")
}
