package objective

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// preconditioner approximates the Hessian, up to a factor near 1.
type preconditioner interface {
	// update follows the solver's curvature, as far as that is worth its cost.
	update(ctx context.Context, s *newton) error
	solve(dst, g []float64)
	diagonal() []float64
	// tightest is the least tolerance to ask of conjugate gradients.
	tightest() float64
}

// factored is a triangular factor of the Hessian at some earlier point. It is
// made anew once conjugate gradients have spent as much as that costs.
type factored struct {
	triangle
	delicate bool
	squares  []float64 // the Hessian's diagonal
	renewAt  float64   // the solver's budget when a new factor is due
}

func (f *factored) diagonal() []float64 { return f.squares }

func (*factored) tightest() float64 { return 1e-14 }

func (f *factored) update(ctx context.Context, s *newton) (err error) {
	if f.r != nil && s.budget > f.renewAt {
		return nil
	}
	if f.delicate || !f.byCholesky(s) {
		// The floor keeps R invertible when curvatures underflow.
		weights := slices.Clone(s.curvature)
		floats.AddConst(1e-40, weights)
		if f.triangle, err = s.z.qr(ctx, f.columns, weights, s.ridge); err != nil {
			return err
		}
	}
	f.adopt(s)
	return nil
}

// adopt completes a new triangle.
func (f *factored) adopt(s *newton) {
	n := len(f.columns)
	f.squares = make([]float64, s.z.features)
	for a := range n {
		for b := a; b < n; b++ {
			f.squares[f.columns[b]] += f.r[a*n+b] * f.r[a*n+b]
		}
	}
	f.renewAt = s.budget - s.z.gramWork() - math.Pow(float64(n), 3)/6
}

func (f *factored) byCholesky(s *newton) bool {
	// This much more on the diagonal outweighs the Gram matrix's rounding.
	// Conjugate gradients recover the few directions that it distorts.
	const inflation = 1 + 1e-13
	p, n := s.z.features, len(f.columns)
	g := make([]float64, p*p)
	s.z.gram(g, s.curvature)
	f.r = make([]float64, n*n)
	for a, i := range f.columns {
		for b, k := range f.columns[a:] {
			f.r[a*n+a+b] = g[min(i, k)*p+max(i, k)]
		}
		f.r[a*n+a] = f.r[a*n+a]*inflation + s.ridge
	}
	return cholesky(f.r, n)
}

// scaling is the Hessian's diagonal, for problems too large to factor.
type scaling struct {
	squares []float64
	uniform bool // scale all columns alike, which keeps x in the row space
}

func (d *scaling) diagonal() []float64 { return d.squares }

func (*scaling) tightest() float64 { return 1e-8 }

func (d *scaling) update(_ context.Context, s *newton) error {
	d.squares = make([]float64, s.z.features)
	s.z.sumByBlocks(d.squares, 2*s.z.entries(), func(sum []float64, first, end int) float64 {
		for j := first; j < end; j++ {
			curvature := s.curvature[j]
			s.z.each(j, func(k int, value float64) { sum[k] += curvature * value * value })
		}
		return 0
	})
	floats.AddConst(s.ridge, d.squares)
	if d.uniform {
		top := slices.Max(d.squares)
		for k := range d.squares {
			d.squares[k] = top
		}
	}
	return nil
}

func (d *scaling) solve(dst, g []float64) {
	for k, h := range d.squares {
		if dst[k] = 0; h > 0 {
			dst[k] = g[k] / h
		}
	}
}
