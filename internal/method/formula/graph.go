package formula

import "math"

// Codes of the nodes that no Op computes.
const (
	input   Code = NumCodes + iota // a register that the caller fills
	carried                        // a variable as the section before left it
)

// node is a value in the data-flow graph. Equal computations share a node, and
// a node's operands have smaller ids than it has.
type node struct {
	id       int
	code     Code
	kind     Kind
	a, b     *node
	terms    []term  // of a Combine
	number   float64 // of a Const
	register int     // of an input
	name     string  // of a carried variable
	fixed    bool    // a scalar that is the same throughout a run
	gradient bool    // a gradient, or a variable that keeps one for the next step
}

// term is a column or matrix with a scalar factor that is yet to be applied.
// Without src, it is just that scalar.
type term struct{ coef, src *node }

// operands lists what n reads, with repeats.
func (n *node) operands() []*node {
	var all []*node
	for _, operand := range []*node{n.a, n.b} {
		if operand != nil {
			all = append(all, operand)
		}
	}
	for _, t := range n.terms {
		all = append(all, t.coef, t.src)
	}
	return all
}

func (n *node) isLeaf() bool { return n.code == input || n.code == carried }

func (n *node) is(x float64) bool { return n.code == Const && n.number == x }

// graph makes nodes, and simplifies as it goes.
type graph struct {
	count int
	known map[signature]*node
}

// signature is what makes two nodes the same computation.
type signature struct {
	code   Code
	a, b   *node
	terms  [2]term
	number uint64
}

func (g *graph) newNode(n node) *node {
	n.id = g.count
	g.count++
	return &n
}

// intern returns the one node that computes n, which has at most two terms.
func (g *graph) intern(n node) *node {
	key := signature{code: n.code, a: n.a, b: n.b, number: math.Float64bits(n.number)}
	copy(key.terms[:], n.terms)
	if g.known[key] == nil {
		g.known[key] = g.newNode(n)
	}
	return g.known[key]
}

func (g *graph) constant(x float64) *node { return g.intern(node{code: Const, number: x, fixed: true}) }

// scalar applies a scalar operation; b is nil if it has one operand. It rewrites
// only where no bit of the result changes, and turns (-a)*b into -(a*b) so that
// a difference can be recognised by its factors.
func (g *graph) scalar(code Code, a, b *node) *node {
	product := code == Mul || code == Div
	switch {
	case a.code == Const && b == nil:
		return g.constant(arithmetic(code, a.number, 0))
	case a.code == Const && b.code == Const:
		return g.constant(arithmetic(code, a.number, b.number))
	case code == Neg && a.code == Neg:
		return a.a
	case code == Mul && a.is(1):
		return b
	case product && b.is(1):
		return a
	case product && a.isNegative():
		return g.negate(g.scalar(code, g.negate(a), b))
	case product && b.isNegative():
		return g.negate(g.scalar(code, a, g.negate(b)))
	case (code == Mul || code == Add) && a.id > b.id:
		a, b = b, a
	}
	return g.intern(node{code: code, a: a, b: b, fixed: a.fixed && (b == nil || b.fixed)})
}

func (n *node) isNegative() bool { return n.code == Neg || n.code == Const && n.number < 0 }

func (g *graph) negate(a *node) *node { return g.scalar(Neg, a, nil) }

// opposite reports whether a is known to be -b.
func opposite(a, b *node) bool {
	return a.code == Const && b.is(-a.number) || a.code == Neg && a.a == b || b.code == Neg && b.a == a
}

// unscaled is src with the factor 1.
func (g *graph) unscaled(src *node) term { return term{g.constant(1), src} }

// materialize returns the node that holds the term's value, with its factor applied.
func (g *graph) materialize(t term) *node {
	if t.src == nil {
		return t.coef
	}
	if t.coef.is(1) {
		return t.src
	}
	return g.intern(node{code: Combine, kind: t.src.kind, terms: []term{t}})
}

func (g *graph) sum(a, b term) term {
	if a.src == b.src {
		return term{g.scalar(Add, a.coef, b.coef), a.src}
	}
	return g.unscaled(g.intern(node{code: Combine, kind: a.src.kind, terms: []term{a, b}}))
}

// apply makes the node of a function or of mixing. With one operand, b is empty.
func (g *graph) apply(code Code, a, b term) term {
	switch {
	case a.src == nil:
		return term{coef: g.scalar(code, a.coef, b.coef)}
	case code.operation().linear:
		return term{a.coef, g.intern(node{code: code, kind: a.src.kind, a: a.src})}
	}
	return g.unscaled(g.intern(node{code: code, kind: a.src.kind, a: g.materialize(a), b: g.materialize(b), gradient: code == Grad}))
}

// scaleRows multiplies (Mul) or divides (Div) by a column.
func (g *graph) scaleRows(code Code, t, column term) term {
	coef := g.scalar(code, t.coef, column.coef)
	if column.src.code == input { // ones
		return term{coef, t.src}
	}
	rowCode := MulRows
	if code == Div {
		rowCode = DivRows
	}
	return term{coef, g.intern(node{code: rowCode, kind: t.src.kind, a: t.src, b: column.src})}
}
