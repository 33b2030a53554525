package main

import (
	"fmt"
	"strings"
)

// sliceBytes is the size of a Go slice header.
const sliceBytes = 24

// primitives emits all kernels but Step, and returns their entries in abi.KernelTable.
func (e *emitter) primitives() []string {
	u := e.full()
	family := func(field, argType string, n int, emit func(size int) string) string {
		names := make([]string, n)
		for i := range names {
			names[i] = emit(i + 1)
		}
		return fmt.Sprintf("%s: [...]func(*abi.%s){\n%s,\n}", field, argType, strings.Join(names, ",\n"))
	}
	entries := []string{
		fmt.Sprintf("Loss: [...]func(*abi.Loss){abi.Dense: %s, abi.Sparse: %s}", u.loss(dense), u.loss(sparse)),
		family("MixBlock", "Mix", e.abi.constant("MixVectors"), u.mix),
		family("Combine", "Combine", e.abi.constant("CombineTerms"), u.combine),
		"Scale: " + u.scale(),
		"Deviation: " + u.deviation(),
		"Peak: " + u.peak(),
	}
	// Rows too short for an AVX-512 vector go to the AVX2 kernels.
	if !e.avx512() {
		entries = append(entries, family("MixFew", "Mix", 3, func(columns int) string {
			return unit{e, min(columns, 2)}.mix(max(1, columns-1))
		}))
	}
	return entries
}

func (u unit) mix(vectors int) string {
	ifFlushing := func(set func()) { u.when("Flush", set) }
	return u.functionFlushing(fmt.Sprintf("mix%dx%d", vectors, u.width), "Mix", ifFlushing, func() {
		one := count{fixed: 1}
		agent, block, last := u.read(u.field("First")), u.read(u.field("Block")), u.read(u.field("LastVector"))
		src := u.locate(u.field("Src"), block, one, 8)
		dst := u.locate(u.locate(u.field("Dst"), block, one, 8), agent, count{op: u.field("DstStride")}, 8)
		srcStride, dstStride := u.times(u.read(u.field("SrcStride")), one, 8), u.times(u.read(u.field("DstStride")), one, 8)
		vector := func(row gp, i int) mem {
			if i == vectors-1 {
				return indexed(row, last, 8)
			}
			return at(row, i*u.bytes())
		}
		starts, end := u.read(u.field("Graph.Start")), u.read(u.field("Last"))
		l := links{from: u.read(u.field("Graph.From")), weight: u.read(u.field("Graph.Weight"))}
		u.until("row", agent, 1, end, func() {
			sums := u.zeros(vectors)
			l.first, l.end = u.span(starts, agent)
			u.walk(l, u.while, func(theirs gp, weight vec) {
				u.IMULQ(srcStride, theirs)
				u.ADDQ(src, theirs)
				for i, sum := range sums {
					u.fma(sum, weight, vector(theirs, i))
				}
			})
			for i, sum := range sums {
				u.put(vector(dst, i), sum)
			}
			u.ADDQ(dstStride, dst)
		})
	})
}

func (u unit) combine(terms int) string {
	return u.function(fmt.Sprint("combine", terms), "Combine", func() {
		sources, coefficients := make([]gp, terms), make([]vec, terms)
		for t := range terms {
			sources[t] = u.read(u.field("Src").Offset(t * sliceBytes))
			coefficients[t] = u.load(at(u.read(u.field("Coefficient").Offset(t*sliceBytes)), 0))
		}
		block := u.abi.constant("CombineBlock")
		dst, length, i := u.read(u.field("Dst")), u.read(u.field("Dst").Offset(8)), u.read(imm(0))
		u.until("block", i, block*u.width, length, func() {
			sums := u.takeMany(block)
			for t, c := range coefficients {
				for b, sum := range sums {
					if from := indexed(sources[t], i, 8).Offset(b * u.bytes()); t == 0 {
						u.VMULPD(from, c, sum)
					} else {
						u.fma(sum, c, from)
					}
				}
			}
			u.put(indexed(dst, i, 8), sums...)
		})
	})
}

func (u unit) scale() string {
	return u.function("scale", "Scale", func() {
		dst, src, column := u.read(u.field("Dst")), u.read(u.field("Src")), u.read(u.field("Column"))
		one := u.load(u.number(1))
		u.repeat("agent", u.field("Agents"), func() {
			factor := u.load(at(column, 0))
			u.when("Divide", func() { u.VDIVPD(factor, one, factor) })
			u.blocks("block", count{op: u.field("Vectors")}, []int{4, 2, 1}, func(size int) {
				vs := u.takeMany(size)
				for i, v := range vs {
					u.VMULPD(at(src, i*u.bytes()), factor, v)
				}
				u.put(at(dst, 0), vs...)
				u.ADDQ(imm(size*u.bytes()), src)
				u.ADDQ(imm(size*u.bytes()), dst)
			})
			u.release(factor)
			u.ADDQ(imm(u.bytes()), column)
		})
	})
}

func (u unit) deviation() string {
	return u.function("deviation", "Deviation", func() {
		src, sums := u.read(u.field("Src")), u.zeros(4)
		u.repeat("agent", u.field("Agents"), func() {
			centre := u.read(u.field("Centre"))
			u.blocks("block", count{op: u.field("Vectors")}, []int{4, 2, 1}, func(size int) {
				for i, sum := range sums[:size] {
					d := u.load(at(src, i*u.bytes()))
					u.VSUBPD(at(centre, i*u.bytes()), d, d)
					u.addSquare(sum, d)
				}
				u.ADDQ(imm(size*u.bytes()), src)
				u.ADDQ(imm(size*u.bytes()), centre)
			})
		})
		u.put(at(u.read(u.field("Out")), 0), u.fold(sums, 1)...)
	})
}

func (u unit) peak() string {
	return u.function("peak", "Peak", func() {
		sums, factor := u.zeros(u.abi.constant("PeakChains")), u.load(u.number(1))
		u.repeat("round", u.field("Rounds"), func() {
			for _, sum := range sums {
				u.fma(sum, factor, factor)
			}
		})
	})
}
