package formula

import "slices"

// emitter gives nodes registers and writes the program.
type emitter struct {
	program *Program
	fixed   map[*node]int  // the registers of the scalars in Setup
	homes   map[string]int // the register of each state variable between sections
}

// newRegister returns one that nothing has used yet.
func (e *emitter) newRegister(kind Kind) int {
	p := e.program
	if kind == Column {
		p.Columns = max(p.Columns, Ones+1)
	}
	count := [...]*int{&p.Scalars, &p.Columns, &p.Matrices}[kind]
	*count++
	return *count - 1
}

// assignHome gives a state variable the register that holds it between sections.
func (e *emitter) assignHome(name string, kind Kind) {
	home := X
	if kind != Matrix || len(e.program.State[Matrix]) > 0 {
		home = e.newRegister(kind)
	}
	e.homes[name] = home
	e.program.State[kind] = append(e.program.State[kind], home)
}

// emitUpdate writes a section after which variable names[i] holds values[i].
func (e *emitter) emitUpdate(names []string, values []*node) []Op {
	s := e.newSection(values, [3][]int{})
	for i, name := range names {
		s.wanted[values[i]] = e.homes[name]
	}
	s.compute()
	s.storeScalars(names, values)
	s.storeArrays(names, values)
	return s.ops
}

// emitEstimate writes a section that computes a value and leaves the state as it is.
func (e *emitter) emitEstimate(result *node) ([]Op, int) {
	s := e.newSection([]*node{result}, e.program.State)
	s.compute()
	return s.ops, s.at[result]
}

// section is the allocation of registers within one section. Scalars are
// small and get a register each; columns and matrices reuse theirs.
type section struct {
	*emitter
	ops    []Op
	nodes  []*node
	reads  map[*node]int // how often each node has yet to be read
	at     map[*node]int // the register that holds each node
	wanted map[*node]int // where a value must end up
	pinned [3][]int      // by Kind, the registers that must not be overwritten
	free   [3][]int      // the most recently freed, likeliest to be in cache, is last
}

func (e *emitter) newSection(roots []*node, pinned [3][]int) *section {
	s := &section{emitter: e, at: map[*node]int{}, wanted: map[*node]int{}, pinned: pinned}
	s.nodes, s.reads = reachable(roots)
	s.pinned[Column] = append(slices.Clone(pinned[Column]), Ones)
	for kind, count := range []int{Column: e.program.Columns, Matrix: e.program.Matrices} {
		for r := count - 1; r >= 0; r-- {
			s.release(Kind(kind), r)
		}
	}
	for _, n := range s.nodes {
		if !n.isLeaf() {
			continue
		}
		if s.at[n] = n.register; n.code == carried {
			s.at[n] = e.homes[n.name]
		}
		if n.kind == Column {
			e.program.Columns = max(e.program.Columns, Ones+1)
		}
		s.take(n.kind, s.at[n])
	}
	return s
}

func (s *section) release(kind Kind, r int) {
	if !slices.Contains(s.pinned[kind], r) {
		s.free[kind] = append(s.free[kind], r)
	}
}

// take claims a register if it is free.
func (s *section) take(kind Kind, r int) bool {
	i := slices.Index(s.free[kind], r)
	if i >= 0 {
		s.free[kind] = slices.Delete(s.free[kind], i, i+1)
	}
	return i >= 0
}

// consume notes that an operand was read, and frees its register after the last time.
func (s *section) consume(operand *node) {
	if s.reads[operand]--; s.reads[operand] == 0 {
		s.release(operand.kind, s.at[operand])
	}
}

// allocate finds n a register. To work in place it takes the one freed last,
// which is that of an operand that nothing else will read.
func (s *section) allocate(n *node, inPlace bool) int {
	home, isWanted := s.wanted[n]
	free := s.free[n.kind]
	switch {
	case isWanted && !inPlace && s.take(n.kind, home):
		s.at[n] = home
	case len(free) > 0:
		s.at[n], s.free[n.kind] = free[len(free)-1], free[:len(free)-1]
	default:
		s.at[n] = s.newRegister(n.kind)
	}
	return s.at[n]
}

func (s *section) compute() {
	for _, n := range s.nodes {
		switch {
		case n.isLeaf():
		case n.kind == Scalar:
			s.scalar(n)
		case n.code == Combine:
			s.combine(n)
		default:
			s.array(n)
		}
	}
}

// array writes an operation on columns or matrices. Its operands are released
// before its result gets a register only if it may overwrite them.
func (s *section) array(n *node) {
	consumeOperands := func() {
		for _, operand := range slices.Backward(n.operands()) {
			s.consume(operand)
		}
	}
	op := Op{Code: n.code, Kind: n.kind, A: s.at[n.a], B: s.at[n.b]}
	if n.code.operation().inPlace {
		consumeOperands()
		op.Dst = s.allocate(n, s.reads[n.a] == 0)
	} else {
		op.Dst = s.allocate(n, false)
		consumeOperands()
	}
	s.ops = append(s.ops, op)
}

func (s *section) scalar(n *node) {
	if r, done := s.fixed[n]; done {
		s.at[n] = r
		return
	}
	s.at[n] = s.newRegister(Scalar)
	op := Op{Code: n.code, Dst: s.at[n], A: s.at[n.a], B: s.at[n.b], Value: n.number}
	if n.fixed {
		s.fixed[n] = op.Dst
		s.program.Setup = append(s.program.Setup, op)
	} else {
		s.ops = append(s.ops, op)
	}
}

// combine writes a sum, in several passes if it is long.
func (s *section) combine(n *node) {
	var partial []Term
	for rest := n.terms; len(rest) > 0; {
		terms, inPlace := partial, len(partial) > 0
		for ; len(rest) > 0 && len(terms) < maxTerms; rest = rest[1:] {
			t := rest[0]
			terms = append(terms, Term{s.at[t.coef], s.at[t.src]})
			s.consume(t.src)
			inPlace = inPlace || s.reads[t.src] == 0
		}
		if len(partial) == 0 {
			s.allocate(n, inPlace)
		}
		s.ops = append(s.ops, Op{Code: Combine, Kind: n.kind, Dst: s.at[n], Terms: terms})
		if len(rest) > 0 {
			partial = []Term{{s.one(), s.at[n]}}
		}
	}
}

// one returns a register that holds 1.
func (e *emitter) one() int {
	p := e.program
	if i := slices.IndexFunc(p.Setup, func(op Op) bool { return op.Code == Const && op.Value == 1 }); i >= 0 {
		return p.Setup[i].Dst
	}
	p.Setup = append(p.Setup, Op{Code: Const, Dst: e.newRegister(Scalar), Value: 1})
	return p.Scalars - 1
}

func (s *section) storeScalars(names []string, values []*node) {
	var stores []Op
	for i, n := range values {
		home, from := s.homes[names[i]], s.at[n]
		if n.kind != Scalar || home == from {
			continue
		}
		if n.code == carried { // an earlier store may overwrite it, as when two variables trade values
			from = s.newRegister(Scalar)
			s.ops = append(s.ops, Op{Code: Move, Dst: from, A: s.at[n]})
		}
		stores = append(stores, Op{Code: Move, Dst: home, A: from})
	}
	s.ops = append(s.ops, stores...)
}

// storeArrays moves each value to its variable's register by swapping buffers.
// Only the column of ones, and a value that two variables share, need a copy.
func (s *section) storeArrays(names []string, values []*node) {
	var copies []int
	settled := map[*node]bool{}
	for i, n := range values {
		home, from := s.homes[names[i]], s.at[n]
		switch {
		case n.kind == Scalar:
		case settled[n] || n.kind == Column && from == Ones:
			copies = append(copies, i)
		case home != from:
			s.ops = append(s.ops, Op{Code: Swap, Kind: n.kind, Dst: home, A: from})
			for _, other := range values {
				if other.kind == n.kind && s.at[other] == home {
					s.at[other] = from
				}
			}
			s.at[n] = home
		}
		settled[n] = true
	}
	for _, i := range copies {
		s.ops = append(s.ops, Op{Code: Copy, Kind: values[i].kind, Dst: s.homes[names[i]], A: s.at[values[i]]})
	}
}
