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
		return nil, s.blameScalarStart(err, params)
	}
	state := f.state()
	p := &Program{Scalars: FirstParam + len(params), Matrices: 1}
	e := &emitter{program: p, fixed: map[*node]int{}, homes: map[string]int{}}
	for _, name := range state {
		e.assignHome(name, f.afterInit[name].kind)
	}
	section := func(values map[string]*node) ([]Op, Cost) {
		roots := make([]*node, len(state))
		for i, name := range state {
			roots[i] = values[name]
		}
		f.mergeSums(roots)
		return e.emitUpdate(state, roots), costOf(roots)
	}
	p.Init, p.InitCost = section(f.afterInit)
	p.Step, p.StepCost = section(f.afterStep)
	f.mergeSums([]*node{f.estimate})
	p.Estimate, p.Result = e.emitEstimate(f.estimate)
	p.UsesR, p.Central = p.Uses(MixR), uses(p.Step, Mean)
	return p, nil
}

// dataFlow is a method's data-flow graph. The three sections share only scalars.
type dataFlow struct {
	*graph
	afterInit, afterStep map[string]*node // the variables that init sets
	estimate             *node
}

func (s *Syntax) lower(params []string) (*dataFlow, error) {
	g := &graph{known: map[signature]*node{}}
	inStep := map[string]bool{}
	for _, st := range s.step {
		inStep[st.name] = true
	}
	scalars := map[string]value{}
	for register, name := range slices.Concat(givenScalars, params) {
		scalars[name] = scalarValue(g.newNode(node{code: input, register: register, fixed: register != K}))
	}
	// open starts a section that finds the given variables in their registers.
	open := func(before map[string]*node) *scope {
		sc := &scope{graph: g, constants: maps.Clone(scalars), variables: map[string]value{}, inStep: inStep}
		sc.ones = g.newNode(node{code: input, kind: Column, register: Ones})
		sc.constants["ones"] = value{term: g.unscaled(sc.ones)}
		sc.constants["C"] = value{mix: func(t term) term { return g.apply(MixC, t, term{}) }}
		sc.constants["R"] = value{mix: func(t term) term { return g.apply(MixR, t, term{}) }}
		for _, name := range slices.Sorted(maps.Keys(before)) {
			n := before[name]
			if !n.fixed || inStep[name] {
				n = g.newNode(node{code: carried, kind: n.kind, name: name})
			}
			sc.variables[name] = g.valueOf(n)
		}
		return sc
	}

	f := &dataFlow{graph: g}
	first := open(nil)
	first.variables["X"] = g.valueOf(g.newNode(node{code: input, kind: Matrix, register: X}))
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
	f.estimate = g.materialize(v.term)
	return f, nil
}

func (g *graph) valueOf(n *node) value {
	if n.kind == Scalar {
		return scalarValue(n)
	}
	return value{term: g.unscaled(n)}
}

// results returns each variable's node at the end of the section.
func (s *scope) results() map[string]*node {
	nodes := map[string]*node{}
	for _, name := range slices.Sorted(maps.Keys(s.variables)) {
		nodes[name] = s.materialize(s.variables[name].term)
	}
	return nodes
}

// state lists the variables that must outlive a step: those that the estimate
// reads, and those from which a step computes them. The rest is dead or scratch.
func (f *dataFlow) state() []string {
	var names []string
	for roots := []*node{f.estimate}; len(roots) > 0; {
		nodes, _ := reachable(roots)
		roots = nil
		for _, n := range nodes {
			if n.code == carried && !slices.Contains(names, n.name) {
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
