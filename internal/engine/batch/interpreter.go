package batch

import (
	"fmt"
	"math"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/method/formula"
)

// interpreter runs a compiled formula, one vector kernel for each operation.
// A scalar is one vector and a column one vector an agent, so that both can
// differ between the runs of a tile.
type interpreter struct {
	*Batch
	program *formula.Program
	rows    abi.Kernels
	agents  int // padded to whole blocks of Combine
	x0      []float64
	mean    abi.Graph

	// Tiles own the scalars and the registers that carry over, and share the rest.
	scalars   []float64
	registers [formula.Matrix + 1][][]float64

	op      *formula.Op // being run
	slot    int         // which of the prepared steps it mixes with
	opRange func(int)
}

var vectorKinds = [...]formula.Kind{formula.Column, formula.Matrix}

func newInterpreter(b *Batch, program *formula.Program) *interpreter {
	in := &interpreter{Batch: b, program: program, rows: b.rowKernels(), agents: roundUp(b.shape.Agents, abi.CombineBlock)}
	in.opRange, in.x0 = in.runRange, b.broadcast(b.instance.X0, in.agents)
	if program.Uses(formula.Mean) {
		in.mean = averaging(b.shape.Agents, b.shape.Agents)
	}
	in.registers[formula.Column], in.registers[formula.Matrix] = make([][]float64, program.Columns), make([][]float64, program.Matrices)
	return in
}

// length is the count of numbers that each agent has in a register.
func (in *interpreter) length(kind formula.Kind) int {
	if kind == formula.Column {
		return in.Width
	}
	return in.Row()
}

func (in *interpreter) start(settings []Settings) [][]float64 {
	in.scalars = aligned(in.program.Scalars * in.Width)
	for lane, s := range settings {
		problem := in.instance.Problem
		given := []float64{formula.Eta: s.Eta, formula.Mu: problem.Mu, formula.L: problem.L, formula.N: float64(in.shape.Agents)}
		for i, x := range append(given, s.Params...) {
			in.fill(in.scalar(i), lane, x)
		}
	}
	for _, kind := range vectorKinds {
		for i, register := range in.registers[kind] {
			if register == nil {
				in.registers[kind][i] = aligned(in.agents * in.length(kind))
			}
		}
	}
	copy(in.registers[formula.Matrix][formula.X], in.x0)
	if in.program.Columns > 0 {
		ones := in.registers[formula.Column][formula.Ones]
		for i := range ones {
			ones[i] = 1
		}
	}
	in.run(in.program.Setup)
	in.run(in.program.Init)

	arrays := make([][]float64, 1+len(in.program.State[formula.Column])+len(in.program.State[formula.Matrix]))
	in.exchange(arrays)
	return arrays
}

// exchange swaps a tile's arrays into the registers, or out again.
func (in *interpreter) exchange(arrays [][]float64) {
	arrays[0], in.scalars = in.scalars, arrays[0]
	for _, kind := range vectorKinds {
		for _, i := range in.program.State[kind] {
			arrays = arrays[1:]
			arrays[0], in.registers[kind][i] = in.registers[kind][i], arrays[0]
		}
	}
}

func (in *interpreter) shared() [][]float64 { return nil }

func (in *interpreter) span(int) int { return math.MaxInt }

func (in *interpreter) advance(t *tile, k, steps int, estimates, _ bool) (result []float64) {
	in.exchange(t.arrays)
	for in.slot = 0; in.slot < steps; in.slot++ {
		in.setK(k + in.slot)
		in.run(in.program.Step)
	}
	if estimates {
		in.setK(k + steps)
		in.run(in.program.Estimate)
		result = in.registers[formula.Matrix][in.program.Result]
	}
	in.exchange(t.arrays)
	return result
}

func (in *interpreter) scalar(i int) []float64 { return in.scalars[i*in.Width:][:in.Width] }

func (in *interpreter) setK(k int) {
	for lane := range in.Width {
		in.scalars[formula.K*in.Width+lane] = float64(k)
	}
}

// An evaluator carries out one operation on columns or matrices: either at
// once, or a range of agents at a time, so that workers can share it.
type evaluator struct {
	whole  func(*interpreter, *formula.Op)
	ranged func(*interpreter, *formula.Op, *agentRange)
}

var evaluators = [formula.NumCodes]evaluator{
	formula.Combine: {ranged: (*interpreter).evalCombine},
	formula.MixC:    {ranged: func(in *interpreter, op *formula.Op, p *agentRange) { in.evalMix(op, p, in.weights.c) }},
	formula.MixR:    {ranged: func(in *interpreter, op *formula.Op, p *agentRange) { in.evalMix(op, p, in.weights.r) }},
	formula.MulRows: {ranged: (*interpreter).evalScaleRows},
	formula.DivRows: {ranged: (*interpreter).evalScaleRows},
	formula.Grad:    {ranged: (*interpreter).evalGrad},
	formula.Copy:    {ranged: (*interpreter).evalCopy},
	formula.Mean:    {whole: (*interpreter).evalMean},
	formula.Swap:    {whole: (*interpreter).evalSwap},
}

func (in *interpreter) run(ops []formula.Op) {
	for i := range ops {
		switch op := &ops[i]; {
		case op.Kind == formula.Scalar:
			in.runScalar(op)
		case evaluators[op.Code].ranged != nil:
			in.op = op
			in.eachRange(in.opRange)
		case evaluators[op.Code].whole != nil:
			evaluators[op.Code].whole(in, op)
		default:
			panic(fmt.Sprintf("batch: no evaluator for %v", op))
		}
	}
}

func (in *interpreter) runScalar(op *formula.Op) {
	dst := in.scalar(op.Dst)
	a, b := in.scalar(op.A)[:len(dst)], in.scalar(op.B)[:len(dst)]
	// The commonest operations have loops of their own, to save a call in each lane.
	switch op.Code {
	case formula.Add:
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	case formula.Sub:
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	case formula.Mul:
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	case formula.Div:
		for i := range dst {
			dst[i] = a[i] / b[i]
		}
	default:
		for lane := range in.Lanes {
			in.fill(dst, lane, op.Scalar(a[lane], b[lane]))
		}
	}
}

func (in *interpreter) runRange(i int) { evaluators[in.op.Code].ranged(in, in.op, &in.ranges[i]) }

// bounds gives where p's agents lie in a register, padded to whole blocks of Combine.
func (in *interpreter) bounds(kind formula.Kind, p *agentRange) (first, end int) {
	return p.first * in.length(kind), roundUp(p.end, abi.CombineBlock) * in.length(kind)
}

func (in *interpreter) evalCombine(op *formula.Op, p *agentRange) {
	r, a := in.registers[op.Kind], &p.combine
	first, end := in.bounds(op.Kind, p)
	a.Dst, a.Terms = r[op.Dst][first:end], len(op.Terms)
	for t, term := range op.Terms {
		a.Src[t], a.Coefficient[t] = r[term.Src][first:end], in.scalar(term.Coef)
	}
	in.rows.Combine(a)
}

func (in *interpreter) evalMix(op *formula.Op, p *agentRange, weights []float64) {
	r := in.registers[op.Kind]
	mixRows(in.rows, &p.mix, in.weights.graph(weights, in.slot), p.first, p.end, r[op.Dst], r[op.A], in.length(op.Kind))
}

func (in *interpreter) evalScaleRows(op *formula.Op, p *agentRange) {
	r, a, length := in.registers[op.Kind], &p.scale, in.length(op.Kind)
	a.Dst, a.Src, a.Column = r[op.Dst][p.first*length:], r[op.A][p.first*length:], in.registers[formula.Column][op.B][p.first*in.Width:]
	a.Agents, a.Vectors, a.Divide = p.end-p.first, length/in.Width, op.Code == formula.DivRows
	in.rows.Scale(a)
}

func (in *interpreter) evalGrad(op *formula.Op, p *agentRange) {
	r := in.registers[op.Kind]
	in.gradient(p, r[op.Dst], r[op.A])
}

func (in *interpreter) evalCopy(op *formula.Op, p *agentRange) {
	r := in.registers[op.Kind]
	first, end := in.bounds(op.Kind, p)
	copy(r[op.Dst][first:end], r[op.A][first:end])
}

// evalMean computes the first row, and copies it to the others in doubling runs.
func (in *interpreter) evalMean(op *formula.Op) {
	r, length := in.registers[op.Kind], in.length(op.Kind)
	dst := r[op.Dst]
	mixRows(in.rows, &in.ranges[0].mix, in.mean, 0, 1, dst, r[op.A], length)
	for filled := length; filled < len(dst); filled *= 2 {
		copy(dst[filled:], dst[:filled])
	}
}

func (in *interpreter) evalSwap(op *formula.Op) {
	r := in.registers[op.Kind]
	r[op.Dst], r[op.A] = r[op.A], r[op.Dst]
}

func mixRows(k abi.Kernels, a *abi.Mix, g abi.Graph, first, end int, dst, src []float64, columns int) {
	a.Graph, a.First, a.Last, a.Flush = g, first, end, true
	a.Dst, a.Src, a.DstStride, a.SrcStride, a.Columns = dst, src, columns, columns, columns
	k.Mix(a)
}
