package formula

import (
	"maps"
	"slices"
)

// Compile checks names and kinds, and returns the optimised program.
// Parameter i will be read from scalar register FirstParam+i. Errors are of type *Error.
func (s *Syntax) Compile(params []string) (*Program, error) {
	f, err := s.lower(params)
	if err != nil {
		return nil, err
	}
	state := f.state()
	p := &Program{Scalars: FirstParam + len(params), Matrices: 1}
	e := &emitter{program: p, fixed: map[*node]int{}, homes: map[string]int{}}
	for _, name := range state {
		e.settle(name, f.afterInit[name].kind)
	}
	section := func(values map[string]*node) ([]Op, Cost) {
		roots := make([]*node, len(state))
		for i, name := range state {
			roots[i] = values[name]
		}
		f.mergeSums(roots)
		return e.update(state, roots), cost(roots)
	}
	p.Init, p.InitCost = section(f.afterInit)
	p.Step, p.StepCost = section(f.afterStep)
	f.mergeSums([]*node{f.estimate})
	p.Estimate, p.Result = e.observe(f.estimate)
	return p, nil
}

// flow is a method's data-flow graph. The three sections share only scalars.
type flow struct {
	*graph
	afterInit, afterStep map[string]*node // the variables that init sets
	estimate             *node
}

func (s *Syntax) lower(params []string) (*flow, error) {
	g := &graph{known: map[signature]*node{}}
	inStep := map[string]bool{}
	for _, st := range s.step {
		inStep[st.name] = true
	}
	scalars := map[string]value{}
	for register, name := range slices.Concat(givenScalars, params) {
		scalars[name] = scalarValue(g.fresh(node{code: given, register: register, fixed: register != K}))
	}
	// open starts a section that finds the given variables in their registers.
	open := func(before map[string]*node) *scope {
		sc := &scope{graph: g, constants: maps.Clone(scalars), variables: map[string]value{}, inStep: inStep}
		sc.ones = g.fresh(node{code: given, kind: Column, register: Ones})
		sc.constants["ones"] = value{term: g.whole(sc.ones)}
		sc.constants["C"] = value{apply: func(t term) term { return g.linear(MixC, t) }}
		sc.constants["R"] = value{apply: func(t term) term { return g.linear(MixR, t) }}
		for _, name := range slices.Sorted(maps.Keys(before)) {
			n := before[name]
			if !n.fixed || inStep[name] {
				n = g.fresh(node{code: held, kind: n.kind, name: name})
			}
			sc.variables[name] = g.valueOf(n)
		}
		return sc
	}

	f := &flow{graph: g}
	first := open(nil)
	first.variables["X"] = g.valueOf(g.fresh(node{code: given, kind: Matrix, register: X}))
	if err := first.run(s.init); err != nil {
		return nil, err
	}
	f.afterInit = first.results()

	step := open(f.afterInit)
	before := maps.Clone(step.variables)
	if err := step.run(s.step); err != nil {
		return nil, err
	}
	f.afterStep = step.results()
	for name, v := range before {
		if v.src != nil {
			v.src.gradient = f.afterStep[name].code == Grad
		}
	}

	v, err := open(f.afterInit).lower(s.estimate)
	if err != nil {
		return nil, err
	}
	if !v.is(Matrix) {
		return nil, s.estimate.errorf("the estimate must be a matrix, such as X or X/v, not a %v", v)
	}
	f.estimate = g.stored(v.term)
	return f, nil
}

func (g *graph) valueOf(n *node) value {
	if n.kind == Scalar {
		return scalarValue(n)
	}
	return value{term: g.whole(n)}
}

// results returns each variable's node at the end of the section.
func (s *scope) results() map[string]*node {
	nodes := map[string]*node{}
	for _, name := range slices.Sorted(maps.Keys(s.variables)) {
		if v := s.variables[name]; v.isScalar() {
			nodes[name] = v.coef
		} else {
			nodes[name] = s.stored(v.term)
		}
	}
	return nodes
}

// state lists the variables that must outlive a step: those that the estimate
// reads, and those from which a step computes them. The rest is dead or scratch.
func (f *flow) state() []string {
	var names []string
	for roots := []*node{f.estimate}; len(roots) > 0; {
		nodes, _ := reachable(roots)
		roots = nil
		for _, n := range nodes {
			if n.code == held && !slices.Contains(names, n.name) {
				names = append(names, n.name)
				roots = append(roots, f.afterStep[n.name])
			}
		}
	}
	slices.Sort(names)
	if i := slices.Index(names, "X"); i > 0 { // X stays where the start is put
		names[0], names[i] = names[i], names[0]
	}
	return names
}

func cost(roots []*node) (c Cost) {
	nodes, _ := reachable(roots)
	rounds := map[*node]int{}
	for _, n := range nodes {
		for _, operand := range n.operands() {
			rounds[n] = max(rounds[n], rounds[operand])
		}
		switch mixes := n.code == MixC || n.code == MixR; {
		case mixes && n.kind == Matrix:
			rounds[n]++
			c.Matrices++
		case mixes:
			rounds[n]++
			c.Columns++
		case n.code == Grad:
			c.Gradients++
		}
		c.Messages = max(c.Messages, rounds[n])
	}
	return c
}
