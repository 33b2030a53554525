package spectrum

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errIllConditioned = errors.New("it is too large to compute in double precision")

// buildNorm builds a norm ‖x‖_C² = xᵀPx in which M = C - p1ᵀ/n shrinks by 1 - θ
// and Π = I - p1ᵀ/n has norm 1: P is ΠᵀQΠ + (pᵀp/n²)11ᵀ over its largest
// eigenvalue, where Q = I + AᵀQA and A = M/(1 - θ).
func (k *Constants) buildNorm(op *operator) error {
	if op.n > denseAgents {
		return fmt.Errorf("too costly: it needs dense n × n algebra, which is kept to %d agents", denseAgents)
	}
	if math.IsNaN(k.Theta) {
		return errors.New("it needs theta")
	}
	n, p := float64(op.n), k.Perron
	a, projector := op.dense(), identity(op.n)
	for i := range op.n {
		floats.AddConst(-p[i]/n, a.RawRowView(i))
		floats.AddConst(-p[i]/n, projector.RawRowView(i))
	}
	a.Scale(1/(1-k.Theta), a)
	q, err := solveStein(a)
	if err != nil {
		return err
	}
	var form mat.Dense
	form.Product(projector.T(), q, projector)
	floats.AddConst(floats.Dot(p, p)/(n*n), form.RawMatrix().Data)

	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(op.n, form.RawMatrix().Data), true) {
		return errEigenvalues
	}
	values := eigen.Values(nil)
	largest := values[op.n-1]
	if !(values[0] > 1e-13*largest) {
		return errIllConditioned
	}
	k.DeltaC = math.Sqrt(largest / values[0])

	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	k.root = mat.DenseCopyOf(vectors.T())
	k.root.Apply(func(i, _ int, x float64) float64 { return x * math.Sqrt(values[i]/largest) }, k.root)
	return nil
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// solveStein sums Q = Σ (Aᵀ)ᵏAᵏ, doubling the number of terms each round. It
// overwrites a.
func solveStein(a *mat.Dense) (*mat.Dense, error) {
	n, _ := a.Dims()
	q := identity(n)
	var half, next mat.Dense
	for range 64 {
		if mat.Norm(a, 2) < 1e-9 { // Frobenius; the terms left are below its square
			return q, nil
		}
		half.Mul(q, a)
		next.Mul(a.T(), &half)
		q.Add(q, &next)
		next.Mul(a, a)
		a.Copy(&next)
	}
	return nil, errIllConditioned
}

// Norm returns the C-norm of a matrix with a row per agent: the root of the sum
// of its columns' squared C-norms. It is NaN if DeltaC is.
func (k *Constants) Norm(x mat.Matrix) float64 {
	if k.root == nil {
		return math.NaN()
	}
	var image mat.Dense
	image.Mul(k.root, x)
	return mat.Norm(&image, 2)
}
