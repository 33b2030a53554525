package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Code says what an Op does. Below, s is the scalar registers, c the columns,
// and r the registers of the Op's Kind.
type Code uint8

// The operations. Op.Scalar evaluates those on scalars, and whoever runs a
// Program evaluates the rest.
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

	Combine // r[Dst] = Σ s[Coef]·r[Src] over Terms, added from first to last; Dst may be a source
	MixC    // r[Dst] = C·r[A]; Dst ≠ A
	MixR    // r[Dst] = R·r[A]; Dst ≠ A
	MulRows // row i of r[Dst] = row i of r[A] times c[B][i]; Dst may be a source
	DivRows // row i of r[Dst] = row i of r[A] over c[B][i]; Dst may be a source
	Grad    // r[Dst] = ∇F(r[A]), matrices only; Dst ≠ A
	Mean    // every row of r[Dst] = the mean row of r[A]; Dst ≠ A
	Copy    // r[Dst] = r[A]; Dst ≠ A
	Swap    // r[Dst] and r[A] exchange their buffers

	NumCodes // how many operations there are
)

// operation is all that the compiler knows of one Code.
type operation struct {
	name    string // the function or infix operator that users type, if any
	listing string // how a listing writes it, if not as a call

	// A function has the kinds that each of its arguments may be of. Its result
	// is of the first argument's kind.
	takes    []kinds
	variadic bool // it takes more arguments too: f(a, b, c) is f(f(a, b), c)

	linear  bool // f(s*A) = s*f(A), so a later sum can apply s at no cost
	inPlace bool // its result may overwrite an operand

	cost   func(Kind) Cost            // of one use, given its result's kind; nil if it is free
	scalar func(a, b float64) float64 // its value on scalars; nil if it takes none
}

// operations has a row for each Code. A new function needs its Code, its row
// and, unless it takes only scalars, an evaluator in package batch.
var operations = [NumCodes]operation{
	Grad: {name: "grad", takes: []kinds{{Matrix}}, cost: gradientCost},
	Mean: {name: "mean", takes: []kinds{{Matrix, Column}}, linear: true},
	Sqrt: {name: "sqrt", takes: []kinds{{Scalar}}, scalar: func(a, _ float64) float64 { return math.Sqrt(a) }},
	Pow:  {name: "pow", takes: []kinds{{Scalar}, {Scalar}}, scalar: math.Pow},
	Min:  {name: "min", takes: []kinds{{Scalar}, {Scalar}}, variadic: true, scalar: func(a, b float64) float64 { return min(a, b) }},
	Max:  {name: "max", takes: []kinds{{Scalar}, {Scalar}}, variadic: true, scalar: func(a, b float64) float64 { return max(a, b) }},

	Add: {name: "+", listing: "A + B", scalar: func(a, b float64) float64 { return a + b }},
	Sub: {name: "-", listing: "A - B", scalar: func(a, b float64) float64 { return a - b }},
	Mul: {name: "*", listing: "A*B", scalar: func(a, b float64) float64 { return float64(a * b) }}, // the conversion forbids a fused multiply-add
	Div: {name: "/", listing: "A/B", scalar: func(a, b float64) float64 { return a / b }},
	Neg: {listing: "-A", scalar: func(a, _ float64) float64 { return -a }},

	MixC:    {listing: "C*A", linear: true, cost: mixingCost},
	MixR:    {listing: "R*A", linear: true, cost: mixingCost},
	MulRows: {listing: "A*B", inPlace: true},
	DivRows: {listing: "A/B", inPlace: true},
	Combine: {listing: "TERMS", inPlace: true},

	Const: {listing: "VALUE"},
	Move:  {listing: "A", scalar: func(a, _ float64) float64 { return a }},
	Copy:  {listing: "A"},
	Swap:  {listing: "swap with A"},
}

func gradientCost(Kind) Cost { return Cost{Gradients: 1} }

func mixingCost(kind Kind) Cost {
	if kind == Matrix {
		return Cost{Messages: 1, Matrices: 1}
	}
	return Cost{Messages: 1, Columns: 1}
}

// operation returns the code's row. Only a bug can ask for one that is not there.
func (c Code) operation() *operation {
	if c >= NumCodes || operations[c].name == "" && operations[c].listing == "" {
		panic(fmt.Sprintf("formula: unknown operation %d", c))
	}
	return &operations[c]
}

// Scalar is the result of a scalar Op whose registers A and B hold a and b.
func (op *Op) Scalar(a, b float64) float64 {
	if op.Code == Const {
		return op.Value
	}
	return arithmetic(op.Code, a, b)
}

func arithmetic(code Code, a, b float64) float64 {
	evaluate := code.operation().scalar
	if evaluate == nil {
		panic(fmt.Sprintf("formula: operation %d does not work on scalars", code))
	}
	return evaluate(a, b)
}

// functionNames lists what users can call, in alphabetical order.
var functionNames = func() (names []string) {
	for _, o := range operations {
		if o.takes != nil {
			names = append(names, o.name)
		}
	}
	slices.Sort(names)
	return names
}()

func isFunction(name string) bool { return slices.Contains(functionNames, name) }

// code is the operation of an operator, or of a call that passed checkCall.
func (e *expr) code() Code {
	if e.form == negation {
		return Neg
	}
	for code := range NumCodes {
		if e.name != "" && operations[code].name == e.name {
			return code
		}
	}
	panic(fmt.Sprintf("formula: unknown operation %q", e.name))
}

// checkCall checks a function's name and its number of arguments.
func checkCall(e *expr, isValue bool) error {
	if !isFunction(e.name) {
		return unknownFunction(e, isValue)
	}
	o := e.code().operation()
	if len(e.args) == len(o.takes) || o.variadic && len(e.args) > len(o.takes) {
		return nil
	}
	count := []string{1: "one argument", 2: "two arguments"}[len(o.takes)] // an Op has two operands
	if o.variadic {
		count += " or more"
	}
	return e.errorf("%s takes %s, not %d", e.name, count, len(e.args))
}

// kinds is the choice of kinds that an argument has.
type kinds []Kind

// String completes the sentence "the function takes ...".
func (ks kinds) String() string {
	if slices.Equal(ks, kinds{Scalar}) {
		return "scalars"
	}
	words := make([]string, len(ks))
	for i, kind := range ks {
		words[i] = "a " + kind.String()
	}
	return strings.Join(words, " or ")
}
