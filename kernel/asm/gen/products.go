package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
)

// products emits A·u and Aᵀ·s for the argument's Rows. With runs in the lanes
// an element of A is one number; with features in the lanes, it is a vector of them.
type products struct {
	unit
	featuresInLanes bool
	padding         int   // how many of a lone narrow run's features are known to be zeros
	heights         []int // of the panels
	// prefetch is called in each round of a wide product's inner loop, with the bytes of data that a round reads.
	prefetch func(bytes int)
}

// eachVector runs body for each vector of the named scratch array, and moves
// data on over a panel.
func (p products) eachVector(scratch string, data gp, height int, body func(vector mem)) {
	next := p.read(p.field(scratch))
	p.repeat("features", p.field("Vectors"), func() {
		body(at(next, 0))
		p.ADDQ(imm(p.bytes()), next)
		p.ADDQ(imm(height*p.elementBytes()), data)
	})
}

var allHeights = []int{8, 4, 2, 1}

func (p products) elementBytes() int {
	if p.featuresInLanes {
		return p.bytes()
	}
	return 8
}

// marginBytes is the size of one row's result.
func (p products) marginBytes() int {
	if p.featuresInLanes {
		return 8
	}
	return p.bytes()
}

// fmaElement is sum += x times element i of data.
func (p products) fmaElement(sum, x vec, data gp, i int) {
	if p.featuresInLanes {
		p.fma(sum, x, at(data, i*p.elementBytes()))
	} else {
		p.fmaSplat(sum, x, at(data, i*p.elementBytes()))
	}
}

// panel adds one panel times a point in registers to sums, one for each row.
func (p products) panel(sums, point []vec, data gp) {
	for c, x := range point {
		for j, sum := range sums {
			p.fmaElement(sum, x, data, c*len(sums)+j)
		}
	}
}

// forward stores A·u at out and moves out and data on. u is the given
// registers, or Scratch.Point if there are none.
func (p products) forward(point []vec, data, out gp, rows op) {
	p.Comment("Margins: dense panels times the point.")
	p.blocks("forward", count{op: rows}, p.heights, func(height int) {
		sums := p.zeros(height)
		if point != nil {
			p.panel(sums, point, data)
			p.ADDQ(imm(height*len(point)*p.elementBytes()), data)
		} else {
			p.eachVector("Scratch.Point", data, height, func(vector mem) {
				x := p.load(vector)
				p.panel(sums, []vec{x}, data)
				p.release(x)
			})
		}
		if p.featuresInLanes {
			for j := 0; j < height; j += 4 {
				unit{p.emitter, 4}.put(at(out, 8*j), p.sumLanes(sums[j:]))
			}
		} else {
			p.put(at(out, 0), sums...)
		}
		p.ADDQ(imm(height*p.marginBytes()), out)
	})
}

func (p products) margin(in gp, j int) vec {
	if p.featuresInLanes {
		return p.splat(at(in, j*p.marginBytes()))
	}
	return p.load(at(in, j*p.marginBytes()))
}

// backward adds Aᵀ·s to Scratch.Sum, reading s at in, and moves in and data on.
// It walks the panels in forward's order, so one copy of the data serves both.
func (p products) backward(data, in gp, rows op) {
	p.Comment("Gradient: add each row times its slope.")
	p.blocks("backward", count{op: rows}, p.heights, func(height int) {
		slopes := make([]vec, height)
		for j := range slopes {
			slopes[j] = p.margin(in, j)
		}
		p.eachVector("Scratch.Sum", data, height, func(vector mem) {
			// Tall panels get a second, shorter chain.
			sums := append([]vec{p.load(vector)}, p.zeros(height/8)...)
			for j, s := range slopes {
				p.fmaElement(sums[j%len(sums)], s, data, j)
			}
			p.put(vector, p.fold(sums, 1)...)
		})
		p.release(slopes...)
		p.ADDQ(imm(height*p.marginBytes()), in)
	})
}

// backwardNarrow returns Aᵀ·link(t) in registers, reading t at in. Taking the
// sigmoids here lets their divisions overlap the products.
func (p products) backwardNarrow(vectors int, data, in gp, rows op) []vec {
	p.Comment("Slopes and gradient: add each row times its slope, in registers.")
	sums := p.zeros(vectors)
	panels := func(link func([]vec) []vec) {
		p.blocks("backward", count{op: rows}, p.heights, func(height int) {
			together := min(height, p.registers/8)
			for first := 0; first < height; first += together {
				margins := make([]vec, together)
				for j := range margins {
					margins[j] = p.margin(in, first+j)
				}
				for j, slope := range link(margins) {
					for c, sum := range sums {
						p.fmaElement(sum, slope, data, c*height+first+j)
					}
					p.release(slope)
				}
			}
			p.ADDQ(imm(height*vectors*p.elementBytes()), data)
			p.ADDQ(imm(height*p.marginBytes()), in)
		})
	}
	p.either("Sigmoid", func() { p.keeping(2, func() { panels(p.sigmoids) }) }, func() { panels(identity) })
	return sums
}

// fold adds each register past the first n into one of those.
func (u unit) fold(sums []vec, n int) []vec {
	for i, v := range sums[n:] {
		u.VADDPD(v, sums[i%n], sums[i%n])
		u.release(v)
	}
	return sums[:n]
}

// The tall products serve a lone run with few features, which would waste
// most of a vector: they put samples in the lanes instead.

func (p products) forwardTall(point vec, data, out gp, rows gp) {
	p.Comment("Margins, with samples in the lanes.")
	wide, scratch := p.full(), p.read(p.field("Scratch.Point"))
	p.move(point, at(scratch, 0))
	features := make([]vec, p.width)
	for c := range features {
		features[c] = wide.splat(at(scratch, 8*c))
	}
	p.tallPanels(data, out, rows, func() {
		sum := wide.take()
		p.VMULPD(at(data, 0), features[0], sum)
		for c := 1; c < len(features); c++ {
			wide.fma(sum, features[c], at(data, c*wide.bytes()))
		}
		wide.put(at(out, 0), sum)
	})
	p.release(features...)
}

func (p products) backwardTall(data, in gp, rows gp) vec {
	p.Comment("Gradient, with samples in the lanes.")
	wide := p.full()
	sums := wide.zeros(p.width)
	p.tallPanels(data, in, rows, func() {
		slopes := wide.load(at(in, 0))
		for c, sum := range sums {
			wide.fma(sum, slopes, at(data, c*wide.bytes()))
		}
		p.release(slopes)
	})
	return wide.sumLanes(sums)
}

func (p products) tallPanels(data, margins, rows gp, body func()) {
	wide, end := p.full(), p.GP64()
	p.LEAQ(indexed(margins, rows, 8), end)
	p.until("panels", margins, wide.bytes(), end, func() {
		body()
		p.ADDQ(imm(p.width*wide.bytes()), data)
	})
}

// gramPanel returns the next vectors of A·u, for u in Scratch.Point, and moves data on.
func (p products) gramPanel(vectors int, data gp) []vec {
	p.Comment("Gradient: a panel of the Gram matrix times the point.")
	sums, next := p.zeros(vectors), p.read(p.field("Scratch.Point"))
	p.repeat("features", p.field("Features"), func() {
		x := p.margin(next, 0)
		p.panel(sums, []vec{x}, data)
		p.release(x)
		p.ADDQ(imm(p.marginBytes()), next)
		p.ADDQ(imm(vectors*p.elementBytes()), data)
	})
	return sums
}

// gramNarrow adds A·u to sums, with u in registers.
func (p products) gramNarrow(sums, point []vec, data gp) {
	p.Comment("Gradient: the Gram matrix times the point, in registers.")
	if !p.featuresInLanes {
		// With registers to spare, half the terms go to sums of their own, which shortens the chains.
		others := sums
		if p.avx512() {
			others = p.takeMany(len(sums))
		}
		for c, x := range point {
			if diagonal := at(data, 8*(c*len(point)+c)); p.avx512() {
				p.VMULPD_BCST(diagonal, x, others[c])
			} else {
				p.fmaSplat(sums[c], x, diagonal)
			}
		}
		// A is symmetric, so one load serves two entries.
		for n, e := range [][2]int{{0, 1}, {2, 3}, {0, 2}, {1, 3}, {0, 3}, {1, 2}} {
			if e[1] >= len(point) {
				continue
			}
			entry, to := p.splat(at(data, 8*(e[0]*len(point)+e[1]))), [][]vec{sums, others}[n/4]
			p.fma(to[e[0]], entry, point[e[1]])
			p.fma(to[e[1]], entry, point[e[0]])
			p.release(entry)
		}
		if p.avx512() {
			p.fold(slices.Concat(sums, others), len(sums))
		}
		return
	}
	feature := p.take()
	for c := range p.width - p.padding {
		p.VPERMPD(operand.U8(0x55*c), point[0], feature)
		p.fmaElement(sums[0], feature, data, c)
	}
	p.release(feature)
}
