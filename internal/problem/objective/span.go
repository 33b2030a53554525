package objective

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// collinear is how near a unit column may come to the span of the others
	// and still count. Columns are scaled first, so units do not matter.
	collinear = 1e-12
	// gramCondition bounds the condition of a scaled Gram matrix whose Cholesky
	// factor may stand in for a QR factorisation: ten digits are then left.
	gramCondition = 1e6
)

// span describes the row space of Z.
type span struct {
	triangle         // of ZᵀZ, on a largest set of independent columns
	factor   samples // F, of full row rank, with FᵀF = ZᵀZ
	delicate bool    // even the independent columns are too ill-conditioned for Gram matrices
}

func (s span) rank() int { return len(s.columns) }

func (s span) full() bool { return s.rank() == s.factor.features }

// span factors W^½Z. Nil weights are ones.
func (z samples) span(ctx context.Context, weights []float64) (span, error) {
	p := z.features
	g, norms := make([]float64, p*p), make([]float64, p)
	z.gram(g, weights)
	for k := range norms {
		norms[k] = math.Sqrt(g[k*p+k])
	}
	if cholesky(g, p) && scaledCondition(g, norms) <= gramCondition {
		return span{triangle: triangle{firstColumns(p), g}, factor: samples{rows: p, features: p, dense: g}}, nil
	}
	t, err := z.qr(ctx, firstColumns(p), weights, 0)
	if err != nil {
		return span{}, err
	}
	return revealRank(t.r, norms), nil
}

// scaledCondition returns the trace of the inverse of RᵀR scaled to a unit
// diagonal, which is within a factor of its order of the condition number.
func scaledCondition(r, norms []float64) float64 {
	n := len(norms)
	x := make([]float64, n)
	var trace float64
	for a, norm := range norms {
		clear(x)
		x[a] = norm
		for i := a; i < n; i++ {
			x[i] /= r[i*n+i]
			trace += x[i] * x[i]
			floats.AddScaled(x[i+1:], -x[i], r[i*n+i+1:(i+1)*n])
		}
	}
	return trace
}

// revealRank factors r again with column pivoting, and drops the rows that hold only rounding.
func revealRank(r, norms []float64) span {
	p := len(norms)
	order := make([]int, p)
	for k, norm := range norms {
		order[k] = -1 // free to move
		for a := 0; a <= k && norm > 0; a++ {
			r[a*p+k] /= norm
		}
	}
	general, tau, work := mat.NewDense(p, p, r).RawMatrix(), make([]float64, p), []float64{0}
	lapack64.Geqp3(general, order, tau, work, -1)
	work = make([]float64, int(work[0]))
	lapack64.Geqp3(general, order, tau, work, len(work))

	rank := 0
	for rank < p && math.Abs(r[rank*p+rank]) > collinear {
		rank++
	}
	s := span{
		triangle: triangle{order[:rank], make([]float64, rank*rank)},
		factor:   samples{rows: rank, features: p, dense: make([]float64, rank*p)},
	}
	for a := range rank {
		s.delicate = r[a*p+a]*r[a*p+a]*gramCondition < 1
		for b := a; b < p; b++ {
			value := r[a*p+b] * norms[order[b]]
			s.factor.dense[a*p+order[b]] = value
			if b < rank {
				s.r[a*rank+b] = value
			}
		}
	}
	return s
}

// shorten projects x on the row space, which leaves Zx as it is and makes |x| least.
func (s span) shorten(x []float64) {
	basis := s.factor
	basis.dense = append([]float64(nil), basis.dense...)
	projection := make([]float64, len(x))
	for a := range basis.rows {
		q := basis.row(a)
		for range 2 { // Gram-Schmidt is orthogonal to working precision the second time.
			for b := range a {
				basis.addRow(q, b, -basis.dot(b, q))
			}
		}
		floats.Scale(1/floats.Norm(q, 2), q)
		basis.addRow(projection, a, basis.dot(a, x))
	}
	copy(x, projection)
}
