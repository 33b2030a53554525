package objective

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// smoothness returns L. Only the largest ‖Z_i‖₂² matters, so an agent's
// eigenvalue is computed only if cheaper tests cannot rule it out: about
// log n times for agents in random order.
func (p *Problem) smoothness(ctx context.Context) (float64, error) {
	const largestGram = 128
	all := p.samples()
	var best float64
	var gram, shifted []float64
	scratch := make([]float64, all.features)
	for i := range p.Agents() {
		z := all.slice(p.Data.Start[i], p.Data.Start[i+1])
		trace := z.squaredNorm()
		if trace <= best {
			continue
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if !(trace < 1e300) {
			return math.Inf(1), nil
		}
		order := min(z.rows, z.features)
		if order > largestGram {
			best = max(best, z.lanczos())
			continue
		}
		gram = slices.Grow(gram[:0], order*order)[:order*order]
		if z.features <= z.rows {
			z.gram(gram, nil)
		} else {
			z.rowGram(gram, scratch)
		}
		// best·I - G is positive definite just when best exceeds every eigenvalue.
		shifted = append(shifted[:0], gram...)
		floats.Scale(-1, shifted)
		addToDiagonal(shifted, order, best)
		if !cholesky(shifted, order) {
			best = max(best, topEigenvalue(gram, order))
		}
	}
	return p.SampleLoss.CurvatureBound*best + p.Mu, nil
}

// topEigenvalue returns the largest eigenvalue of a symmetric matrix, which it may overwrite.
func topEigenvalue(g []float64, order int) float64 {
	const largestJacobi = 6 // Up to here LAPACK's set-up costs more than the work.
	var eigen mat.EigenSym
	if order > largestJacobi && eigen.Factorize(mat.NewSymDense(order, g), false) {
		return eigen.RawValues()[order-1]
	}
	return jacobi(g, order)
}

// jacobi rotates g to diagonal form and returns the largest entry.
func jacobi(g []float64, n int) float64 {
	at := func(a, b int) *float64 { return &g[min(a, b)*n+max(a, b)] }
	var top float64
	for rotated := true; rotated; {
		rotated = false
		for a := range n {
			top = max(top, g[a*n+a])
			for b := a + 1; b < n; b++ {
				off := g[a*n+b]
				if math.Abs(off) <= epsilon*top {
					continue
				}
				rotated = true
				cot := (g[b*n+b] - g[a*n+a]) / (2 * off)
				tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(cot*cot+1))
				cos := 1 / math.Sqrt(tan*tan+1)
				g[a*n+a], g[b*n+b], g[a*n+b] = g[a*n+a]-tan*off, g[b*n+b]+tan*off, 0
				for k := range n {
					if k != a && k != b {
						x, y := at(k, a), at(k, b)
						*x, *y = cos*(*x-tan**y), cos*(*y+tan**x)
					}
				}
			}
		}
	}
	return top
}

// lanczos returns the largest eigenvalue of ZᵀZ from products with Z alone.
// The top Ritz value only rises, and loss of orthogonality cannot carry it
// past the eigenvalue, so three vectors suffice.
func (z samples) lanczos() float64 {
	const testEvery, mostSteps = 8, 2000
	q, previous, next := probe(z.features), make([]float64, z.features), make([]float64, z.features)
	var diagonal, beside []float64
	var top, beta float64
	for step := 1; ; step++ {
		floats.ScaleTo(next, -beta, previous)
		for j := range z.rows {
			z.addRow(next, j, z.dot(j, q))
		}
		alpha := floats.Dot(next, q)
		floats.AddScaled(next, -alpha, q)
		beta = floats.Norm(next, 2)
		diagonal = append(diagonal, alpha)
		if exhausted := beta <= epsilon*diagonal[0] || step == mostSteps; exhausted || step%testEvery == 0 {
			before := top
			top = topOfTridiagonal(diagonal, beside)
			if exhausted || top-before <= 8*epsilon*top {
				return top
			}
		}
		beside = append(beside, beta)
		floats.Scale(1/beta, next)
		previous, q, next = q, next, previous
	}
}

// topOfTridiagonal bisects for the least shift that makes shift·I - T positive definite.
func topOfTridiagonal(diagonal, beside []float64) float64 {
	low := slices.Max(diagonal)
	high := 3 * low // T is positive semidefinite, so no entry exceeds the largest on its diagonal.
	for range 56 {
		shift := (low + high) / 2
		pivot := shift - diagonal[0]
		for i := 0; i < len(beside) && pivot > 0; i++ {
			pivot = shift - diagonal[i+1] - beside[i]*(beside[i]/pivot)
		}
		if pivot > 0 {
			high = shift
		} else {
			low = shift
		}
	}
	return high
}

// probe returns a fixed unit vector that lies in no special subspace.
func probe(length int) []float64 {
	source := rng.New(0, rng.Start)
	v := make([]float64, length)
	for k := range v {
		v[k] = source.Float64() - 0.5
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}
