package formula

import "slices"

// Kind is the shape of a value. Each kind has registers of its own.
type Kind uint8

// The kinds of value.
const (
	Scalar Kind = iota
	Column      // a number per agent
	Matrix      // a row per agent
)

func (k Kind) String() string { return [...]string{"scalar", "column", "matrix"}[k] }

// maxTerms is the most terms in one Combine.
const maxTerms = 4

// Term is a scalar register times a column or matrix register.
type Term struct{ Coef, Src int }

// Op is one instruction. Fields that its Code does not use are zero.
type Op struct {
	Code      Code
	Kind      Kind // of Dst
	Dst, A, B int
	Value     float64
	Terms     []Term
}

// The scalar registers that the caller fills. No Op writes to them.
const (
	K          = iota // steps done so far: 0 in Init and in the first Step; k in an Estimate after k steps
	Eta               // the step size
	Mu                // μ
	L                 // the smoothness constant
	N                 // the number of agents
	FirstParam        // parameter i is in FirstParam+i
)

// X is the matrix register that holds the start before Init.
const X = 0

// Ones is the column register that holds ones, in a Program with any columns.
// No Op writes to it.
const Ones = 0

// Program is a compiled method. To run it, fill the given registers, run Setup
// and Init, then Step again and again. All other registers may start as anything.
type Program struct {
	Scalars, Columns, Matrices int // how many registers of each kind

	Setup []Op // scalars that are fixed for a run
	Init  []Op
	Step  []Op
	// Estimate leaves the agents' estimates in matrix register Result. It writes
	// only to scratch registers, so it may run after Init or any Step, or not at all.
	Estimate []Op
	Result   int

	// State lists, by Kind, the registers that carry over from one step to the
	// next. With Setup's and the given ones, they are all that a run needs to go on.
	State   [3][]int
	UsesR   bool // some Op is MixR
	Central bool // some Op of Step is Mean

	InitCost, StepCost Cost // an estimate is an observation, and costs nothing
}

// Uses reports whether any section has an Op with the code.
func (p *Program) Uses(code Code) bool {
	return uses(slices.Concat(p.Setup, p.Init, p.Step, p.Estimate), code)
}

func uses(ops []Op, code Code) bool {
	return slices.ContainsFunc(ops, func(op Op) bool { return op.Code == code })
}
