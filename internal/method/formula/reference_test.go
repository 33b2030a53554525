package formula

import (
	"math"
	"slices"
)

const (
	agents   = 3
	features = 2
)

// array is a scalar, column or matrix by its length: 1, agents or agents*features.
type array []float64

func filled(length int, x float64) array { return slices.Repeat(array{x}, length) }

// at broadcasts: it is the entry that lines up with entry i of an array of the given length.
func (a array) at(i, length int) float64 { return a[i*len(a)/length] }

func elementwise(code Code, a, b array) array {
	out := make(array, max(len(a), len(b)))
	for i := range out {
		out[i] = arithmetic(code, a.at(i, len(out)), b.at(i, len(out)))
	}
	return out
}

type weights [agents][agents]float64

var (
	columnStochastic = weights{{0.5, 0, 1. / 3}, {0.5, 0.5, 1. / 3}, {0, 0.5, 1. / 3}}
	rowStochastic    = weights{{0.5, 0, 0.5}, {1. / 3, 1. / 3, 1. / 3}, {0, 0.5, 0.5}}
	averaging        = weights{{1. / 3, 1. / 3, 1. / 3}, {1. / 3, 1. / 3, 1. / 3}, {1. / 3, 1. / 3, 1. / 3}}
	start            = array{0.3, -1.1, 0.7, 0.2, -0.4, 1.3}
	testParams       = []string{"a", "b"}
	testScalars      = []float64{K: 0, Eta: 0.07, Mu: 0.3, L: 1.7, N: agents, FirstParam: 0.6, FirstParam + 1: -1.4}
)

func (w *weights) times(a array) array {
	out, width := make(array, len(a)), len(a)/agents
	for e := range out {
		for j := range agents {
			out[e] += w[e/width][j] * a[j*width+e%width]
		}
	}
	return out
}

// gradient is not linear, and differs between agents.
func gradient(a array) array {
	out := make(array, len(a))
	for i, x := range a {
		out[i] = x + math.Sin(x)/2 - 10*math.Cos(float64(i*i))
	}
	return out
}

// machine is the plain interpreter of a Program. It panics where a program
// breaks a promise made to executors.
type machine struct {
	*Program
	registers [3][]array
}

func newMachine(p *Program) *machine {
	m := &machine{Program: p}
	for kind, count := range []int{p.Scalars, p.Columns, p.Matrices} {
		m.registers[kind] = make([]array, count)
	}
	for r, x := range testScalars {
		m.registers[Scalar][r] = array{x}
	}
	if p.Columns > 0 {
		m.registers[Column][Ones] = filled(agents, 1)
	}
	m.registers[Matrix][X] = start
	m.run(p.Setup)
	m.run(p.Init)
	m.forget()
	return m
}

func (m *machine) step() {
	m.run(m.Step)
	m.registers[Scalar][K] = array{m.registers[Scalar][K][0] + 1}
	m.forget()
}

func (m *machine) estimate() array {
	defer m.forget()
	m.run(m.Estimate)
	return m.read(Matrix, m.Result)
}

// forget empties every register that is not said to carry over.
func (m *machine) forget() {
	for kind, registers := range m.registers {
		for r := range registers {
			inSetup := Kind(kind) == Scalar && slices.ContainsFunc(m.Setup, func(op Op) bool { return op.Dst == r })
			if !isGiven(Kind(kind), r) && !inSetup && !slices.Contains(m.State[kind], r) {
				registers[r] = nil
			}
		}
	}
}

func isGiven(kind Kind, r int) bool {
	return kind == Scalar && r < len(testScalars) || kind == Column && r == Ones
}

func (m *machine) read(kind Kind, r int) array {
	if m.registers[kind][r] == nil {
		panic("a register is read before it is written:\n" + m.String())
	}
	return m.registers[kind][r]
}

func (m *machine) run(ops []Op) {
	for _, op := range ops {
		r := m.registers[op.Kind]
		mayAlias := op.Code <= Combine || op.Code == MulRows || op.Code == DivRows
		if isGiven(op.Kind, op.Dst) || !mayAlias && op.Dst == op.A || len(op.Terms) > maxTerms ||
			op.Code == Swap && isGiven(op.Kind, op.A) || (op.Kind == Scalar) != (op.Code < Combine) {
			panic("illegal op " + op.String())
		}
		if op.Code == Swap {
			r[op.Dst], r[op.A] = r[op.A], r[op.Dst]
		} else {
			r[op.Dst] = m.result(op)
		}
	}
}

func (m *machine) result(op Op) array {
	if op.Code == Combine {
		sum := array{0}
		for _, t := range op.Terms {
			sum = elementwise(Add, sum, elementwise(Mul, m.read(Scalar, t.Coef), m.read(op.Kind, t.Src)))
		}
		return sum
	}
	switch a := m.read(op.Kind, op.A); op.Code {
	case MixC:
		return columnStochastic.times(a)
	case MixR:
		return rowStochastic.times(a)
	case Mean:
		return averaging.times(a)
	case MulRows:
		return elementwise(Mul, a, m.read(Column, op.B))
	case DivRows:
		return elementwise(Div, a, m.read(Column, op.B))
	case Grad:
		return gradient(a)
	case Copy:
		return a
	default:
		return array{op.Scalar(a[0], m.read(Scalar, op.B)[0])}
	}
}

// direct evaluates the syntax tree as written, with no compiler. Each result is
// multiplied by 1 ± jitter, which shows how much rounding can matter.
type direct struct {
	*Syntax
	values map[string]operand
	jitter float64
	noise  uint64
	// extreme says that some value was so large or small that reordering could overflow.
	extreme bool
}

type operand struct {
	array
	apply func(array) array
}

func newDirect(s *Syntax, jitter float64) *direct {
	d := &direct{Syntax: s, jitter: jitter, values: map[string]operand{
		"X": {array: start}, "ones": {array: filled(agents, 1)},
		"C": {apply: columnStochastic.times}, "R": {apply: rowStochastic.times},
	}}
	for r, name := range slices.Concat(givenScalars, testParams) {
		d.values[name] = operand{array: array{testScalars[r]}}
	}
	d.run(s.init)
	return d
}

func (d *direct) run(statements []statement) {
	for _, st := range statements {
		d.values[st.name] = d.eval(st.value)
	}
}

func (d *direct) advance() {
	d.run(d.step)
	d.values["k"] = operand{array: array{d.values["k"].array[0] + 1}}
}

func (d *direct) eval(e *expr) operand {
	v := d.exact(e)
	v.array = slices.Clone(v.array)
	for i, x := range v.array {
		d.noise = d.noise*6364136223846793005 + 1442695040888963407
		v.array[i] *= 1 + d.jitter*float64(int64(d.noise))/(1<<63)
		d.extreme = d.extreme || !(math.Abs(x) < 1e6) || x != 0 && math.Abs(x) < 1e-60
	}
	return v
}

func (d *direct) exact(e *expr) operand {
	switch e.form {
	case literal:
		return operand{array: array{e.number}}
	case variable:
		return d.values[e.name]
	}
	a := d.eval(e.args[0])
	switch e.code() {
	case Neg:
		return combineOperands(Mul, a, operand{array: array{-1}})
	case Sqrt:
		return operand{array: array{math.Sqrt(a.array[0])}}
	case Grad:
		return operand{array: gradient(a.array)}
	case Mean:
		return operand{array: averaging.times(a.array)}
	}
	for _, arg := range e.args[1:] {
		a = combineOperands(e.code(), a, d.eval(arg))
	}
	return a
}

func combineOperands(code Code, a, b operand) operand {
	switch {
	case b.apply != nil:
		return operand{apply: func(x array) array { return combineOperands(code, a, operand{array: b.apply(x)}).array }}
	case a.apply == nil:
		return operand{array: elementwise(code, a.array, b.array)}
	case len(b.array) == 1:
		return operand{apply: func(x array) array { return elementwise(code, a.apply(x), b.array) }}
	}
	return operand{array: a.apply(b.array)}
}
