package main

import "github.com/mmcloughlin/avo/operand"

// sliceReader emits the products with sparse rows, which abi.Rows describes.
// Both are sums of gathered numbers: the transposed product has a copy of the
// indices of its own, so it stores once for a column and not once for a nonzero.
type sliceReader struct {
	products
	code, values gp // the next word and the next value
}

// nextWord reads the next word of the code.
func (r sliceReader) nextWord() gp {
	word := r.read(at(r.code, 0))
	r.ADDQ(imm(8), r.code)
	return word
}

// eachSlice runs body for each of the next slices, in a loop of its own for
// each kind of rows, so that the innermost loop tests nothing.
func (r sliceReader) eachSlice(mayHaveValues bool, body func(valued, wide bool)) {
	left := r.local(r.nextWord())
	loops := func(valued bool) func() {
		loop := func(wide bool) func() {
			return func() { r.countDown("slice", left, func() { body(valued, wide) }) }
		}
		return func() { r.either("Rows.WideIndex", loop(true), loop(false)) }
	}
	if mayHaveValues {
		r.either("Rows.Binary", loops(false), loops(true))
	} else {
		loops(false)()
	}
}

// eachIndex visits the next entry of each row of a slice.
func (r sliceReader) eachIndex(wide bool, visit func(row int, index gp)) {
	rows := r.abi.constant("SliceRows")
	if wide {
		for row := range rows {
			index := r.GP64()
			r.MOVLQZX(at(r.code, 4*row), index)
			visit(row, index)
		}
		r.ADDQ(imm(4*rows), r.code)
		return
	}
	// One load brings several indices, since loads are what bound the loop.
	const perLoad = 4
	for first := 0; first < rows; first += perLoad {
		word := r.read(at(r.code, 2*first))
		for row := first; row < first+perLoad-1; row++ {
			index := r.GP64()
			r.MOVWLZX(word.As16(), index.As32())
			r.SHRQ(operand.U8(16), word)
			visit(row, index)
		}
		visit(first+perLoad-1, word)
	}
	r.ADDQ(imm(2*rows), r.code)
}

// element is the unit that holds one feature, or one margin, of a tile.
func (r sliceReader) element() unit {
	if r.featuresInLanes {
		return unit{r.emitter, 1}
	}
	return r.unit
}

// gatherSums returns the sums of the next slice's rows over the array at base.
// For one run with values, row i's sum is in lane i of its register.
func (r sliceReader) gatherSums(base gp, valued, wide bool) []vec {
	u, rows := r.element(), r.abi.constant("SliceRows")
	if valued {
		u = r.unit
	}
	sums := u.zeros(rows)
	r.countDown("entry", r.nextWord(), func() {
		var values vec
		r.eachIndex(wide, func(row int, index gp) {
			gathered, sum, value := indexed(base, index, 8), sums[row], at(r.values, 8*row)
			switch {
			case !valued:
				u.add(sum, gathered)
			case r.featuresInLanes:
				// A broadcast costs no more than a scalar load, and then one load serves a vector of values.
				if row%u.width == 0 {
					values = u.load(value)
				}
				u.fmaSplat(sum, values, gathered)
				if (row+1)%u.width == 0 {
					u.release(values)
				}
			default:
				// Shuffles, which have pipes to spare, stand in for loads of the values.
				if row%4 == 0 {
					values = u.splatFour(value)
				}
				one := u.take()
				u.VPERMPD(operand.U8(0x55*(row%4)), values, one)
				u.fma(sum, one, gathered)
				if u.release(one); row%4 == 3 {
					u.release(values)
				}
			}
		})
		if valued {
			r.ADDQ(imm(8*rows), r.values)
		}
	})
	return sums
}

// forward stores the next block's A·u at out, for u in Scratch.Point, and moves out on.
func (r sliceReader) forward(out gp) {
	r.Comment("Margins: gather the point's features for eight sparse rows at a time.")
	point, u, rows := r.read(r.field("Scratch.Point")), r.element(), r.abi.constant("SliceRows")
	r.eachSlice(true, func(valued, wide bool) {
		sums := r.gatherSums(point, valued, wide)
		switch {
		case !valued:
			for row, sum := range sums {
				u.mulSplat(sum, at(r.values, 8*row))
			}
			r.ADDQ(imm(8*rows), r.values)
			u.put(at(out, 0), sums...)
		case r.featuresInLanes:
			for first := 0; first < rows; first += r.width {
				r.put(at(out, 8*first), r.diagonal(sums[first:][:r.width]))
			}
		default:
			u.put(at(out, 0), sums...)
		}
		r.ADDQ(imm(rows*r.marginBytes()), out)
	})
}

// backward adds the next block's Aᵀ·s to Scratch.Sum, reading Scratch.Margin.
func (r sliceReader) backward() {
	r.Comment("Gradient: gather the slopes for eight sparse columns at a time.")
	slopes, sum, u := r.read(r.field("Scratch.Margin")), r.read(r.field("Scratch.Sum")), r.element()
	r.eachSlice(!r.featuresInLanes, func(valued, wide bool) {
		sums := r.gatherSums(slopes, valued, wide)
		r.eachIndex(true, func(row int, column gp) {
			target := indexed(sum, column, 8)
			u.add(sums[row], target)
			u.put(target, sums[row])
		})
	})
}

// multiplyOut stores each value of a block times its row's slope at out, so
// that one run's transposed product needs no values of its own. It moves r on.
func (r sliceReader) multiplyOut(slopes, out gp) {
	r.Comment("Multiply each value by its row's slope, in the order of the rows.")
	rows := r.abi.constant("SliceRows")
	r.countDown("slice", r.local(r.nextWord()), func() {
		length := r.nextWord()
		skip := func(bytes int) func() {
			return func() { r.ADDQ(r.times(length, count{fixed: rows}, bytes), r.code) }
		}
		r.either("Rows.WideIndex", skip(4), skip(2))
		factors := make([]vec, rows/r.width)
		for i := range factors {
			factors[i] = r.load(at(slopes, i*r.bytes()))
		}
		r.countDown("entry", length, func() {
			for i, factor := range factors {
				product := r.take()
				r.VMULPD(at(r.values, i*r.bytes()), factor, product)
				r.put(at(out, i*r.bytes()), product)
			}
			r.ADDQ(imm(8*rows), r.values)
			r.ADDQ(imm(8*rows), out)
		})
		r.release(factors...)
		r.ADDQ(imm(8*rows), slopes)
	})
}

// gradient adds one agent's Aᵀ·link(A·u) to Scratch.Sum, a block at a time.
func (r sliceReader) gradient() {
	margins := func() gp {
		first := r.read(r.field("Scratch.Margin"))
		r.ADDQ(imm(8*r.abi.constant("FirstMargin")), first)
		return first
	}
	r.countDown("block", r.local(r.nextWord()), func() {
		code, values, end := r.local(r.code), r.local(r.values), margins()
		r.forward(end)
		r.either("Rows.Binary", func() { r.scaledSlopes(margins(), end, r.read(values)) }, func() {
			r.when("Sigmoid", func() { r.sigmoidsInPlace(margins(), end) })
			if r.featuresInLanes {
				r.MOVQ(code, r.code)
				r.MOVQ(values, r.values)
				r.multiplyOut(margins(), end)
			}
		})
		r.backward()
	})
}

// scaledSlopes turns the margins from next to end into slopes times their rows' factors.
func (r sliceReader) scaledSlopes(next, end, factors gp) {
	r.Comment("Slopes of binary rows, each times its row's one value.")
	perVector := r.bytes() / r.marginBytes() * 8
	loop := func(link func([]vec) []vec) func() {
		return func() {
			r.inPlace("slopes", next, end, func(ts []vec) []vec {
				ts = link(ts)
				for i, t := range ts {
					if factor := at(factors, i*perVector); r.featuresInLanes {
						r.VMULPD(factor, t, t)
					} else {
						r.mulSplat(t, factor)
					}
				}
				r.ADDQ(imm(len(ts)*perVector), factors)
				return ts
			})
		}
	}
	r.either("Sigmoid", loop(r.sigmoids), loop(identity))
}

func identity(ts []vec) []vec { return ts }
