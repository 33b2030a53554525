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
func checkWeights(o Options, g *graphfile.Graph, reversed bool) error {
	if g.Weights == nil && len(g.Links) > 0 {
		return fault.Input(`%s: graph.weights = "file", but this %s gives no weights; leave graph.weights out, or give C as a matrix`,
			g.Path, g.Format)
	}
	sent, heard := make([]float64, g.Names.Len()), make([]float64, g.Names.Len())
	for i, l := range g.Links {
		weight := g.Weights[i]
		if !(weight >= 0) {
			cause := "is missing or not a number"
			if weight < 0 {
				cause = "is negative"
			}
			return fault.Input(`%s: the weight at (%s, %s) %s, so the file cannot be C; mend it, or leave graph.weights out to use only the links`,
				g.Path, g.Names.At(int(l.From)), g.Names.At(int(l.To)), cause)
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
	name, sum := g.Names.At(agent), sent[agent]
	switch otherWay := !slices.ContainsFunc(heard, notOne); {
	case otherWay && o.Transpose:
		return fault.Input("%s: under graph.transpose, agent %s's column of C sums to %.6g, not 1, but the file is right as it stands; leave graph.transpose out",
			g.Path, name, sum)
	case otherWay:
		return fault.Input("%s: the columns of C must sum to 1, but agent %s's sums to %.6g; the rows sum to 1 instead, so set graph.transpose = true",
			g.Path, name, sum)
	}
	return fault.Input("%s: the columns of C must sum to 1, but agent %s's sums to %.6g, the diagonal included; "+
		"mend the weights and write them in full, or leave graph.weights out to use only the links", g.Path, name, sum)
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
		place, _ := slices.BinarySearchFunc(t.links, entry, func(l placedLink, e int32) int { return cmp.Compare(l.entry, e) })
		t.weight[place] += file.weights[i]
	}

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
	if worst > 1e-12 {
		s.note("%s: columns summed to 1 only within %.1g, and were adjusted to sum to 1", file.path, worst)
	}
	if slices.Max(t.selfWeight) == 0 {
		s.note("%s: the diagonal of C is zero, so the graph may be periodic and never mix; see whether rho is below 1", file.path)
	}
	return t
}
