package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vec = reg.Physical

// unit emits arithmetic on vectors of one width: 1, 2, 4 or 8 numbers.
type unit struct {
	*emitter
	width int
}

// full is the instruction set's widest unit.
func (e *emitter) full() unit { return unit{e, e.lanes} }

func (u unit) bytes() int { return 8 * u.width }

// view gives a register at this unit's width.
func (u unit) view(v vec) vec { return u.register(int(v.PhysicalIndex())) }

func (u unit) register(index int) vec {
	spec := map[int]reg.Spec{1: reg.S128, 2: reg.S128, 4: reg.S256, 8: reg.S512}[u.width]
	return reg.Vector.Lookup(reg.Index(index), spec)
}

// take claims a register. The pool is bounded, and nothing spills.
func (u unit) take() vec {
	index := bits.TrailingZeros32(^u.busy)
	if index >= u.registers {
		panic("out of vector registers")
	}
	u.busy |= 1 << index
	return u.register(index)
}

func (e *emitter) release(vs ...vec) {
	for _, v := range vs {
		e.busy &^= 1 << v.PhysicalIndex()
	}
}

func (u unit) takeMany(n int) []vec {
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = u.take()
	}
	return vs
}

func (u unit) zeros(n int) []vec {
	vs := u.takeMany(n)
	for _, v := range vs {
		u.clear(v)
	}
	return vs
}

func (u unit) clear(v vec) {
	low := unit{u.emitter, 2}.view(v)
	u.VXORPD(low, low, low)
}

func (u unit) move(from, to op) {
	if u.width == 1 {
		u.VMOVSD(from, to)
	} else {
		u.VMOVUPD(from, to)
	}
}

func (u unit) load(from mem) vec {
	v := u.take()
	u.move(from, v)
	return v
}

// splat loads one number into every lane.
func (u unit) splat(from mem) vec {
	v := u.take()
	switch u.width {
	case 1:
		u.VMOVSD(from, v)
	case 2:
		u.VMOVDDUP(from, v)
	default:
		u.VBROADCASTSD(from, v)
	}
	return v
}

// splatTwo loads two numbers, and repeats them through the lanes.
func (u unit) splatTwo(from mem) vec {
	v := u.take()
	if u.width == 8 {
		u.VBROADCASTF64X2(from, v)
	} else {
		u.VBROADCASTF128(from, v)
	}
	return v
}

// splatFour loads four numbers, and repeats them through the lanes.
func (u unit) splatFour(from mem) vec {
	if u.width == 4 {
		return u.load(from)
	}
	v := u.take()
	u.VBROADCASTF64X4(from, v)
	return v
}

// add is sum += x.
func (u unit) add(sum vec, x mem) {
	if u.width == 1 {
		u.VADDSD(x, sum, sum)
	} else {
		u.VADDPD(x, sum, sum)
	}
}

// mulSplat is x *= y, for one number y.
func (u unit) mulSplat(x vec, y mem) {
	switch {
	case u.width == 1:
		u.VMULSD(y, x, x)
	case u.avx512():
		u.VMULPD_BCST(y, x, x)
	default:
		v := u.splat(y)
		u.VMULPD(v, x, x)
		u.release(v)
	}
}

// diagonal returns the vector whose lane i is that of v[i], and releases the rest.
func (u unit) diagonal(v []vec) vec {
	for step, lanes := range []int{0xaa, 0xcc, 0xf0}[:bits.Len(uint(u.width))-1] {
		blend := func(a, b vec) { u.VBLENDPD(operand.U8(lanes&0xf), b, a, a) }
		if u.width == 8 {
			mask := u.K()
			u.KMOVB(u.read(imm(lanes)).As32(), mask)
			blend = func(a, b vec) { u.VBLENDMPD(b, a, mask, a) }
		}
		for i := 0; i < len(v); i += 2 << step {
			blend(v[i], v[i+1<<step])
		}
	}
	u.release(v[1:]...)
	return v[0]
}

// put stores consecutive vectors and releases them.
func (u unit) put(to mem, vs ...vec) {
	for i, v := range vs {
		u.move(v, to.Offset(i*u.bytes()))
	}
	u.release(vs...)
}

// fma is sum += x·y.
func (u unit) fma(sum, x vec, y op) {
	if u.width > 1 {
		u.VFMADD231PD(y, x, sum)
		return
	}
	if from, ok := y.(mem); ok {
		// QEMU 7 would read 16 bytes for a scalar FMA, and fault at an array's end.
		v := u.load(from)
		defer u.release(v)
		y = v
	}
	u.VFMADD231SD(y, x, sum)
}

// fmaSplat is sum += x·y, for one number y.
func (u unit) fmaSplat(sum, x vec, y mem) {
	if u.avx512() && u.width > 1 {
		u.VFMADD231PD_BCST(y, x, sum)
		return
	}
	v := u.splat(y)
	u.fma(sum, x, v)
	u.release(v)
}

// sumLanes turns four vectors into one of their four sums, and releases them.
func (u unit) sumLanes(v []vec) vec {
	t := u.take()
	for _, pair := range [][]vec{v[:2], v[2:4]} {
		u.VUNPCKLPD(pair[1], pair[0], t)
		u.VUNPCKHPD(pair[1], pair[0], pair[0])
		u.VADDPD(t, pair[0], pair[0])
	}
	if u.width == 8 {
		for _, other := range []vec{v[2], v[0]} {
			u.VSHUFF64X2(operand.U8(0x88), other, v[0], t)
			u.VSHUFF64X2(operand.U8(0xdd), other, v[0], v[0])
			u.VADDPD(t, v[0], v[0])
		}
	} else {
		u.VPERM2F128(operand.U8(0x20), v[2], v[0], t)
		u.VPERM2F128(operand.U8(0x31), v[2], v[0], v[0])
		u.VADDPD(t, v[0], v[0])
	}
	u.release(t, v[1], v[2], v[3])
	return unit{u.emitter, 4}.view(v[0])
}
