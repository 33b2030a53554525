package formula

import (
	"cmp"
	"math"
	"slices"
)

// reachable returns the nodes that the roots need, operands first, and how
// often each is read. A root counts as read once more for each time it is listed.
func reachable(roots []*node) ([]*node, map[*node]int) {
	var nodes []*node
	reads := map[*node]int{}
	for pending := slices.Clone(roots); len(pending) > 0; {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if reads[n]++; reads[n] == 1 {
			nodes = append(nodes, n)
			pending = append(pending, n.operands()...)
		}
	}
	// Merging makes coefficients after the sum that reads them, so ids alone are not in order: scalars go first.
	slices.SortFunc(nodes, func(a, b *node) int {
		return cmp.Or(cmp.Compare(min(a.kind, Column), min(b.kind, Column)), cmp.Compare(a.id, b.id))
	})
	return nodes, reads
}

// longestMerge is the most terms that a sum may have and still be merged into
// another. Without it, compiling would take time quadratic in the text. It fills five passes exactly.
const longestMerge = 1 + 5*(maxTerms-1)

// mergeSums absorbs each sum that is read once into the sum that reads it, so
// that both take one pass.
//
// Near convergence a difference such as Fnew - F is exact, and a method that
// accumulates it would drift if it were rounded. So a difference is always
// taken before anything is added to it or multiplies it.
func (g *graph) mergeSums(roots []*node) {
	nodes, reads := reachable(roots)
	expand := func(t term) []term {
		if t.src.code != Combine || reads[t.src] > 1 || len(t.src.terms) >= longestMerge ||
			leadsWithDifference(t.src.terms) && !isPowerOfTwo(t.coef) {
			return []term{t}
		}
		terms := make([]term, len(t.src.terms))
		for i, inner := range t.src.terms {
			terms[i] = term{g.scalar(Mul, t.coef, inner.coef), inner.src}
		}
		return terms
	}
	for _, n := range nodes {
		if n.code != Combine {
			continue
		}
		first := expand(n.terms[0])
		if len(n.terms) == 1 {
			n.terms = first
			continue
		}
		second := expand(n.terms[1])
		switch {
		case leadsWithDifference(first) && leadsWithDifference(second):
			second = n.terms[1:]
		case leadsWithDifference(second) || len(first) == 1 && len(second) > 1:
			first, second = second, first
		}
		n.terms = gradientsFirst(slices.Concat(first, second))
	}
}

func leadsWithDifference(terms []term) bool {
	return len(terms) > 1 && opposite(terms[0].coef, terms[1].coef)
}

// isPowerOfTwo reports whether multiplying by n is known to be exact.
func isPowerOfTwo(n *node) bool {
	fraction, _ := math.Frexp(n.number)
	return n.code == Const && math.Abs(fraction) == 0.5
}

// gradientsFirst turns G + Fnew - F into Fnew - F + G.
func gradientsFirst(terms []term) []term {
	for i, a := range terms {
		if !a.src.gradient {
			continue
		}
		for j := i + 1; j < len(terms); j++ {
			b := terms[j]
			// If the sum opens with another difference, that stays first, unless a is one of its two terms.
			if b.src.gradient && opposite(a.coef, b.coef) && (i < 2 || !leadsWithDifference(terms)) {
				return slices.Concat([]term{a, b}, terms[:i], terms[i+1:j], terms[j+1:])
			}
		}
		break
	}
	return terms
}
