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

func (e *emitter) linksOf(agent gp, weight op) links {
	starts := e.read(e.field("Graph.Start"))
	return links{e.entry(starts, agent, 0), e.entry(starts, agent, 1), e.field("Graph.From"), weight}
}

// walk visits each sender of a row, with its weight in every lane.
func (u unit) walk(l links, loop func(string, gp, int, op, func()), visit func(sender gp, weight vec)) {
	link, from, weights := u.read(l.first), u.read(l.from), u.read(l.weight)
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
	scalar, v := unit{s.emitter, 1}, s.read(s.v)
	sum := scalar.zeros(1)[0]
	scalar.walk(l, s.until, func(sender gp, weight vec) {
		s.ADDQ(sender, sender)
		scalar.fma(sum, weight, indexed(v, sender, 8))
	})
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
		l = s.linksOf(s.agent, s.weight)
		s.when("Pushing", func() { s.push(l) })
	}
	r := row{offset: s.times(s.agent, s.vectors, s.stride())}
	block := s.read(s.cur)
	s.blocks("block", s.vectors, []int{4, 2, 1}, func(size int) {
		var point, trackers []vec
		if s.mixes() {
			point, trackers = s.updateBlock(&r, l, block, size)
		} else {
			point = s.loadBlock(r, block, size)
		}
		use(r, point, trackers)
		s.release(point...)
		if !s.narrow {
			s.ADDQ(imm(size*s.stride()), block)
		}
	})
}

func (s *stepper) loadBlock(r row, block gp, size int) []vec {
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

// updateBlock mixes X, Z and G in one walk over the links, and couples them.
func (s *stepper) updateBlock(r *row, l links, block gp, size int) (point, trackers []vec) {
	mixed := make([][]vec, s.matrices())
	for m := range mixed {
		mixed[m] = s.zeros(size)
	}
	s.walk(l, s.until, func(sender gp, weight vec) {
		theirs := s.locate(block, sender, s.vectors, s.stride())
		for i := range size {
			for m := range mixed {
				s.fma(mixed[m][i], weight, at(theirs, i*s.stride()+m*s.bytes()))
			}
		}
	})
	x, g := mixed[0], mixed[len(mixed)-1]
	place := s.read(r.offset)
	if !s.narrow {
		s.ADDQ(block, place)
		s.SUBQ(s.cur, place)
	}
	r.next = s.read(s.next)
	s.ADDQ(place, r.next)
	inverse := s.splat(s.pair(s.nextV).Offset(8))

	if s.update == accelerated {
		s.when("Strong", func() { s.approach(mixed[1], x, "Beta") })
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
	if s.tracks() && s.form == gram && s.narrow {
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
	s.CMPQ(s.estimate, imm(0))
	s.unless(s.JEQ, func() {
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
	if s.form != gram {
		scale := s.splat(s.field("Scale"))
		s.VMULPD(scale, inverse, inverse)
		s.release(scale)
	}
	s.multiply(x, inverse)
	if s.form == gram && s.tracks() {
		// No FMA here: both quotients must round alike, or the tracker drifts.
		inverseBefore, t := s.splat(s.pair(s.v).Offset(8)), s.take()
		for i, v := range x {
			s.VMULPD(before.Offset(i*s.stride()), inverseBefore, t)
			s.VSUBPD(t, v, v)
		}
		s.release(inverseBefore, t)
	}
}

// finishRow completes the agent's update, given the data's part of its
// gradient in registers or else in the named scratch array.
func (s *stepper) finishRow(gradients []vec, scratch string) {
	next := s.locate(s.next, s.agent, s.vectors, s.stride())
	strides := map[gp]int{next: s.stride()}
	cursors := []gp{next}
	cursor := func(base op, stride int) gp {
		c := s.locate(base, s.agent, s.vectors, stride)
		cursors, strides[c] = append(cursors, c), stride
		return c
	}
	x, other, ridge := next, gp(nil), vec(nil)
	if s.form != gram {
		ridge = s.splat(s.field("Mu"))
		defer s.release(ridge)
		if s.mixes() {
			inverse := s.splat(s.pair(s.nextV).Offset(8))
			s.VMULPD(inverse, ridge, ridge)
			s.release(inverse)
		} else {
			x = cursor(s.cur, s.bytes())
		}
	}
	switch {
	case !s.tracks():
		other = cursor(s.field("Linear"), s.elementBytes())
	case s.form != gram:
		other = cursor(s.field("Previous"), s.bytes())
	}
	finish := func(i int, f vec) {
		if ridge != nil {
			s.fma(f, ridge, at(x, i*s.stride()))
		}
		s.finishVector(f, i, next, other)
	}

	if gradients != nil {
		for i, f := range gradients {
			finish(i, f)
		}
		return
	}
	in := s.read(s.field(scratch))
	s.repeat("finish", s.vectors.operand(), func() {
		f := s.load(at(in, 0))
		if scratch == "Scratch.Sum" {
			s.put(at(in, 0), s.zeros(1)...)
		}
		finish(0, f)
		s.ADDQ(imm(s.bytes()), in)
		for _, c := range cursors {
			s.ADDQ(imm(strides[c]), c)
		}
	})
}

// finishVector uses up f, vector i of the gradient less Linear. other points
// into Previous for a tracker, whose differences cancel Linear, and else into Linear.
func (s *stepper) finishVector(f vec, i int, next, other gp) {
	target := at(next, i*s.stride()+(s.matrices()-1)*s.bytes())
	if s.tracks() {
		if s.form != gram {
			previous := at(other, i*s.bytes())
			change := s.take()
			s.VSUBPD(previous, f, change)
			s.put(previous, f)
			f = change
		}
		s.VADDPD(target, f, f)
		s.put(target, f)
		return
	}
	if linear := at(other, i*s.elementBytes()); s.variant.solo {
		s.VADDPD(linear, f, f)
	} else {
		v := s.splat(linear)
		s.VADDPD(v, f, f)
		s.release(v)
	}
	if s.update == subgradient {
		s.with("Rate", func(rate vec) { s.VFNMADD213PD(target, rate, f) })
	}
	s.put(target, f)
}
