package formula

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// givenScalars is in the order of their registers.
var givenScalars = []string{K: "k", Eta: "eta", Mu: "mu", L: "L", N: "n"}

// Reserved reports whether the language itself gives the name a meaning.
func Reserved(name string) bool {
	return isFunction(name) || slices.Contains(givenScalars, name) ||
		name == "X" || name == "ones" || name == "C" || name == "R"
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
		case e.form == call && isFunction(e.name) && e.code().operation().scalar == nil:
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

// Reads reports whether the formula reads the name.
func (x *Expression) Reads(name string) bool { return slices.Contains(x.tree.names(), name) }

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
