package main

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	op  = operand.Op
	mem = operand.Mem
	gp  = reg.GPVirtual
)

// flushToZero is MXCSR's FTZ and DAZ bits.
const flushToZero = 0x8040

// emitter writes the functions of one instruction set.
type emitter struct {
	*build.Context
	isa
	abi          *abi
	declarations bytes.Buffer
	constants    map[uint64]int // places in the table of constant vectors

	// These belong to the function being written.
	argType string
	args    gp
	labels  int
	busy    uint32 // vector registers in use
	// Within holding, these stand in for words in memory and for bool arguments.
	held     map[mem]gp
	flags    gp
	flagBits map[string]int
	numbers  map[float64]vec // within keeping, the constants that are in registers
	known    map[string]bool // within assuming, the bool arguments whose value is fixed
}

// function emits func name(a *abi.argType), with denormals flushed while it
// runs, and returns its full name. doc follows that name in its comment.
func (e *emitter) function(name, argType, doc string, body func()) string {
	return e.functionFlushing(name, argType, doc, func(set func()) { set() }, body)
}

func (e *emitter) functionFlushing(name, argType, doc string, ifFlushing func(func()), body func()) string {
	name += e.name
	fmt.Fprintf(&e.declarations, "\n// %s %s\n//\n//go:noescape\nfunc %[1]s(a *abi.%[3]s)\n", name, strings.ReplaceAll(doc, "\n", "\n// "), argType)
	e.Function(name)
	e.Attributes(attr.NOSPLIT)
	e.SignatureExpr("func(a *byte)")
	e.argType, e.args, e.labels, e.busy = argType, e.GP64(), 0, 0
	e.Load(e.Param("a"), e.args)

	control := e.AllocLocal(8)
	ifFlushing(func() {
		e.Comment("Flush denormals to zero until the return.")
		bits := e.GP32()
		e.VSTMXCSR(control)
		e.MOVL(control, bits)
		e.ORL(operand.U32(flushToZero), bits)
		e.MOVL(bits, control.Offset(4))
		e.VLDMXCSR(control.Offset(4))
	})
	body()
	ifFlushing(func() { e.VLDMXCSR(control) })
	e.VZEROUPPER()
	e.RET()
	return name
}

// field addresses an argument; for a slice, its pointer.
func (e *emitter) field(path string) mem {
	return at(e.args, e.abi.offset(e.argType, path))
}

func at(base reg.Register, bytes int) mem { return mem{Base: base, Disp: bytes} }

func indexed(base, index reg.Register, scale uint8) mem {
	return mem{Base: base, Index: index, Scale: scale}
}

func imm(n int) op { return operand.I32(n) }

// holding keeps words and bool arguments in registers during body, which must
// not change them. An integer load takes a slot that a vector load could use,
// and loads are what bound the narrow kernels.
func (e *emitter) holding(words []mem, flags []string, body func()) {
	held, bits := map[mem]gp{}, map[string]int{}
	for _, word := range words {
		held[word] = e.read(word)
	}
	if len(flags) > 0 {
		e.flags = e.read(imm(0))
	}
	for i, flag := range flags {
		bits[flag] = 1 << i
		e.when(flag, func() { e.ORQ(imm(1<<i), e.flags) })
	}
	e.held, e.flagBits = held, bits
	body()
	e.held, e.flagBits = nil, nil
}

// word is the register that holds an operand, or else the operand itself.
func (e *emitter) word(from op) op {
	if m, ok := from.(mem); ok && e.held[m] != nil {
		return e.held[m]
	}
	return from
}

// read copies a word to a new register.
func (e *emitter) read(from op) gp {
	r := e.GP64()
	e.MOVQ(e.word(from), r)
	return r
}

// base is read for a word that will not be changed.
func (e *emitter) base(from op) gp {
	if r, ok := e.word(from).(gp); ok {
		return r
	}
	return e.read(from)
}

// local copies a word to the stack, for want of registers.
func (e *emitter) local(from op) mem {
	slot := e.AllocLocal(8)
	e.MOVQ(e.read(from), slot)
	return slot
}

// entry reads table[index+ahead] from a table of int32.
func (e *emitter) entry(table, index gp, ahead int) gp {
	r := e.GP64()
	e.MOVLQZX(indexed(table, index, 4).Offset(4*ahead), r)
	return r
}

// span reads table[index] and the entry after it, in one load.
func (e *emitter) span(table, index gp) (first, end gp) {
	first, end = e.GP64(), e.read(indexed(table, index, 4))
	e.MOVL(end.As32(), first.As32())
	e.SHRQ(operand.U8(32), end)
	return first, end
}

// count is a number that is known either now or only at run time.
type count struct {
	fixed int
	op    op
}

// times returns index·c·scale in a new register.
func (e *emitter) times(index gp, c count, scale int) gp {
	r := e.GP64()
	if c.op == nil {
		e.IMUL3Q(operand.U32(c.fixed*scale), index, r)
		return r
	}
	e.IMUL3Q(operand.U32(scale), index, r)
	e.IMULQ(e.word(c.op), r)
	return r
}

// locate returns base + index·c·scale in a new register.
func (e *emitter) locate(base op, index gp, c count, scale int) gp {
	r := e.times(index, c, scale)
	e.ADDQ(e.word(base), r)
	return r
}

// constant addresses a vector with the same bits in every lane.
func (e *emitter) constant(bits uint64) mem {
	if _, ok := e.constants[bits]; !ok {
		e.constants[bits] = len(e.constants)
	}
	return operand.NewDataAddr(operand.NewStaticSymbol("constants"), e.constants[bits]*e.lanes*8)
}

func (e *emitter) number(x float64) mem { return e.constant(math.Float64bits(x)) }

func (e *emitter) emitConstants() {
	ordered := make([]uint64, len(e.constants))
	for bits, place := range e.constants {
		ordered[place] = bits
	}
	e.StaticGlobal("constants")
	e.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, bits := range ordered {
		for range e.lanes {
			e.AppendDatum(operand.U64(bits))
		}
	}
}
