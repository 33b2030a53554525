// Package formula compiles a method typed as formulas into a short register
// program over mixing, linear combination, row scaling and the gradient.
package formula

// Kind is the shape of a value. Each kind has registers of its own.
type Kind uint8

// The kinds of value.
const (
	Scalar Kind = iota
	Column      // a number per agent
	Matrix      // a row per agent
)

func (k Kind) String() string { return [...]string{"scalar", "column", "matrix"}[k] }

// Code says what an Op does. Below, s is the scalar registers, c the columns,
// and r the registers of the Op's Kind.
type Code uint8

// The scalar operations, which Op.Scalar evaluates.
const (
	Const Code = iota // s[Dst] = Value
	Move              // s[Dst] = s[A]
	Neg               // s[Dst] = -s[A]
	Sqrt              // s[Dst] = √s[A]
	Add               // s[Dst] = s[A] + s[B]
	Sub               // s[Dst] = s[A] - s[B]
	Mul               // s[Dst] = s[A] * s[B]
	Div               // s[Dst] = s[A] / s[B]
	Pow               // s[Dst] = pow(s[A], s[B])
	Min               // s[Dst] = min(s[A], s[B])
	Max               // s[Dst] = max(s[A], s[B])
)

// The operations on columns and matrices.
const (
	Combine Code = Max + 1 + iota // r[Dst] = Σ s[Coef]·r[Src] over Terms, added from first to last; Dst may be a source
	MixC                          // r[Dst] = C·r[A]; Dst ≠ A
	MixR                          // r[Dst] = R·r[A]; Dst ≠ A
	MulRows                       // row i of r[Dst] = row i of r[A] times c[B][i]; Dst may be a source
	DivRows                       // row i of r[Dst] = row i of r[A] over c[B][i]; Dst may be a source
	Grad                          // r[Dst] = ∇F(r[A]), matrices only; Dst ≠ A
	Mean                          // every row of r[Dst] = the mean row of r[A]; Dst ≠ A
	Copy                          // r[Dst] = r[A]; Dst ≠ A
	Swap                          // r[Dst] and r[A] exchange their buffers
)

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
	Central bool // some Op is Mean

	InitCost, StepCost Cost // an estimate is an observation, and costs nothing
}

// Cost is what one section of a Program costs.
type Cost struct {
	Messages  int // per live link: rounds of mixing, each depending on the one before
	Matrices  int // matrices mixed: p floats each per live link
	Columns   int // columns mixed: 1 float each per live link
	Gradients int // per agent
}

// Floats is the number of floats sent over each live link, with p features.
func (c Cost) Floats(p int) int64 { return int64(c.Matrices)*int64(p) + int64(c.Columns) }
