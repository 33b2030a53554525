package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

func (e *emitter) label(name string) operand.LabelRef {
	e.labels++
	return operand.LabelRef(fmt.Sprint(name, e.labels))
}

// here places a new label.
func (e *emitter) here(name string) operand.LabelRef {
	l := e.label(name)
	e.Label(string(l))
	return l
}

// unless emits body behind a conditional jump that skips it.
func (e *emitter) unless(jump func(op), body func()) {
	skip := e.label("skip")
	jump(skip)
	body()
	e.Label(string(skip))
}

// when runs body if the named bool argument is true. "Sigmoid" asks about Link.
func (e *emitter) when(flag string, body func()) {
	if value, ok := e.known[flag]; ok {
		if value {
			body()
		}
		return
	}
	if bit, ok := e.flagBits[flag]; ok {
		e.TESTQ(imm(bit), e.flags)
	} else if flag == "Sigmoid" {
		e.TESTB(operand.U8(e.abi.constant("SigmoidLink")), e.field("Link"))
	} else {
		e.CMPB(e.field(flag), operand.U8(0))
	}
	e.unless(e.JEQ, body)
}

// either runs yes if the named bool argument is true, and otherwise no.
func (e *emitter) either(flag string, yes, no func()) {
	if value, ok := e.known[flag]; ok {
		map[bool]func(){true: yes, false: no}[value]()
		return
	}
	done := e.label("done")
	e.when(flag, func() {
		yes()
		e.JMP(done)
	})
	no()
	e.Label(string(done))
}

// assuming emits body for fixed values of some bool arguments, which it then never tests.
func (e *emitter) assuming(known map[string]bool, body func()) {
	e.known = known
	body()
	e.known = nil
}

// repeat runs body n times, where n is at least 1.
func (e *emitter) repeat(name string, n op, body func()) { e.countDown(name, e.read(n), body) }

// countDown is repeat for a count that it may use up.
func (e *emitter) countDown(name string, left op, body func()) {
	top := e.here(name)
	body()
	e.DECQ(left)
	e.JNE(top)
}

// until runs body and adds step to index, at least once, until index reaches end.
func (e *emitter) until(name string, index gp, step int, end op, body func()) {
	top := e.here(name)
	body()
	e.ADDQ(imm(step), index)
	e.CMPQ(index, e.word(end))
	e.JLT(top)
}

// while is until for a range that may be empty.
func (e *emitter) while(name string, index gp, step int, end op, body func()) {
	e.CMPQ(index, end)
	e.unless(e.JGE, func() { e.until(name, index, step, end, body) })
}

// blocks covers n with as many blocks of sizes[0] as fit, then with at most
// one of each halved size that follows. A fixed n is one block.
func (e *emitter) blocks(name string, n count, sizes []int, body func(size int)) {
	if n.op == nil {
		body(n.fixed)
		return
	}
	left := e.read(n.op)
	e.SUBQ(imm(sizes[0]), left)
	e.unless(e.JLT, func() {
		top := e.here(name)
		body(sizes[0])
		e.SUBQ(imm(sizes[0]), left)
		e.JGE(top)
	})
	for _, size := range sizes[1:] {
		e.TESTQ(imm(size), left)
		e.unless(e.JEQ, func() { body(size) })
	}
}

// largestFirst covers n with as many blocks of each size in turn as still fit.
func (e *emitter) largestFirst(name string, n op, sizes []int, body func(size int)) {
	left := e.local(n)
	for _, size := range sizes {
		e.CMPQ(left, imm(size))
		e.unless(e.JLT, func() {
			top := e.here(name)
			body(size)
			e.SUBQ(imm(size), left)
			e.CMPQ(left, imm(size))
			e.JGE(top)
		})
	}
}
