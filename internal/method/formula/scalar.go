package formula

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// Scalar is the result of a scalar Op whose registers A and B hold a and b.
func (op *Op) Scalar(a, b float64) float64 {
	if op.Code == Const {
		return op.Value
	}
	return arithmetic(op.Code, a, b)
}

func arithmetic(code Code, a, b float64) float64 {
	switch code {
	case Neg:
		return -a
	case Sqrt:
		return math.Sqrt(a)
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return float64(a * b) // the conversion forbids fusing with a later sum
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	}
	return a
}

var (
	functionNames = []string{"grad", "mean", "sqrt", "pow", "min", "max"}
	// givenScalars is in the order of their registers.
	givenScalars = []string{K: "k", Eta: "eta", Mu: "mu", L: "L", N: "n"}
)

// Reserved reports whether the language itself gives the name a meaning.
func Reserved(name string) bool {
	return slices.Contains(functionNames, name) || slices.Contains(givenScalars, name) ||
		name == "X" || name == "ones" || name == "C" || name == "R"
}

// code is the operation that an operator or a function does.
func (e *expr) code() Code {
	if e.form == negation {
		return Neg
	}
	switch e.name {
	case "+":
		return Add
	case "-":
		return Sub
	case "*":
		return Mul
	case "/":
		return Div
	case "sqrt":
		return Sqrt
	case "pow":
		return Pow
	case "min":
		return Min
	case "max":
		return Max
	case "grad":
		return Grad
	}
	return Mean
}

// checkCall checks a function's name and its number of arguments.
func checkCall(e *expr, isValue bool) error {
	if !slices.Contains(functionNames, e.name) {
		if isValue {
			return e.errorf("%s is not a function; for a product write %s*(...)", e.name, e.name)
		}
		return e.errorf("there is no function %q; %s", e.name, fault.Suggest(e.name, functionNames))
	}
	switch code := e.code(); {
	case code == Pow && len(e.args) != 2:
		return e.errorf("pow takes two arguments, not %d", len(e.args))
	case (code == Min || code == Max) && len(e.args) < 2:
		return e.errorf("%s takes two arguments or more, not %d", e.name, len(e.args))
	case (code == Sqrt || code == Grad || code == Mean) && len(e.args) != 1:
		return e.errorf("%s takes one argument, not %d", e.name, len(e.args))
	}
	return nil
}

// Expression is a scalar formula that is fixed for a run: the value of a parameter.
type Expression struct {
	tree  *expr
	text  string
	names []string
}

// ParseScalar reads a formula in eta, mu, L, n and other names, which
// CheckNames can test. Its errors are of type *Error.
func ParseScalar(text string) (*Expression, error) {
	tree, err := parseSingle("", text)
	if err != nil {
		return nil, err
	}
	x := &Expression{tree: tree, text: tree.String()}
	tree.walk(func(e *expr) {
		switch {
		case err != nil:
		case e.form == call && (e.name == "grad" || e.name == "mean"):
			err = e.errorf("a parameter is a scalar, and cannot use %s", e.name)
		case e.form == call:
			err = checkCall(e, Reserved(e.name))
		case e.form != variable:
		case e.name == "k":
			err = e.errorf("a parameter is fixed for a run, and cannot use k; set a scalar in a custom method's step")
		case Reserved(e.name) && !slices.Contains(givenScalars, e.name):
			err = e.errorf("a parameter is a scalar, and cannot use %s", e.name)
		case !Reserved(e.name) && !slices.Contains(x.names, e.name):
			x.names = append(x.names, e.name)
		}
	})
	if err != nil {
		return nil, err
	}
	return x, nil
}

// String is the formula in canonical form.
func (x *Expression) String() string { return x.text }

// Names lists the names that the formula reads, other than eta, mu, L and n.
func (x *Expression) Names() []string { return x.names }

// CheckNames returns an *Error if the formula reads a name that is not among params.
func (x *Expression) CheckNames(params []string) (err error) {
	x.tree.walk(func(e *expr) {
		if err == nil && e.form == variable && !Reserved(e.name) && !slices.Contains(params, e.name) {
			err = e.errorf("%q is not a parameter; %s", e.name, fault.Suggest(e.name, slices.Concat(params, givenScalars[Eta:])))
		}
	})
	return err
}

// Eval computes the formula, given the value of each name.
func (x *Expression) Eval(value func(name string) float64) float64 { return x.tree.eval(value) }

func (e *expr) eval(value func(string) float64) float64 {
	switch e.form {
	case literal:
		return e.number
	case variable:
		return value(e.name)
	}
	code, result := e.code(), e.args[0].eval(value)
	if len(e.args) == 1 {
		return arithmetic(code, result, 0)
	}
	for _, arg := range e.args[1:] {
		result = arithmetic(code, result, arg.eval(value))
	}
	return result
}
