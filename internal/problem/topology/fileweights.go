package topology

import (
	"cmp"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

const (
	// roundoff is the error that weights written in full may carry.
	roundoff = 1e-14
	// roundedSumTolerance is the error in a column's sum that is put down to weights
	// written with few digits, and mended.
	roundedSumTolerance = 5e-4
)

// checkWeights demands that a file's weights make a column-stochastic C.
func checkWeights(o Options, g *graphfile.Graph, reversed bool, nameOf func(agent int) string) error {
	if g.Weights == nil && len(g.Links) > 0 {
		return fault.Input(`%s: graph.weights = "file", but this %s gives no weights; give C as a matrix, or %s`,
			g.Path, g.Format, linksOnly(o, g))
	}
	sent, heard := make([]float64, g.Names.Len()), make([]float64, g.Names.Len())
	for i, l := range g.Links {
		weight := g.Weights[i]
		if !(weight >= 0) {
			cause := "is missing or not a number"
			if weight < 0 {
				cause = "is negative"
			}
			return fault.Input(`%s: the weight at (%s, %s) %s, so the file cannot be C; mend it, or %s`,
				g.Path, nameOf(int(l.From)), nameOf(int(l.To)), cause, linksOnly(o, g))
		}
		sent[l.From] += weight
		heard[l.To] += weight
		if mirrored(o, g) && l.From != l.To {
			sent[l.To] += weight
			heard[l.From] += weight
		}
	}
	if reversed {
		sent, heard = heard, sent
	}
	notOne := func(sum float64) bool { return !(math.Abs(sum-1) <= roundedSumTolerance) }
	agent := slices.IndexFunc(sent, notOne)
	if agent < 0 {
		return nil
	}
	name, sum := nameOf(agent), sent[agent]
	switch otherWay := !slices.ContainsFunc(heard, notOne); {
	case otherWay && o.Transpose:
		return fault.Input("%s: under graph.transpose, agent %s's column of C sums to %.6g, not 1, but the file is right as it stands; leave graph.transpose out",
			g.Path, name, sum)
	case otherWay && g.Matrix:
		return fault.Input("%s: the columns of C must sum to 1, but agent %s's sums to %.6g; the rows sum to 1 instead, so set graph.transpose = true "+
			"if row i holds what agent i sends; if it holds what agent i hears, the matrix is an R and no C, so %s", g.Path, name, sum, linksOnly(o, g))
	case otherWay:
		return fault.Input("%s: the weights that an agent sends must sum to 1, but agent %s's sum to %.6g; those that it hears sum to 1 instead, as in R, so %s; "+
			"only if each row names the receiver first, set graph.transpose = true", g.Path, name, sum, linksOnly(o, g))
	case mirrored(o, g) && (g.Repeats > 0 || !g.Undirected):
		return fault.Input("%s: the columns of C must sum to 1, but agent %s's sums to %.6g, the diagonal included; each entry counts in both directions here, "+
			"so list each two-way link once and mend the weights, or %s", g.Path, name, sum, linksOnly(o, g))
	}
	return fault.Input("%s: the columns of C must sum to 1, but agent %s's sums to %.6g, the diagonal included; "+
		"mend the weights and write them in full, or %s", g.Path, name, sum, linksOnly(o, g))
}

// linksOnly advises how to use a file's links without its weights. A matrix is
// then read the other way round, so graph.transpose must change to keep the links.
func linksOnly(o Options, g *graphfile.Graph) string {
	switch {
	case !g.Matrix || g.Undirected || o.Undirected:
		return "leave graph.weights out to use only the links"
	case o.Transpose:
		return "leave graph.weights and graph.transpose out to use only the links"
	}
	return "leave graph.weights out and set graph.transpose = true to use only the links"
}

// weighPhase puts a file's checked weights on its links, and makes the columns
// sum to 1 within roundoff. Otherwise the methods would miss the minimiser.
func (s *Source) weighPhase(w *structure, subgraph pattern, file fileLinks) phase {
	t := phase{links: w.placeLinks(subgraph), selfWeight: make([]float64, w.agents())}
	t.weight = make([]float64, len(t.links))
	sums := make([]float64, w.agents())
	for i, l := range file.links {
		sums[l.From] += file.weights[i]
		if l.From == l.To {
			t.selfWeight[l.From] += file.weights[i]
			continue
		}
		entry, _ := w.find(l.From, l.To)
		place, _ := t.find(entry)
		t.weight[place] += file.weights[i]
	}

	given := phase{t.links, slices.Clone(t.weight), slices.Clone(t.selfWeight)}

	// Mending the diagonal keeps a symmetric matrix symmetric. A column with
	// too little there is scaled instead.
	worst, divisor := 0.0, slices.Repeat([]float64{1}, len(sums))
	for j, sum := range sums {
		switch off := math.Abs(sum - 1); {
		case sum == 0: // an agent that this file of a sequence leaves out
			t.selfWeight[j] = 1
		case off <= roundoff:
		case t.selfWeight[j] > off:
			t.selfWeight[j], worst = t.selfWeight[j]+(1-sum), max(worst, off)
		default:
			t.selfWeight[j], divisor[j], worst = t.selfWeight[j]/sum, sum, max(worst, off)
		}
	}
	for i, l := range t.links {
		t.weight[i] /= divisor[l.from]
	}
	if !s.asReleased && !t.isSymmetric(w) && given.isSymmetric(w) {
		t, s.corrected = given.mendSymmetrically(sums), true
	}
	if worst > 1e-12 {
		s.note("%s: columns summed to 1 only within %.1g, and were adjusted to sum to 1", file.path, worst)
	}
	if slices.Max(t.selfWeight) <= worst && !w.lazy {
		s.note("%s: the diagonal of C is zero or nearly so, so the graph may be periodic and never mix; see whether rho is below 1, or set graph.lazy = true", file.path)
	}
	return t
}

// find returns the index of the link that has an entry of C.
func (p phase) find(entry int32) (int, bool) {
	return slices.BinarySearchFunc(p.links, entry, func(l placedLink, e int32) int { return cmp.Compare(l.entry, e) })
}

func (p phase) isSymmetric(w *structure) bool {
	for i, l := range p.links {
		entry, inGraph := w.find(l.to, l.from)
		reverse, inPhase := p.find(entry)
		if !inGraph || !inPhase || math.Abs(p.weight[i]-p.weight[reverse]) > roundoff {
			return false
		}
	}
	return true
}

// mendSymmetrically makes the columns, which have the given sums, sum to 1. A
// link's two directions shrink together, where either end sends more than 1 in
// all, and the diagonal takes the rest. It overwrites p's weights.
func (p phase) mendSymmetrically(sums []float64) phase {
	divisor := make([]float64, len(sums))
	for j, sum := range sums {
		divisor[j], p.selfWeight[j] = max(sum-p.selfWeight[j], 1), 1
	}
	for i, l := range p.links {
		p.weight[i] /= max(divisor[l.from], divisor[l.to])
		p.selfWeight[l.from] = max(p.selfWeight[l.from]-p.weight[i], 0)
	}
	return p
}
