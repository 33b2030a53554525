package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Inputs are the numbers that formulas are given for one run.
type Inputs struct {
	Eta, Mu, L float64
	Agents     int
	Params     map[string]float64
}

// NonFinite finds the scalar that makes the estimate infinite or NaN after so
// many steps, and returns nil if none does. No scalar depends on a column or a
// matrix, so this needs neither the data nor the graph.
func (s *Syntax) NonFinite(in Inputs, steps int) *Error {
	origin := s.replay(in, 0, steps)
	if origin == nil {
		return nil
	}
	subject := origin.formula.String()
	if origin.statement != "" {
		subject += ", in the formula for " + origin.statement + ","
	}
	cause := fmt.Sprintf("%s is not finite at k = %d", subject, origin.k)
	if len(origin.operands) > 0 {
		cause += ", where " + strings.Join(origin.operands, " and ")
	}
	remedy := origin.remedy
	if slices.Contains(origin.operands, "mu = 0") {
		remedy += "; problem.mu sets mu"
	}
	if origin.k == 0 && s.replay(in, 1, steps) == nil {
		remedy = "k starts at 0, so write k + 1 for k"
		if slices.Contains(origin.formula.names(), "k") {
			remedy += ", as in " + origin.formula.countingFromOne().String()
		}
	}
	return origin.formula.newError(cause + "; " + remedy)
}

// origin is where a number first stopped being finite.
type origin struct {
	formula   *expr
	statement string // the name being set
	k         int
	operands  []string // such as "mu = 0"
	remedy    string
}

// earlier picks one of two origins, either of which may be nil.
func earlier(a, b *origin) *origin {
	if a != nil && b != nil && b.k < a.k {
		return b
	}
	return cmp.Or(a, b)
}

// traced is a scalar, or else it stands for a column, matrix or operator: then x
// is 0 if that is known to be zero, 1 if it is finite, and otherwise NaN.
type traced struct {
	x      float64
	array  bool
	origin *origin // set if x is not finite
}

// replayer follows the scalars of a run.
type replayer struct {
	values    map[string]traced
	statement string
	k         int
}

// replay runs the formulas with k counted from firstK.
func (s *Syntax) replay(in Inputs, firstK, steps int) *origin {
	r := &replayer{values: map[string]traced{}}
	for _, name := range []string{"X", "ones", "C", "R"} {
		r.values[name] = traced{x: 1, array: true}
	}
	for register, x := range []float64{K: float64(firstK), Eta: in.Eta, Mu: in.Mu, L: in.L, N: float64(in.Agents)} {
		r.values[givenScalars[register]] = traced{x: x}
	}
	for name, x := range in.Params {
		r.values[name] = traced{x: x}
	}
	r.run(s.init)
	for r.k < steps {
		r.run(s.step)
		r.k++
		r.values["k"] = traced{x: float64(firstK + r.k)}
	}
	r.statement = ""
	return r.eval(s.estimate).origin
}

func (r *replayer) run(statements []statement) {
	for _, st := range statements {
		r.statement = st.name
		r.values[st.name] = r.eval(st.value)
	}
}

func (r *replayer) eval(e *expr) traced {
	switch e.form {
	case literal:
		return traced{x: e.number}
	case variable:
		return r.values[e.name]
	}
	result := r.eval(e.args[0])
	if len(e.args) == 1 {
		return r.operate(e, result, traced{})
	}
	for _, arg := range e.args[1:] {
		result = r.operate(e, result, r.eval(arg))
	}
	return result
}

func (r *replayer) operate(e *expr, a, b traced) traced {
	code, result := e.code(), traced{array: a.array || b.array}
	switch {
	case !result.array || code == Mul || code == Div:
		result.x = arithmetic(code, a.x, b.x)
	case code == Add || code == Sub || code == Neg || code.operation().linear:
		result.x = a.x + b.x
	default:
		result.x = 1 + a.x + b.x
	}
	finite := isFinite(result.x)
	if !finite {
		if result.origin = earlier(a.origin, b.origin); result.origin == nil {
			result.origin = r.originAt(e, a, b)
		}
	}
	switch {
	case result.array && !finite:
		result.x = math.NaN()
	case result.array && result.x != 0:
		result.x = 1
	}
	return result
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// originAt describes an operation whose operands are finite, and whose result is not.
func (r *replayer) originAt(e *expr, a, b traced) *origin {
	o := &origin{formula: e, statement: r.statement, k: r.k, remedy: "it overflows, so bound it with min, or keep a ratio that does not grow"}
	switch code := e.code(); {
	case code == Div && b.x == 0:
		o.remedy = fmt.Sprintf("keep %v from being 0", e.args[1])
	case code == Pow && a.x == 0:
		o.remedy = fmt.Sprintf("keep %v from being 0", e.args[0])
	case (code == Sqrt || code == Pow && b.x != math.Trunc(b.x)) && a.x < 0:
		o.remedy = fmt.Sprintf("keep %v from being negative", e.args[0])
	}
	if e.code() == Div && a.array { // only the factor is to blame
		o.formula = &expr{position: e.position, form: binary, name: "/", args: []*expr{{form: literal, number: 1}, e.args[1]}}
	}
	for _, name := range o.formula.names() {
		if v := r.values[name]; name != "k" && !v.array {
			o.operands = append(o.operands, fmt.Sprintf("%s = %.4g", name, v.x))
		}
	}
	return o
}

// countingFromOne returns the formula with k + 1 for k.
func (e *expr) countingFromOne() *expr {
	if e.form == variable && e.name == "k" {
		return &expr{form: binary, name: "+", args: []*expr{e, {form: literal, number: 1}}}
	}
	shifted := *e
	shifted.args = make([]*expr, len(e.args))
	for i, arg := range e.args {
		shifted.args[i] = arg.countingFromOne()
	}
	return &shifted
}
