package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

// rowMixer adds one link's row of Src to the sums, and stores them in a row of Dst.
type rowMixer struct {
	add   func(sums []vec, weight vec, row gp)
	store func(sums []vec, row gp)
}

// mix emits abi.Mix for one block of columns. prepare is given LastVector.
func (u unit) mix(name string, vectors int, prepare func(last gp) rowMixer) string {
	doc := fmt.Sprintf("sets Dst[i] = Σ Weight[e]·Src[From[e]] over row i's links,\nin a block of up to %d columns.", vectors*u.width)
	ifFlushing := func(set func()) { u.when("Flush", set) }
	return u.functionFlushing(fmt.Sprintf("%s%dx%d", name, vectors, u.width), "Mix", doc, ifFlushing, func() {
		one := count{fixed: 1}
		agent, block, rows := u.read(u.field("First")), u.read(u.field("Block")), prepare(u.read(u.field("LastVector")))
		src := u.locate(u.field("Src"), block, one, 8)
		dst := u.locate(u.locate(u.field("Dst"), block, one, 8), agent, count{op: u.field("DstStride")}, 8)
		srcStride, dstStride := u.times(u.read(u.field("SrcStride")), one, 8), u.local(u.times(u.read(u.field("DstStride")), one, 8))
		starts, end := u.read(u.field("Graph.Start")), u.read(u.field("Last"))
		l := links{from: u.read(u.field("Graph.From")), weight: u.read(u.field("Graph.Weight"))}
		u.until("row", agent, 1, end, func() {
			u.Comment("Sum one row's links in registers.")
			sums := u.zeros(vectors)
			l.first, l.end = u.span(starts, agent)
			u.walk(l, u.while, func(theirs gp, weight vec) {
				u.IMULQ(srcStride, theirs)
				u.ADDQ(src, theirs)
				rows.add(sums, weight, theirs)
			})
			u.Comment("Store the row.")
			rows.store(sums, dst)
			u.release(sums...)
			u.ADDQ(dstStride, dst)
		})
	})
}

// mixPlain loads vectors wherever they lie. The last may overlap the one before it.
func (u unit) mixPlain(vectors int) string {
	return u.mix("mix", vectors, func(last gp) rowMixer {
		vector := func(row gp, i int) mem {
			if i == vectors-1 {
				return indexed(row, last, 8)
			}
			return at(row, i*u.bytes())
		}
		return rowMixer{
			add: func(sums []vec, weight vec, row gp) {
				for i, sum := range sums {
					u.fma(sum, weight, vector(row, i))
				}
			},
			store: func(sums []vec, row gp) {
				for i, sum := range sums {
					u.move(sum, vector(row, i))
				}
			},
		}
	})
}

// mixUnaligned serves rows that straddle cache lines, where each AVX-512 load
// would count as two. It loads the whole lines that a row touches, and shifts
// the row into place with shuffles.
func (u unit) mixUnaligned(vectors int) string {
	return u.mix("mixUnaligned", vectors, func(last gp) rowMixer {
		u.Comment("Number the lanes, and mask those of the last vector that lie in the row.")
		lanes, spare, tail := u.take(), u.take(), u.K()
		low := unit{u.emitter, 2}.view(lanes)
		u.VMOVQ(u.read(operand.U64(0x0706050403020100)), low)
		u.VPMOVZXBQ(low, lanes)
		lastLane := u.read(last)
		u.SUBQ(imm((vectors-2)*u.width+1), lastLane)
		u.VPBROADCASTQ(lastLane, spare)
		u.VPCMPQ(operand.U8(2), spare, lanes, tail) // lanes ≤ lastLane
		u.release(spare)
		return rowMixer{
			add: func(sums []vec, weight vec, row gp) {
				shift, lastLine := u.take(), u.GP64()
				first := u.read(row)
				u.SHRQ(operand.U8(3), first)
				u.ANDQ(imm(u.width-1), first)
				u.VPBROADCASTQ(first, shift)
				u.LEAQ(indexed(row, last, 8).Offset(u.bytes()-8), lastLine)
				u.ANDQ(imm(-cacheLine), lastLine)
				u.ANDQ(imm(-cacheLine), row)
				u.VPADDQ(lanes, shift, shift)
				line := u.load(at(row, 0))
				for i, sum := range sums {
					from := at(row, (i+1)*cacheLine)
					if i == vectors-1 { // a row may end in the line before
						from = at(lastLine, 0)
					}
					next := u.load(from)
					u.VPERMT2PD(next, shift, line)
					u.fma(sum, weight, line)
					u.release(line)
					line = next
				}
				u.release(line, shift)
			},
			store: func(sums []vec, row gp) {
				for i, sum := range sums[:vectors-1] {
					u.move(sum, at(row, i*u.bytes()))
				}
				u.VMOVUPD(sums[vectors-1], tail, at(row, (vectors-1)*u.bytes()))
			},
		}
	})
}
