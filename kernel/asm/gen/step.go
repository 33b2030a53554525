package main

// stepper emits one variant of abi.Step. This file has its loops; row.go has
// what happens to one agent's row.
type stepper struct {
	products
	variant
	vectors count // in one agent's row of one matrix
	agent   gp

	// The arguments that change from step to step.
	cur, next, v, nextV, weight, estimate, k mem

	direction, end mem // of this pass over the agents

	pinned map[string]vec // coefficients that stay in registers
	ownX   []vec          // the agent's X before the step, if there is room to keep it
}

func (e *emitter) step(v variant) string {
	return e.function(v.symbol(), "Step", v.doc(), func() {
		s := &stepper{products: products{unit: e.full(), featuresInLanes: v.featuresInLanes, heights: allHeights}, variant: v, agent: e.GP64()}
		s.vectors = count{op: e.field("Vectors")}
		switch {
		case v.narrow() && v.featuresInLanes:
			s.width, s.vectors = v.unrolled, count{fixed: 1}
		case v.narrow():
			s.vectors = count{fixed: v.unrolled}
		case v.featuresInLanes && v.form != gram:
			s.heights = []int{8, 4} // sumLanes takes four rows
		}
		if v.mixes() {
			s.steps()
		} else {
			s.cur, s.next, s.k = e.field("Cur"), e.field("Next"), e.field("K")
			s.pass()
		}
	})
}

func (s *stepper) steps() {
	s.cur, s.next = s.local(s.field("Cur")), s.local(s.field("Next"))
	s.v, s.nextV = s.local(s.field("V")), s.local(s.field("NextV"))
	s.weight, s.k = s.local(s.field("Graph.Weight")), s.local(s.field("K"))
	s.estimate = s.local(imm(0))
	left := s.local(s.field("Steps"))

	top := s.here("step")
	s.CMPQ(left, imm(1))
	s.unless(s.JNE, func() { s.MOVQ(s.read(s.field("Estimate")), s.estimate) })
	s.rates()
	s.passBySize()
	s.Comment("Swap the two states, and go on to the next step.")
	for _, pair := range [][2]mem{{s.cur, s.next}, {s.v, s.nextV}} {
		a, b := s.read(pair[0]), s.read(pair[1])
		s.MOVQ(a, pair[1])
		s.MOVQ(b, pair[0])
	}
	s.MOVQ(s.locate(s.weight, s.read(s.field("WeightStride")), count{fixed: 1}, 8), s.weight)
	s.DECQ(left)
	s.JNE(top)
}

// rates works out the coefficients that depend on k, and moves k on.
func (s *stepper) rates() {
	s.Comment("The coefficients of step k.")
	k, nextK := s.splat(s.k), s.take()
	s.VADDPD(s.number(1), k, nextK)
	scalar := unit{s.emitter, 1}
	scalar.move(scalar.view(nextK), s.k)
	switch s.update {
	case subgradient:
		eta := s.load(s.coefficientAt("Eta"))
		s.VSQRTPD(nextK, nextK)
		s.VDIVPD(nextK, eta, eta)
		s.put(s.coefficientAt("Rate"), eta)
	case accelerated:
		alpha, w1, tau := s.load(s.coefficientAt("Alpha")), s.load(s.coefficientAt("W1")), s.load(s.coefficientAt("CPlus"))
		s.fma(alpha, w1, k)
		s.VFMADD132PD(s.coefficientAt("TauShift"), alpha, w1)
		s.VDIVPD(w1, tau, tau)
		s.VMULPD(s.coefficientAt("Eta"), alpha, alpha)
		s.put(s.coefficientAt("Rate"), alpha, tau)
		s.release(w1)
	}
	s.release(k, nextK)
}

// coefficientAt addresses one of abi's coefficients, or one of this step's:
// Rate, which is α_k·η or η/√(k+1), and Tau.
func (s *stepper) coefficientAt(name string) mem {
	if place, ok := map[string]int{"Rate": 0, "Tau": 1}[name]; ok {
		return at(s.read(s.field("Scratch.Rates")), place*s.bytes())
	}
	return at(s.read(s.field("Coefficients")), s.abi.constant(name)*s.bytes())
}

// with lends body a coefficient in a register.
func (s *stepper) with(name string, body func(coefficient vec)) {
	v, ok := s.pinned[name]
	if !ok {
		v = s.load(s.coefficientAt(name))
		defer s.release(v)
	}
	body(v)
}

// pinning keeps the coefficients in registers during body, if there is room.
func (s *stepper) pinning(body func()) {
	if s.avx512() || s.variant.featuresInLanes && s.vectors.fixed > 0 {
		s.pinned = map[string]vec{}
		names := map[string][]string{accelerated: {"Eta", "Beta", "Rate", "Tau"}, tracking: {"Eta"}}
		for _, name := range names[s.update] {
			s.pinned[name] = s.load(s.coefficientAt(name))
			defer s.release(s.pinned[name])
		}
	}
	body()
	s.pinned = nil
}

// passBySize unrolls the shortest rows of a lone run's Gram kernel, where the loops
// would cost more than the arithmetic.
func (s *stepper) passBySize() {
	done, anySize := s.label("done"), s.vectors
	if s.variant.featuresInLanes && s.form == gram && !s.narrow() {
		for _, s.vectors = range []count{{fixed: 1}, {fixed: 2}} {
			s.CMPQ(anySize.op, imm(s.vectors.fixed))
			s.unless(s.JNE, func() {
				s.pass()
				s.JMP(done)
			})
		}
	}
	s.vectors = anySize
	s.pass()
	s.Label(string(done))
}

// pass is one iteration.
func (s *stepper) pass() {
	s.Comment("One pass over the agents, backwards on odd steps if AlternateDirection is set.")
	s.direction, s.end = s.local(imm(1)), s.local(s.field("Last"))
	s.MOVQ(s.field("First"), s.agent)
	backwards := s.GP64()
	s.VCVTTSD2SIQ(s.k, backwards)
	s.ANDB(s.field("AlternateDirection"), backwards.As8())
	s.unless(s.JEQ, func() {
		s.DECQ(s.agent)
		s.MOVQ(s.agent, s.end)
		s.MOVQ(s.field("Last"), s.agent)
		s.DECQ(s.agent)
		s.NEGQ(s.direction)
	})
	done := s.label("done")
	defer s.Label(string(done))
	if s.form == gram && s.narrow() && s.mixes() {
		s.steadyPass(done)
	}
	s.holding(s.mostRead(), []string{"UpdateV", "PrefetchNeighbours", "UniformWeights", "HasBeta", "Sigmoid", "PrefetchData"}, func() {
		if s.mixes() {
			s.flagBits["Estimating"] = 1 << len(s.flagBits)
			s.CMPQ(s.estimate, imm(0))
			s.unless(s.JEQ, func() { s.ORQ(imm(s.flagBits["Estimating"]), s.flags) })
		}
		switch s.form {
		case gram:
			s.pinning(func() { s.agents(s.end, s.gramAgent) })
		case dense:
			s.strips()
		default:
			s.agents(s.end, s.largeAgent)
		}
	})
}

// steadyPass is a second copy of the pass for the commonest case: uniform weights,
// v settled, and nothing to prefetch or measure. A narrow Gram kernel does so
// little for an agent that the tests and their registers matter.
func (s *stepper) steadyPass(done op) {
	other := s.label("other")
	s.CMPQ(s.estimate, imm(0))
	s.JNE(other)
	s.when("UpdateV", func() { s.JMP(other) })
	s.when("PrefetchNeighbours", func() { s.JMP(other) })
	loop := func(hasBeta bool) func() {
		known := map[string]bool{"Estimating": false, "UpdateV": false, "PrefetchNeighbours": false, "UniformWeights": true, "HasBeta": hasBeta}
		return func() {
			s.Comment("The steady pass: uniform weights, v settled, nothing to measure.")
			s.assuming(known, func() {
				s.pinning(func() {
					s.holding(append(s.mostRead(), s.field("Factors"), s.end, s.direction), nil, func() { s.agents(s.end, s.gramAgent) })
				})
			})
			s.JMP(done)
		}
	}
	loops := func() {
		if s.update == accelerated {
			s.when("HasBeta", loop(true))
		}
		loop(false)()
	}
	s.when("UniformWeights", func() {
		for features := 1; s.variant.featuresInLanes && features <= 2; features++ {
			s.padding = s.unrolled - features
			s.CMPQ(s.field("Features"), imm(features))
			s.unless(s.JNE, loops)
		}
		s.padding = 0
		loops()
	})
	s.Label(string(other))
}

// mostRead lists as many of the words that every agent reads as there are registers for.
func (s *stepper) mostRead() []mem {
	values, from := s.field("Rows.Values"), s.field("Graph.From")
	switch {
	case s.form == sparse || s.form == blocked:
		return nil // the products need the registers
	case !s.mixes() && s.narrow():
		return []mem{s.cur, s.next, values, s.field("Linear"), s.direction, s.end}
	case !s.mixes():
		return []mem{s.cur, s.next, s.field("Vectors")}
	case s.vectors.fixed == 0:
		return []mem{from, s.field("Vectors")}
	case s.form == gram && s.narrow():
		return []mem{s.cur, s.next, s.nextV, from, s.field("Graph.Start"), values}
	}
	return []mem{s.cur, s.next, s.nextV, from, values}
}

// agents runs body for each agent from the present one until end.
func (s *stepper) agents(end mem, body func()) {
	top := s.here("agent")
	body()
	s.ADDQ(s.word(s.direction), s.agent)
	s.CMPQ(s.agent, s.word(end))
	s.JNE(top)
}

func (s *stepper) gramAgent() {
	if s.narrow() {
		s.advanceRow(func(r row, point, trackers []vec) {
			data := s.locate(s.field("Rows.Values"), s.agent, s.vectors, s.unrolled*s.elementBytes())
			if s.tracks() {
				s.gramNarrow(trackers, point, data)
				s.storeMatrix(r.next, s.matrices()-1, trackers)
				return
			}
			sums := s.zeros(len(point))
			s.gramNarrow(sums, point, data)
			s.finishWith(sums)
		})
		return
	}
	s.advanceToScratch()
	data := s.locate(s.field("Rows.Values"), s.times(s.agent, s.vectors, 1), count{op: s.field("Features")}, s.elementBytes())
	s.finishRow(allHeights, func(size int) []vec { return s.gramPanel(size, data) })
}

// strips takes a few agents at a time through three short loops: up to their
// margins, the sigmoids, and on from there. In one long loop, each agent's
// chain of dependent instructions would outrun the CPU's window.
func (s *stepper) strips() {
	first, end, full := s.AllocLocal(8), s.AllocLocal(8), s.local(s.field("Scratch.Margin"))
	s.ADDQ(imm(s.abi.constant("StripBytes")), full)
	margins := s.GP64()

	strip := s.here("strip")
	s.MOVQ(s.agent, first)
	s.MOVQ(s.field("Scratch.Margin"), margins)
	s.pinning(func() {
		agent := s.here("agent")
		s.toMargins(margins)
		s.ADDQ(s.word(s.direction), s.agent)
		s.CMPQ(margins, full)
		s.unless(s.JGE, func() {
			s.CMPQ(s.agent, s.end)
			s.JNE(agent)
		})
	})
	if !s.narrow() || s.variant.featuresInLanes { // otherwise backwardNarrow takes them
		s.when("Sigmoid", func() { s.full().sigmoidsInPlace(s.field("Scratch.Margin"), margins) })
	}

	s.Comment("Go through the strip's agents again, for their gradients.")
	s.MOVQ(s.agent, end)
	s.MOVQ(first, s.agent)
	s.MOVQ(s.field("Scratch.Margin"), margins)
	s.agents(end, func() { s.fromMargins(margins) })
	s.CMPQ(s.agent, s.end)
	s.JNE(strip)
}

// samples gives the range of the agent's rows.
func (s *stepper) samples() (first, end gp) {
	return s.span(s.base(s.field("Samples")), s.agent)
}

// panels gives the agent's dense data and its number of rows.
func (s *stepper) panels() (data, rows gp) {
	first, rows := s.samples()
	s.SUBQ(first, rows)
	return s.locate(s.field("Rows.Values"), first, s.vectors, s.elementBytes()), rows
}

func (s *stepper) toMargins(out gp) {
	switch {
	case s.narrow():
		s.advanceRow(func(_ row, point, _ []vec) {
			data, rows := s.panels()
			if s.variant.featuresInLanes {
				s.forwardTall(point[0], data, out, rows)
			} else {
				s.forward(point, data, out, rows)
			}
		})
	default:
		s.advanceToScratch()
		data, rows := s.panels()
		s.forward(nil, data, out, rows)
	}
}

func (s *stepper) fromMargins(in gp) {
	data, rows := s.panels()
	switch {
	case s.narrow() && s.variant.featuresInLanes:
		s.finishWith([]vec{s.backwardTall(data, in, rows)})
	case s.narrow():
		s.finishWith(s.backwardNarrow(s.vectors.fixed, data, in, rows))
	default:
		s.backward(data, in, rows)
		s.finishFromScratch()
	}
}
