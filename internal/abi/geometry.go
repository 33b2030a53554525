package abi

// Kernels are the checked kernels of one instruction set. They panic on
// arguments that do not fit together, and trust the indices within them.
type Kernels interface {
	// Width is the number of lanes in a vector.
	Width() int
	// Narrower gives kernels whose vectors have at most so many lanes.
	Narrower(lanes int) Kernels
	// Geometry says how a variant wants its rows and data.
	Geometry(v Variant, features int) Geometry
	Step(v Variant, a *Step)
	Loss(f Form, a *Loss)
	Mix(a *Mix)
	Combine(a *Combine)
	Scale(a *Scale)
	Deviation(a *Deviation)
	Peak(a *Peak)
}

// Geometry is the shape of a variant's arrays.
//
// Dense data lie in panels. A panel of h rows holds, for each of Elements
// columns in turn, that column's Element numbers of each row in turn.
type Geometry struct {
	Width   int // lanes in a vector of a row
	Vectors int // vectors in one agent's row of one matrix

	Element  int   // numbers that a panel keeps together
	Elements int   // elements in a row of data
	Heights  []int // panels take the first that fits; rows are padded to the last
	Margin   int   // numbers in one row's margin
}

// Row is the count of numbers in one agent's row of one matrix.
func (g Geometry) Row() int { return g.Vectors * g.Width }

// DataRow is the count of numbers in one padded row of dense data or Linear.
func (g Geometry) DataRow() int { return g.Elements * g.Element }

// Matrices is how many matrices the update interleaves in a row.
func (u Update) Matrices() int {
	switch u {
	case Accelerated:
		return 3
	case Tracking:
		return 2
	}
	return 1
}
