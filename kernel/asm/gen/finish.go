package main

// finishWith is finishRow for a gradient that is all in registers.
func (s *stepper) finishWith(gradients []vec) {
	s.finishRow(nil, func(int) []vec { return gradients })
}

// finishFromScratch is finishRow for a gradient in Scratch.Sum, which it zeroes.
func (s *stepper) finishFromScratch() {
	in := s.read(s.field("Scratch.Sum"))
	s.finishRow([]int{1}, func(int) []vec {
		f := s.load(at(in, 0))
		s.put(at(in, 0), s.zeros(1)...)
		s.ADDQ(imm(s.bytes()), in)
		return []vec{f}
	})
}

// finishRow completes the agent's update, in blocks of the given sizes.
// produce gives the data's part of the next vectors of the gradient.
func (s *stepper) finishRow(sizes []int, produce func(size int) []vec) {
	s.Comment("Add the penalty's gradient, and put the whole into the row.")
	var advances []func(size int)
	cursor := func(base op, stride int) gp {
		c := s.locate(base, s.agent, s.vectors, stride)
		advances = append(advances, func(size int) { s.ADDQ(imm(size*stride), c) })
		return c
	}
	f := finisher{stepper: s, row: cursor(s.next, s.stride())}
	if s.form != gram {
		f.x, f.ridge = f.row, s.splat(s.field("Mu"))
		defer s.release(f.ridge)
		if s.mixes() {
			inverse := s.splat(s.pair(s.nextV).Offset(8))
			s.VMULPD(inverse, f.ridge, f.ridge)
			s.release(inverse)
		} else {
			f.x = cursor(s.cur, s.bytes())
		}
	}
	switch {
	case !s.tracks():
		f.linear = cursor(s.field("Linear"), s.elementBytes())
	case s.form != gram:
		f.previous = cursor(s.field("PrevGradient"), s.bytes())
	}
	if s.update == subgradient || f.previous != nil {
		f.factor = s.splat(indexed(s.read(s.field("Factors")), s.agent, 8))
		defer s.release(f.factor)
		if s.update == subgradient {
			s.VMULPD(s.coefficientAt("Rate"), f.factor, f.factor)
		}
	}
	loop := func(f finisher) {
		s.blocks("finish", s.vectors, sizes, func(size int) {
			for i, gradient := range produce(size) {
				f.finish(i, gradient)
			}
			if s.vectors.fixed == 0 {
				for _, advance := range advances {
					advance(size)
				}
			}
		})
	}
	if s.form != sparse && s.form != blocked {
		loop(f)
		return
	}
	// A large agent's x has left L1 by now, so it is read only if it counts.
	plain := f
	plain.ridge = nil
	s.CMPQ(s.field("Mu"), imm(0))
	done := s.label("done")
	s.unless(s.JNE, func() {
		loop(plain)
		s.JMP(done)
	})
	loop(f)
	s.Label(string(done))
}

// finisher holds those of an agent's addresses and factors that its variant needs.
type finisher struct {
	*stepper
	row, x, linear, previous gp
	ridge                    vec // times x, the penalty's gradient
	factor                   vec // times the gradient, its effect on the row
}

// finish uses up g, the data's part of vector i of the gradient.
func (f finisher) finish(i int, g vec) {
	target := at(f.row, i*f.stride()+(f.matrices()-1)*f.bytes())
	if f.ridge != nil {
		f.fma(g, f.ridge, at(f.x, i*f.stride()))
	}
	switch {
	case f.previous != nil: // a tracker's differences cancel Linear
		previous, change := at(f.previous, i*f.bytes()), f.take()
		f.VSUBPD(previous, g, change)
		f.put(previous, g)
		f.VFMADD213PD(target, f.factor, change)
		g = change
	case f.tracks():
		f.VADDPD(target, g, g)
	case f.variant.featuresInLanes:
		f.VADDPD(at(f.linear, i*f.bytes()), g, g)
	default:
		linear := f.splat(at(f.linear, 8*i))
		f.VADDPD(linear, g, g)
		f.release(linear)
	}
	if f.update == subgradient {
		f.VFNMADD213PD(target, f.factor, g)
	}
	f.put(target, g)
}
