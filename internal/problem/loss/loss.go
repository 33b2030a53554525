// Package loss defines the loss of one sample, as a function of the prediction
// t = zᵀx and the label y. A loss is one value of type Loss, listed in All: the
// spec, the data readers, the solver and the engine read everything from it.
package loss

import "github.com/apdperf/apdperf/internal/abi"

// Loss is a convex function ℓ(t, y) with a bounded second derivative in t.
type Loss struct {
	Name string // its problem.kind

	// At returns ℓ and its first two derivatives in t.
	At func(t, y float64) (value, slope, curvature float64)
	// Rise returns ℓ(t + d) − ℓ(t), and Divergence that less ℓ′(t)·d. Both must
	// stay accurate for small d, since losses of 1e-20 are sums of them.
	Rise, Divergence func(t, d, y float64) float64
	// CurvatureBound is the largest second derivative, from which L follows.
	CurvatureBound float64

	// TwoClasses makes the labels ±1. The loss must then fall towards 0 as y·t grows.
	// Otherwise labels are targets, and the loss must depend on t − y alone.
	TwoClasses bool
	// Quadratic says that the curvature is constant, so a Gram matrix can stand for the samples.
	Quadratic bool

	// Link names the vector code for this loss. Without any, its runs use portable Go.
	Link abi.Link
}

// All lists the losses that a spec can name. The first is the default.
var All = []*Loss{LeastSquares, Logistic}

// Names lists the names of All.
func Names() []string {
	names := make([]string, len(All))
	for i, l := range All {
		names[i] = l.Name
	}
	return names
}

// Named returns the loss of that name, or nil.
func Named(name string) *Loss {
	for _, l := range All {
		if l.Name == name {
			return l
		}
	}
	return nil
}
