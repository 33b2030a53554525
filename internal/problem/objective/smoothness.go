package objective

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/parallel"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// smoothness returns L. Only the largest ‖Z_i‖₂² matters, so an agent's
// eigenvalue is computed only if cheaper tests cannot rule it out: about
// log n times for agents in random order. The cores take a few agents at a time.
func (p *Problem) smoothness(ctx context.Context) (float64, error) {
	const together = 8
	all, workers := p.samples(), p.workers
	if all.gramWork()/float64(p.Agents()) < blockWork/together {
		workers = 1
	}
	var best float64
	var agents [together]agentNorm
	first := 0
	bound := func(i int) { agents[i].bound(all.slice(p.Data.Start[first+i], p.Data.Start[first+i+1]), best) }
	for ; first < p.Agents(); first += together {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		count := min(together, p.Agents()-first)
		parallel.For(workers, count, bound)
		for i := range count {
			best = agents[i].raise(best)
		}
	}
	return p.SampleLoss.CurvatureBound*best + p.Mu, nil
}

// agentNorm finds ‖Z_i‖₂² for one agent, unless it is below some other agent's.
type agentNorm struct {
	norm  float64 // the result, or 0 if it is ruled out or not yet known
	order int     // of gram, if that has yet to decide; otherwise 0
	// Room that the next agent reuses.
	gram, shifted, row []float64
}

// bound does the part of the work that needs only a floor under the largest norm.
func (a *agentNorm) bound(z samples, floor float64) {
	const largestGram = 128
	a.norm, a.order = 0, 0
	switch trace, order := z.squaredNorm(), min(z.rows, z.features); {
	case trace <= floor:
	case !(trace < 1e300):
		a.norm = math.Inf(1)
	case order > largestGram:
		a.norm = z.lanczos()
	default:
		a.order, a.gram = order, slices.Grow(a.gram[:0], order*order)[:order*order]
		if z.features <= z.rows {
			clear(a.gram)
			z.addGram(a.gram, nil)
		} else {
			if a.row == nil {
				a.row = make([]float64, z.features)
			}
			z.rowGram(a.gram, a.row)
		}
		if a.below(floor) {
			a.order = 0
		}
	}
}

// raise returns the greater of best and the agent's norm.
func (a *agentNorm) raise(best float64) float64 {
	if a.order > 0 && !math.IsInf(best, 1) && !a.below(best) {
		a.norm = topEigenvalue(a.gram, a.order)
	}
	return max(best, a.norm)
}

// below reports whether x exceeds every eigenvalue of the Gram matrix G: just then is x·I - G positive definite.
func (a *agentNorm) below(x float64) bool {
	a.shifted = append(a.shifted[:0], a.gram...)
	floats.Scale(-1, a.shifted)
	addToDiagonal(a.shifted, a.order, x)
	return cholesky(a.shifted, a.order)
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
