package spectrum

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/rng"
)

var errEigenvalues = errors.New("the eigenvalue solver did not converge")

// radius returns ρ. Since 1ᵀC = 1ᵀ, taking away 11ᵀ/n moves the eigenvalue 1 to
// 0 and no other, just as taking away p1ᵀ/n does; so p is not needed.
func (op *operator) radius() (rho float64, err error) {
	if op.n <= denseAgents {
		rho, err = op.denseRadius()
	} else {
		rho, err = op.sparseRadius()
	}
	if err == nil && rho > 1-leastGap {
		err = errors.New("rho is 1 within rounding: the weights are periodic, or barely mix")
	}
	return rho, err
}

func (op *operator) denseRadius() (float64, error) {
	m := op.dense()
	floats.AddConst(-1/float64(op.n), m.RawMatrix().Data)
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		return 0, errEigenvalues
	}
	rho := 0.0
	for _, value := range eigen.Values(nil) {
		rho = max(rho, cmplx.Abs(value))
	}
	return rho, nil
}

const (
	basisSize = 32
	keptSize  = 12
	warmUp    = 100
)

// arnoldi is Arnoldi's method with thick restarts, on B = ((C - 11ᵀ/n)/scale)^power.
// The power spreads the largest moduli apart for the price of sparse products,
// which are cheaper than a longer basis.
type arnoldi struct {
	*operator
	power int
	scale float64
	// B takes row j of basis to the sum of h[i][j] times row i.
	basis, h *mat.Dense
	spare    []float64
}

func (op *operator) sparseRadius() (float64, error) {
	a := &arnoldi{operator: op, power: 1, scale: 1, spare: make([]float64, op.n)}
	products := budget / op.cost()
	if products < 2*warmUp {
		return 0, overBudget(products)
	}
	x := make([]float64, op.n)
	rng.New(0, rng.Probe).Normals(x)
	logRate := 0.0
	for k := range warmUp {
		a.advance(x)
		length := floats.Norm(x, 2)
		if length < 1e-14 {
			return 0, nil // C has rank one
		}
		floats.Scale(1/length, x)
		if k >= warmUp/2 {
			logRate += math.Log(length) / (warmUp / 2)
		}
	}
	a.scale = math.Exp(logRate)
	a.power = int(min(8+1/math.Abs(logRate), 128))

	// Dense passes run about four times as fast as sparse ones.
	cycles := budget / ((basisSize - keptSize) * (a.power*op.cost() + basisSize*op.n))
	if cycles < 2 {
		return 0, overBudget(products)
	}
	a.basis, a.h = mat.NewDense(basisSize+1, op.n, nil), mat.NewDense(basisSize+1, basisSize, nil)
	a.basis.SetRow(0, x)
	for size := 0; cycles > 0; cycles-- {
		size = a.extend(size)
		modulus, residual, leading := a.ritz(size)
		if leading == nil {
			return 0, errEigenvalues
		}
		if size < basisSize || residual <= 1e-9*modulus {
			return a.scale * math.Pow(modulus, 1/float64(a.power)), nil
		}
		size = a.restart(leading)
	}
	return 0, overBudget(products)
}

// advance sets x = Bx.
func (a *arnoldi) advance(x []float64) {
	for range a.power {
		a.apply(a.spare, x)
		floats.AddConst(-floats.Sum(a.spare)/float64(a.n), a.spare)
		floats.ScaleTo(x, 1/a.scale, a.spare)
	}
}

// extend fills the basis, and returns its size: less if it spans an invariant
// subspace before that.
func (a *arnoldi) extend(size int) int {
	for j := size; j < basisSize; j++ {
		w := a.basis.RawRowView(j + 1)
		copy(w, a.basis.RawRowView(j))
		a.advance(w)
		before := floats.Norm(w, 2)
		for range 2 { // one pass of Gram-Schmidt leaves w short of orthogonal
			for i := range j + 1 {
				overlap := floats.Dot(w, a.basis.RawRowView(i))
				floats.AddScaled(w, -overlap, a.basis.RawRowView(i))
				a.h.Set(i, j, a.h.At(i, j)+overlap)
			}
		}
		length := floats.Norm(w, 2)
		if length <= 1e-12*before {
			return j + 1
		}
		a.h.Set(j+1, j, length)
		floats.Scale(1/length, w)
	}
	return basisSize
}

// ritz returns the largest Ritz value's modulus and residual, and real columns
// that span the Ritz vectors of the largest values.
func (a *arnoldi) ritz(size int) (modulus, residual float64, leading *mat.Dense) {
	var eigen mat.Eigen
	if !eigen.Factorize(a.h.Slice(0, size, 0, size), mat.EigenRight) {
		return 0, 0, nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	values, order := eigen.Values(nil), make([]int, 0, size)
	for j, value := range values {
		if imag(value) >= 0 {
			order = append(order, j)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(cmplx.Abs(values[j]), cmplx.Abs(values[i])) })

	leading = mat.NewDense(size, keptSize+1, nil)
	kept := 0
	for _, j := range order {
		if kept >= keptSize {
			break
		}
		for i := range size {
			leading.Set(i, kept, real(vectors.At(i, j)))
			leading.Set(i, kept+1, imag(vectors.At(i, j)))
		}
		if kept++; imag(values[j]) > 0 {
			kept++
		}
	}
	residual = a.h.At(size, size-1) * cmplx.Abs(vectors.At(size-1, order[0]))
	return cmplx.Abs(values[order[0]]), residual, mat.DenseCopyOf(leading.Slice(0, size, 0, kept))
}

// restart shrinks a full basis to the span of the leading Ritz vectors, and
// returns its new size.
func (a *arnoldi) restart(leading *mat.Dense) int {
	_, kept := leading.Dims()
	var qr mat.QR
	var q, projected, rows mat.Dense
	qr.Factorize(leading)
	qr.QTo(&q)
	y := q.Slice(0, basisSize, 0, kept)

	projected.Product(y.T(), a.h.Slice(0, basisSize, 0, basisSize), y)
	last := a.h.At(basisSize, basisSize-1)
	a.h.Zero()
	a.h.Copy(&projected)
	for j := range kept {
		a.h.Set(kept, j, last*y.At(basisSize-1, j))
	}
	rows.Mul(y.T(), a.basis.Slice(0, basisSize, 0, a.n))
	a.basis.Copy(&rows)
	a.basis.SetRow(kept, a.basis.RawRowView(basisSize))
	return kept
}
