package main

import "github.com/mmcloughlin/avo/operand"

// row points at the same block of vectors in the arrays that a step touches.
type row struct {
	offset gp // from the start of Cur or Next
	next   gp
}

// links is one row of a CSR matrix.
type links struct {
	first, end   gp
	from, weight op
}

// walk visits each sender of a row, with its weight in every lane.
func (u unit) walk(l links, loop func(string, gp, int, op, func()), visit func(sender gp, weight vec)) {
	link, from, weights := u.read(l.first), u.base(l.from), u.base(l.weight)
	loop("link", link, 1, l.end, func() {
		weight := u.splat(indexed(weights, link, 8))
		visit(u.entry(from, link, 0), weight)
		u.release(weight)
	})
}

func (s *stepper) stride() int { return s.matrices() * s.bytes() }

// pair addresses the agent's v, and 1/v after it.
func (s *stepper) pair(base mem) mem {
	return at(s.locate(base, s.agent, count{fixed: 1}, 16), 0)
}

// push is v⁺ = Cv.
func (s *stepper) push(l links) {
	s.Comment("Push-sum weight: v = Cv, and 1/v.")
	scalar, v := unit{s.emitter, 1}, s.read(s.v)
	sum := scalar.zeros(1)[0]
	scalar.walk(l, s.until, func(sender gp, weight vec) {
		s.ADDQ(sender, sender)
		scalar.fma(sum, weight, indexed(v, sender, 8))
	})
	s.storeV(sum)
}

// pushesAsItMixes reports whether one walk mixes the whole row, so that with uniform weights it can sum v too.
func (s *stepper) pushesAsItMixes() bool { return s.vectors.fixed > 0 }

// storeV uses up the agent's new v.
func (s *stepper) storeV(sum vec) {
	scalar := unit{s.emitter, 1}
	inverse := scalar.load(s.number(1))
	s.VDIVSD(sum, inverse, inverse)
	scalar.put(s.pair(s.nextV), sum, inverse)
}

func (s *stepper) storeMatrix(row gp, matrix int, vs []vec) {
	for i, v := range vs {
		s.put(at(row, i*s.stride()+matrix*s.bytes()), v)
	}
}

// advanceToScratch leaves the point in Scratch.Point.
func (s *stepper) advanceToScratch() {
	out := s.read(s.field("Scratch.Point"))
	s.advanceRow(func(_ row, point, _ []vec) {
		s.put(at(out, 0), point...)
		s.ADDQ(imm(len(point)*s.bytes()), out)
	})
}

// advanceRow does all of the agent's update that comes before its gradient, a
// block of vectors at a time. It hands use the point that the data multiply.
// A narrow Gram kernel gets CG too, and must store it.
func (s *stepper) advanceRow(use func(r row, point, trackers []vec)) {
	var l links
	if s.mixes() {
		l.from, l.weight = s.field("Graph.From"), s.weight
		l.first, l.end = s.span(s.base(s.field("Graph.Start")), s.agent)
		s.when("UpdateV", func() {
			if s.pushesAsItMixes() {
				s.either("UniformWeights", func() {}, func() { s.push(l) })
			} else {
				s.push(l)
			}
		})
		s.when("PrefetchNeighbours", func() { s.prefetch(l) })
	}
	r := row{offset: s.times(s.agent, s.vectors, s.stride())}
	block := s.base(s.cur)
	if s.vectors.fixed == 0 {
		block = s.read(block)
	}
	sizes := []int{4, 2, 1}
	if s.leads() {
		sizes = sizes[1:]
	}
	s.blocks("block", s.vectors, sizes, func(size int) {
		var point, trackers []vec
		if s.mixes() {
			point, trackers = s.updateBlock(&r, l, block, size)
		} else {
			point = s.loadBlock(r, block, size)
		}
		use(r, point, trackers)
		s.release(point...)
		if s.vectors.fixed == 0 {
			s.ADDQ(imm(size*s.stride()), block)
		}
	})
}

func (s *stepper) loadBlock(r row, block gp, size int) []vec {
	s.Comment("Load the point.")
	point := make([]vec, size)
	for i := range point {
		point[i] = s.load(indexed(block, r.offset, 1).Offset(i * s.bytes()))
	}
	if s.form != gram {
		scale := s.splat(s.field("Scale"))
		s.multiply(point, scale)
		s.release(scale)
	}
	return point
}

func (s *stepper) multiply(vs []vec, by vec) {
	for _, v := range vs {
		s.VMULPD(by, v, v)
	}
}

// prefetch asks for the start of the rows that later agents will mix.
func (s *stepper) prefetch(l links) {
	s.Comment("Prefetch the rows that later agents will mix.")
	link, from, cur := s.read(l.first), s.base(l.from), s.base(s.cur)
	s.until("prefetch", link, 1, l.end, func() {
		sender := s.entry(from, link, s.abi.constant("LinksAhead"))
		theirs := s.locate(cur, sender, s.vectors, s.stride())
		for offset := 0; offset < max(s.vectors.fixed*s.stride(), 2*cacheLine); offset += cacheLine {
			s.PREFETCHT0(at(theirs, offset))
		}
		s.when("UpdateV", func() { s.PREFETCHT0(at(s.locate(s.v, sender, count{fixed: 1}, 16), 0)) })
	})
}

// mixBlock mixes X, Z and G in one walk over the links.
func (s *stepper) mixBlock(r *row, l links, block gp, size int) [][]vec {
	mixed := make([][]vec, s.matrices())
	for m := range mixed {
		mixed[m] = s.takeMany(size)
	}
	each := func(theirs mem, do func(sum vec, from mem)) {
		for i := range size {
			for m := range mixed {
				do(mixed[m][i], theirs.Offset(i*s.stride()+m*s.bytes()))
			}
		}
	}
	rowOf := func(sender gp) mem { return at(s.locate(block, sender, s.vectors, s.stride()), 0) }
	s.either("UniformWeights", func() {
		s.Comment("Mix with uniform weights: add the neighbours' rows, and scale once.")
		own := s.read(block)
		s.ADDQ(r.offset, own)
		each(at(own, 0), func(sum vec, from mem) { s.move(from, sum) })
		if s.known != nil && s.tracks() && (s.avx512() || size < 4) {
			s.ownX = s.takeMany(size)
			for i, v := range s.ownX {
				s.VMOVAPD(mixed[0][i], v)
			}
		}
		link, from := s.read(l.first), s.base(l.from)
		s.INCQ(link)
		factor := func() mem { return indexed(s.base(s.field("Factors")), s.agent, 8) }
		walk := func(also func(sender gp)) {
			s.while("link", link, 1, l.end, func() {
				sender := s.entry(from, link, 0)
				each(rowOf(sender), func(sum vec, from mem) { s.VADDPD(from, sum, sum) })
				also(sender)
			})
		}
		plain := func() { walk(func(gp) {}) }
		if s.pushesAsItMixes() {
			s.either("UpdateV", func() {
				scalar, v := unit{s.emitter, 1}, s.read(s.v)
				sum := scalar.load(s.pair(s.v))
				walk(func(sender gp) {
					s.ADDQ(sender, sender)
					scalar.add(sum, indexed(v, sender, 8))
				})
				scalar.mulSplat(sum, factor())
				s.storeV(sum)
			}, plain)
		} else {
			plain()
		}
		weight := s.splat(factor())
		each(mem{}, func(sum vec, _ mem) { s.VMULPD(weight, sum, sum) })
		s.release(weight)
	}, func() {
		s.Comment("Mix with any weights: one FMA for each link and vector.")
		each(mem{}, func(sum vec, _ mem) { s.clear(sum) })
		s.walk(l, s.until, func(sender gp, weight vec) {
			each(rowOf(sender), func(sum vec, from mem) { s.fma(sum, weight, from) })
		})
	})
	return mixed
}

// updateBlock mixes a block of vectors and couples them.
func (s *stepper) updateBlock(r *row, l links, block gp, size int) (point, trackers []vec) {
	mixed := s.mixBlock(r, l, block, size)
	s.Comment("Update the mixed matrices, and store them.")
	x, g := mixed[0], mixed[len(mixed)-1]
	place := s.read(r.offset)
	if s.vectors.fixed == 0 {
		s.ADDQ(block, place)
		s.SUBQ(s.cur, place)
	}
	r.next = s.read(s.next)
	s.ADDQ(place, r.next)
	inverse := s.splat(s.pair(s.nextV).Offset(8))

	if s.update == accelerated {
		s.when("HasBeta", func() { s.approach(mixed[1], x, "Beta") })
		s.descend(mixed[1], g, "Rate")
	}
	if s.tracks() {
		s.descend(x, g, "Eta")
	}
	s.saveEstimate(x, inverse, place)
	if s.update == accelerated {
		s.approach(x, mixed[1], "Tau")
		s.storeMatrix(r.next, 1, mixed[1])
	}
	for i, v := range x {
		s.move(v, at(r.next, i*s.stride()))
	}
	if s.tracks() && s.form == gram && s.narrow() {
		trackers = g
	} else if s.tracks() {
		s.storeMatrix(r.next, len(mixed)-1, g)
	}
	s.toPoint(x, inverse, indexed(block, r.offset, 1))
	s.release(inverse)
	return x, trackers
}

// descend is x −= coefficient·g.
func (s *stepper) descend(x, g []vec, coefficient string) {
	s.with(coefficient, func(c vec) {
		for i := range x {
			s.VFNMADD231PD(g[i], c, x[i])
		}
	})
}

// approach is x += coefficient·(target − x).
func (s *stepper) approach(x, target []vec, coefficient string) {
	s.with(coefficient, func(c vec) {
		gap := s.take()
		for i := range x {
			s.VSUBPD(x[i], target[i], gap)
			s.fma(x[i], c, gap)
		}
		s.release(gap)
	})
}

// saveEstimate stores y/v, if this step's is wanted. place is y's offset in Next.
func (s *stepper) saveEstimate(y []vec, inverse vec, place gp) {
	s.when("Estimating", func() {
		s.Comment("Store the estimate y/v.")
		// Estimate holds one matrix. Dividing exactly by 3 is multiplying by its inverse mod 2⁶⁴.
		out := s.read(operand.U64(map[int]uint64{1: 1, 2: 1, 3: 0xaaaaaaaaaaaaaaab}[s.matrices()]))
		s.IMULQ(place, out)
		if s.matrices() == 2 {
			s.SHRQ(operand.U8(1), out)
		}
		s.ADDQ(s.estimate, out)
		for i, v := range y {
			estimate := s.take()
			s.VMULPD(inverse, v, estimate)
			s.put(at(out, i*s.bytes()), estimate)
		}
	})
}

// toPoint turns X⁺ into what the data multiply: Scale·X⁺/v⁺ over samples, and
// X⁺/v⁺ for a Gram matrix. A tracker with a Gram matrix takes X⁺/v⁺ − X/v, which
// gives the change in the gradient without storing the last one.
func (s *stepper) toPoint(x []vec, inverse vec, before mem) {
	s.Comment("The point that the data multiply.")
	if s.form != gram {
		scale := s.splat(s.field("Scale"))
		s.VMULPD(scale, inverse, inverse)
		s.release(scale)
	}
	if s.form != gram || !s.tracks() {
		s.multiply(x, inverse)
		return
	}
	s.either("UpdateV", func() {
		// No FMA here: both quotients must round alike, or the tracker drifts.
		s.multiply(x, inverse)
		inverseBefore, t := s.splat(s.pair(s.v).Offset(8)), s.take()
		for i, v := range x {
			s.VMULPD(before.Offset(i*s.stride()), inverseBefore, t)
			s.VSUBPD(t, v, v)
		}
		s.release(inverseBefore, t)
	}, func() {
		for i, v := range x {
			if s.ownX != nil {
				s.VSUBPD(s.ownX[i], v, v)
			} else {
				s.VSUBPD(before.Offset(i*s.stride()), v, v)
			}
		}
		s.release(s.ownX...)
		s.ownX = nil
		s.multiply(x, inverse)
	})
}
