package method

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method/formula"
)

// maxParams is the most that a method may have, so that a set of them fits the bits of a uint64.
const maxParams = 64

// Value is a parameter's value: Formula if that is set, and otherwise Number.
type Value struct {
	Number  float64
	Formula *formula.Expression
}

// ParseValue reads a scalar formula. Errors wrap a *formula.Error.
func ParseValue(text string) (Value, error) {
	x, err := formula.ParseScalar(text)
	if err != nil {
		return Value{}, fault.Input("%w", err)
	}
	return Value{Formula: x}, nil
}

// String is the value in canonical form, fit for run ids.
func (v Value) String() string {
	if v.Formula != nil {
		return v.Formula.String()
	}
	return strconv.FormatFloat(v.Number, 'g', -1, 64)
}

// reads lists the parameters that the value depends on.
func (v Value) reads() []string {
	if v.Formula == nil {
		return nil
	}
	return v.Formula.Names()
}

// Param is a number that a method takes, other than the step size.
type Param struct {
	Name    string
	About   string
	Default Value
	Valid   Interval
	Tune    *Span // where tuning looks; nil if it leaves the parameter alone
}

// Interval is the values that a parameter may take.
type Interval struct {
	Min, Max         float64
	OpenMin, OpenMax bool
	Whole            bool // whole numbers only
}

func anyNumber() Interval {
	return Interval{Min: math.Inf(-1), Max: math.Inf(1), OpenMin: true, OpenMax: true}
}

// Contains is false for NaN.
func (r Interval) Contains(x float64) bool {
	return (x > r.Min || x == r.Min && !r.OpenMin) && (x < r.Max || x == r.Max && !r.OpenMax) &&
		(!r.Whole || x == math.Trunc(x))
}

// String completes the sentence "it must be ...".
func (r Interval) String() string {
	from, to := "at least", "at most"
	if r.OpenMin {
		from = "above"
	}
	if r.OpenMax {
		to = "below"
	}
	switch {
	case r.Whole:
		return fmt.Sprintf("a whole number from %g to %g", r.Min, r.Max)
	case math.IsInf(r.Min, -1):
		return "a finite number"
	case math.IsInf(r.Max, 1):
		return fmt.Sprintf("%s %g", from, r.Min)
	}
	return fmt.Sprintf("%s %g and %s %g", from, r.Min, to, r.Max)
}

// Span is a range to search.
type Span struct {
	From, To float64
	Log      bool
}

// ParamNames lists the parameters in the order of Params.
func (m *Method) ParamNames() []string {
	names := make([]string, len(m.Params))
	for i, p := range m.Params {
		names[i] = p.Name
	}
	return names
}

// Index is a parameter's place in Params and in what Resolve returns, or -1.
func (m *Method) Index(name string) int {
	for i := range m.Params {
		if m.Params[i].Name == name {
			return i
		}
	}
	return -1
}

// CheckValue finds what can be wrong with one value before any instance is
// known. Errors wrap a *KeyError.
func (m *Method) CheckValue(name string, v Value) error {
	i := m.Index(name)
	switch {
	case i < 0 && len(m.Params) == 0:
		return keyErrorf(m.Key(name), "%s has no parameters; remove the key", m.Name)
	case i < 0:
		return keyErrorf(m.Key(name), "%s has no such parameter; %s", m.Name, fault.Suggest(name, m.ParamNames()))
	case v.Formula != nil:
		if err := v.Formula.CheckNames(m.ParamNames()); err != nil {
			return keyError(m.Key(name), err)
		}
		if slices.Contains(v.reads(), name) {
			return m.circular(name)
		}
	case !m.Params[i].Valid.Contains(v.Number):
		return keyErrorf(m.Key(name), "it must be %v, not %v", m.Params[i].Valid, v)
	}
	return nil
}

// ErrCircular marks parameters whose formulas read each other. It is the only
// error from Resolve that does not depend on the instance.
var ErrCircular = errors.New("depends on itself")

func (m *Method) circular(name string) error {
	return keyErrorf(m.Key(name), "the formula for %s %w; give one of the parameters as a number", name, ErrCircular)
}

// Resolve returns one run's parameter values in the order of Params, with
// defaults for those not given. Errors wrap a *KeyError.
func (m *Method) Resolve(given map[string]Value, eta, mu, l float64, n int) ([]float64, error) {
	r := resolver{method: m, given: given, eta: eta, mu: mu, l: l, n: float64(n), values: make([]float64, len(m.Params))}
	known := 0
	for i := range m.Params {
		if _, ok := given[m.Params[i].Name]; ok {
			known++
		}
		r.param(i)
	}
	if known < len(given) {
		for name, v := range given {
			if m.Index(name) < 0 {
				return nil, m.CheckValue(name, v)
			}
		}
	}
	return r.values, r.err
}

// resolver evaluates parameters on demand, so that formulas may read each other in any order.
type resolver struct {
	method        *Method
	given         map[string]Value
	eta, mu, l, n float64
	values        []float64
	begun, done   uint64 // sets of parameters; one that is begun and not done is being evaluated
	err           error
}

func (r *resolver) param(i int) float64 {
	p, bit := &r.method.Params[i], uint64(1)<<i
	if r.err != nil || r.done&bit != 0 {
		return r.values[i]
	}
	if r.begun&bit != 0 {
		r.err = r.method.circular(p.Name)
		return 0
	}
	r.begun |= bit
	v, ok := r.given[p.Name]
	if !ok {
		v = p.Default
	}
	x := v.Number
	if v.Formula != nil {
		x = v.Formula.Eval(r.lookup)
	}
	if r.err == nil && !p.Valid.Contains(x) {
		if r.err = r.method.CheckValue(p.Name, v); r.err == nil {
			r.err = keyErrorf(r.method.Key(p.Name), "it must be %v, but %v is %g where eta = %g, mu = %g, L = %g and n = %g",
				p.Valid, v, x, r.eta, r.mu, r.l, r.n)
		}
	}
	r.values[i], r.done = x, r.done|bit
	return x
}

func (r *resolver) lookup(name string) float64 {
	switch name {
	case "eta":
		return r.eta
	case "mu":
		return r.mu
	case "L":
		return r.l
	case "n":
		return r.n
	}
	if i := r.method.Index(name); i >= 0 {
		return r.param(i)
	}
	return math.NaN()
}
