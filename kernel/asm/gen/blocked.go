package main

// This file has the gradient of an agent with many samples. It takes a block
// of rows through margins, slopes and the transposed product before the next,
// so that the data come from memory once and the margins never leave L1.

const cacheLine = 64

// largeAgent is one agent's whole update in the forms Sparse and Blocked.
func (s *stepper) largeAgent() {
	if s.leads() {
		s.pinning(s.advanceWithLeadRows)
	} else {
		s.pinning(s.advanceToScratch)
	}
	if s.form == sparse {
		start := at(s.locate(s.field("Streams"), s.agent, count{fixed: 2}, 8), 0)
		s.slices(s.read(start), s.read(start.Offset(8))).gradient()
	} else {
		s.blockedGradient()
	}
	s.finishFromScratch()
}

// leads reports whether there are registers for advanceWithLeadRows.
func (s *stepper) leads() bool { return s.form == blocked && s.avx512() && !s.variant.featuresInLanes }

// advanceWithLeadRows is advanceToScratch, and also stores the margins of the
// agent's first rows. Mixing waits on the cache, so their FMAs are nearly free.
func (s *stepper) advanceWithLeadRows() {
	out, sums := s.read(s.field("Scratch.Point")), s.zeros(s.abi.constant("LeadRows"))
	data, _ := s.panels()
	panels := []gp{data, s.locate(data, s.read(s.field("Vectors")), count{fixed: 1}, columnBytes)}
	s.advanceRow(func(_ row, point, _ []vec) {
		s.Comment("Margins of the first two panels.")
		for c, x := range point {
			for j, sum := range sums {
				s.fmaSplat(sum, x, at(panels[j/panelRows], c*columnBytes+j%panelRows*8))
			}
		}
		s.put(at(out, 0), point...)
		s.ADDQ(imm(len(point)*s.bytes()), out)
		for _, panel := range panels {
			s.ADDQ(imm(len(point)*columnBytes), panel)
		}
	})
	s.put(at(s.read(s.field("Scratch.Margin")), 0), sums...)
}

// slices starts to read sparse rows at the given word and value.
func (p products) slices(word, value gp) sliceReader {
	one := count{fixed: 1}
	return sliceReader{p, p.locate(p.field("Rows.Code"), word, one, 8), p.locate(p.field("Rows.Values"), value, one, 8)}
}

func (s *stepper) blockedGradient() {
	first, samples := s.panels()
	data, left, rows := s.local(first), s.local(samples), s.AllocLocal(8)
	done := s.local(imm(0)) // rows of this block whose margins are known
	if s.leads() {
		s.MOVQ(imm(s.abi.constant("LeadRows")), done)
	}
	p := s.products
	ahead := s.GP64()
	prefetchState := s.statePrefetcher()
	p.prefetch = func(bytes int) {
		// Each product reads the block once, so each fetches half of the next one.
		s.when("PrefetchData", func() {
			for offset := 0; offset < bytes/2; offset += cacheLine {
				s.PREFETCHT1(at(ahead, offset))
			}
			s.ADDQ(imm(bytes/2), ahead)
		})
		prefetchState()
	}

	block := s.here("block")
	height := s.read(s.field("BlockRows"))
	s.CMPQ(left, height)
	s.CMOVQLT(left, height)
	s.MOVQ(height, rows)
	s.MOVQ(s.locate(data, height, s.vectors, s.elementBytes()), ahead)
	next, margins := s.read(data), s.read(s.field("Scratch.Margin"))
	if s.variant.featuresInLanes {
		p.forward(nil, next, margins, rows)
	} else {
		skipped := s.read(done)
		s.MOVQ(imm(0), done)
		s.ADDQ(s.times(skipped, s.vectors, 8), next)
		s.ADDQ(s.times(skipped, count{fixed: 1}, s.bytes()), margins)
		s.SUBQ(skipped, height)
		p.forwardWide(next, margins, height, false)
	}
	current, end := s.local(data), s.local(margins)
	s.MOVQ(next, data)
	s.when("Sigmoid", func() { s.sigmoidsInPlace(s.field("Scratch.Margin"), end) })
	if s.variant.featuresInLanes {
		p.backward(s.read(current), s.read(s.field("Scratch.Margin")), rows)
	} else {
		p.backwardWide(s.read(current), end)
	}
	s.SUBQ(s.read(rows), left)
	s.JGT(block)
}

// statePrefetcher returns what emits the prefetch of the agent's next entry of
// PrefetchOffsets, if any is left.
func (s *stepper) statePrefetcher() func() {
	if s.variant.featuresInLanes || !s.mixes() {
		return func() {}
	}
	s.Comment("Find the state that is to be prefetched during this agent's products.")
	arrays := s.AllocLocal(32)
	note := func(name string, array mem) { s.MOVQ(s.read(array), arrays.Offset(8*s.abi.constant(name))) }
	note("InCur", s.cur)
	note("InNext", s.next)
	note("InPrevGradient", s.field("PrevGradient"))
	perAgent := s.field("PrefetchCount")
	next := s.locate(s.field("PrefetchOffsets"), s.agent, count{op: perAgent}, 4)
	end := s.local(s.locate(next, s.read(perAgent), count{fixed: 1}, 4))
	return func() {
		s.CMPQ(next, end)
		s.unless(s.JGE, func() {
			offset, array := s.GP64(), s.GP64()
			s.MOVLQZX(at(next, 0), offset)
			s.ADDQ(imm(4), next)
			s.MOVQ(offset, array)
			s.ANDQ(imm(3), array)
			s.ADDQ(arrays.Idx(array, 8), offset)
			for line := 0; line < s.abi.constant("PrefetchVectors")*s.bytes(); line += cacheLine {
				s.PREFETCHT1(at(offset, line))
			}
		})
	}
}
