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
		fmt.Sprintf("Loss: [...]func(*abi.Loss){abi.Dense: %s, abi.Sparse: %s, abi.Blocked: %s}", u.loss(dense), u.loss(sparse), u.loss(blocked)),
		family("MixBlock", "Mix", e.abi.constant("MixVectors"), u.mixPlain),
		family("Combine", "Combine", e.abi.constant("CombineTerms"), u.combine),
		"Scale: " + u.scale(),
		"Deviation: " + u.deviation(),
		"Peak: " + u.peak(),
	}
	if e.avx512() {
		entries = append(entries, family("MixUnaligned", "Mix", e.abi.constant("MixVectors"), u.mixUnaligned))
	} else { // these serve AVX-512 too
		entries = append(entries, family("MixFew", "Mix", 3, func(columns int) string {
			return unit{e, min(columns, 2)}.mixPlain(max(1, columns-1))
		}))
	}
	return entries
}

func (u unit) combine(terms int) string {
	return u.function(fmt.Sprint("combine", terms), "Combine", fmt.Sprintf("sets Dst = Σ Coefficient[t]·Src[t], for t below %d.", terms), func() {
		sources, coefficients := make([]gp, terms), make([]vec, terms)
		for t := range terms {
			sources[t] = u.read(u.field("Src").Offset(t * sliceBytes))
			coefficients[t] = u.load(at(u.read(u.field("Coefficient").Offset(t*sliceBytes)), 0))
		}
		block := u.abi.constant("CombineBlock")
		dst, length, i := u.read(u.field("Dst")), u.read(u.field("Dst").Offset(8)), u.read(imm(0))
		u.until("block", i, block*u.width, length, func() {
			u.Comment("Sum the terms of one block, in order.")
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
	return u.function("scale", "Scale", "sets Dst[i] = Column[i]·Src[i], or Src[i]/Column[i], for each agent i.", func() {
		dst, src, column := u.read(u.field("Dst")), u.read(u.field("Src")), u.read(u.field("Column"))
		one := u.load(u.number(1))
		u.repeat("agent", u.field("Agents"), func() {
			u.Comment("Scale one agent's row.")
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
	return u.function("deviation", "Deviation", "sets Out = Σ ‖Src[i] − Centre‖² over the agents, lane by lane.", func() {
		src, sums := u.read(u.field("Src")), u.zeros(4)
		u.repeat("agent", u.field("Agents"), func() {
			u.Comment("Add one agent's squares.")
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
	return u.function("peak", "Peak", "does Rounds·PeakChains FMAs, and nothing else.", func() {
		sums, factor := u.zeros(u.abi.constant("PeakChains")), u.load(u.number(1))
		u.repeat("round", u.field("Rounds"), func() {
			for _, sum := range sums {
				u.fma(sum, factor, factor)
			}
		})
	})
}
