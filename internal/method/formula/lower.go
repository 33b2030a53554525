package formula

import (
	"maps"
	"slices"
)

// value is what a formula stands for: a scalar (coef alone), a column or matrix
// (coef times src), or a mixing operator that awaits its operand.
type value struct {
	term
	mix func(term) term
}

func (v value) isScalar() bool { return v.src == nil && v.mix == nil }

func (v value) is(kind Kind) bool {
	return kind == Scalar && v.isScalar() || v.src != nil && v.src.kind == kind
}

func (v value) String() string {
	switch {
	case v.mix != nil:
		return "mixing operator"
	case v.isScalar():
		return Scalar.String()
	}
	return v.src.kind.String()
}

func scalarValue(n *node) value { return value{term: term{coef: n}} }

// scope turns one section's syntax into nodes, checking names and kinds.
type scope struct {
	*graph
	constants map[string]value // names that cannot be set
	variables map[string]value
	inStep    map[string]bool // names that the step sets
	ones      *node
}

func (s *scope) run(statements []statement) error {
	for _, st := range statements {
		if _, taken := s.constants[st.name]; taken || isFunction(st.name) {
			return st.errorf("%s is given, and cannot be set; choose another name", st.name)
		}
		v, err := s.lower(st.value)
		if err != nil {
			return err
		}
		if v.mix != nil {
			return st.errorf("%s would be a mixing operator, which has no value; apply it, as in C*X", st.name)
		}
		if old, ok := s.variables[st.name]; ok && old.String() != v.String() {
			return st.errorf("%s is a %v, and cannot become a %v; a matrix of zeros is 0*X, and a column 0*ones", st.name, old, v)
		}
		s.variables[st.name] = v
	}
	return nil
}

func (s *scope) lookup(name string) (value, bool) {
	if v, ok := s.variables[name]; ok {
		return v, true
	}
	v, ok := s.constants[name]
	return v, ok
}

func (s *scope) lower(e *expr) (value, error) {
	switch e.form {
	case literal:
		return scalarValue(s.constant(e.number)), nil
	case variable:
		return s.read(e)
	case call:
		_, isValue := s.lookup(e.name)
		if err := checkCall(e, isValue); err != nil {
			return value{}, err
		}
	}
	args := make([]value, len(e.args))
	for i, arg := range e.args {
		var err error
		if args[i], err = s.lower(arg); err != nil {
			return value{}, err
		}
	}
	v, err := s.operate(e, args)
	if c := v.coef; err == nil && c != nil && c.code == Const && !isFinite(c.number) {
		err = e.errorf("this gives %v, which is not a finite number", c.number)
	}
	return v, err
}

func (s *scope) read(e *expr) (value, error) {
	v, ok := s.lookup(e.name)
	switch {
	case ok && v.mix != nil && e.section == "estimate":
		return v, e.errorf("the estimate may not mix; mix in the step, and name the result here")
	case ok:
		return v, nil
	case s.inStep[e.name] && e.name == "x":
		return v, e.errorf("x is read before it is set; the start is X, in capitals")
	case s.inStep[e.name]:
		return v, e.errorf("%s is read before it is set; give it a first value in init", e.name)
	case isFunction(e.name):
		return v, e.errorf("%s is a function; write %s(...)", e.name, e.name)
	case e.name == "I":
		return v, e.errorf("there is no identity I; for (I + C)*X write X + C*X")
	}
	return v, unsetName(e, slices.Concat(slices.Sorted(maps.Keys(s.variables)), slices.Sorted(maps.Keys(s.constants))))
}

// operate applies an operator or a function to its lowered arguments.
func (s *scope) operate(e *expr, args []value) (value, error) {
	switch a := args[0]; e.code() {
	case Neg:
		return s.scale(Mul, a, s.constant(-1)), nil
	case Add, Sub:
		return s.add(e, a, args[1])
	case Mul:
		return s.multiply(e, a, args[1])
	case Div:
		return s.divide(e, a, args[1])
	default:
		return s.call(e, args)
	}
}

// call applies a function as its row in the table of operations says.
func (s *scope) call(e *expr, args []value) (value, error) {
	code := e.code()
	o := code.operation()
	for i, arg := range args {
		if allowed := o.takes[min(i, len(o.takes)-1)]; !slices.ContainsFunc(allowed, arg.is) {
			return arg, e.errorf("%s takes %v, not a %v", e.name, allowed, arg)
		}
	}
	result := args[0].term
	if len(args) == 1 {
		result = s.apply(code, result, term{})
	}
	for _, arg := range args[1:] {
		result = s.apply(code, result, arg.term)
	}
	return value{term: result}, nil
}

// scale multiplies or divides any value by a scalar.
func (s *scope) scale(code Code, v value, by *node) value {
	if v.mix == nil {
		return value{term: term{s.scalar(code, v.coef, by), v.src}}
	}
	return value{mix: func(t term) term { return s.scale(code, value{term: v.mix(t)}, by).term }}
}

func (s *scope) add(e *expr, a, b value) (value, error) {
	switch {
	case a.mix != nil || b.mix != nil:
		return a, e.errorf("a mixing operator cannot be in a sum; apply it first, as in X + C*X")
	case a.isScalar() && b.isScalar():
		return scalarValue(s.scalar(e.code(), a.coef, b.coef)), nil
	case a.String() != b.String():
		return a, e.errorf("a %v and a %v cannot be added or subtracted; both sides must be of one kind", a, b)
	case e.code() == Sub:
		b.coef = s.negate(b.coef)
	}
	return value{term: s.sum(a.term, b.term)}, nil
}

func (s *scope) multiply(e *expr, a, b value) (value, error) {
	switch {
	case b.isScalar():
		return s.scale(Mul, a, b.coef), nil
	case a.isScalar():
		return s.scale(Mul, b, a.coef), nil
	case a.mix != nil && b.mix != nil:
		return value{mix: func(t term) term { return a.mix(b.mix(t)) }}, nil
	case a.mix != nil:
		return value{term: a.mix(b.term)}, nil
	case a.is(Column) && b.mix != nil:
		return value{mix: func(t term) term { return s.scaleRows(Mul, b.mix(t), a.term) }}, nil
	case b.mix != nil:
		return a, e.errorf("a mixing operator goes on the left of its matrix, as in C*X")
	case b.is(Column):
		return value{term: s.scaleRows(Mul, a.term, b.term)}, nil
	case a.is(Column):
		return value{term: s.scaleRows(Mul, b.term, a.term)}, nil
	}
	return a, e.errorf("a matrix cannot be multiplied by a matrix; only by a scalar, a column, C or R")
}

func (s *scope) divide(e *expr, a, b value) (value, error) {
	switch {
	case b.isScalar() && b.coef.is(0):
		return a, e.errorf("this divides by zero")
	case b.isScalar():
		return s.scale(Div, a, b.coef), nil
	case !b.is(Column):
		return a, e.errorf("nothing can be divided by a %v; only by a scalar or a column", b)
	case a.mix != nil:
		return a, e.errorf("a mixing operator cannot be divided by a column; write C*(X/v) or (C*X)/v")
	case a.isScalar():
		a.src = s.ones
	}
	return value{term: s.scaleRows(Div, a.term, b.term)}, nil
}
