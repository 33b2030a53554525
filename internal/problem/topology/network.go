package topology

import (
	"iter"
	"math"
	"strconv"
	"sync"

	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
	"github.com/apdperf/apdperf/sparse"
)

// Network is the graph of one instance with its mixing weights. It never
// changes, so goroutines may share it.
type Network struct {
	Agents int
	// Links counts the one-way links, self-loops left out.
	Links int
	// C is column-stochastic: entry (i, j) weighs the link j → i, and the
	// diagonal is always stored. For a graph that varies it weighs the union
	// of the steps' links, and a Stepper gives each step's weights.
	C *sparse.CSR

	*wiring
	linkFailure float64
	failureKey  uint64
}

// wiring is the part of a Network that the failures leave alone, which the
// seeds of a graph file share.
type wiring struct {
	pattern
	names   *graphfile.Names // nil for a generated graph
	weights string
	// turns are the files of a sequence, or the one file that gives weights.
	// Otherwise they are nil, and there is one turn with every link.
	turns []turn

	rowOnce, symmetricOnce sync.Once
	rowStochastic          *sparse.CSR
	symmetric              bool
}

// A turn holds the links of the steps that use one file.
type turn struct {
	wires []wire
	// Under weights from a file: each wire's weight, and each agent's own.
	weight, own []float64
}

// A wire is a link with its place among C's entries. Under Metropolis weights
// it stands for both directions, and extra is the reverse link's place; under
// weights from a file, extra is its own place in the turn.
type wire struct{ from, to, entry, extra int32 }

func newNetwork(w *wiring) *Network {
	n := &Network{Agents: w.agents(), Links: w.links(), wiring: w}
	values := make([]float64, len(w.sender))
	switch w.weights {
	case Uniform:
		share := make([]float64, n.Agents)
		for _, j := range w.sender {
			share[j]++
		}
		for j, listeners := range share {
			share[j] = 1 / listeners
		}
		for e, j := range w.sender {
			values[e] = share[j]
		}
	case Metropolis:
		newScales(w).metropolis(w.wiresOf(w.pattern), values)
	case FromFile:
		diagonal, steps := w.diagonal(), float64(len(w.turns))
		for _, t := range w.turns {
			for i, l := range t.wires {
				values[l.entry] += t.weight[i] / steps
			}
			for i, e := range diagonal {
				values[e] += t.own[i] / steps
			}
		}
	}
	n.C = w.matrix(values)
	return n
}

func (p pattern) matrix(values []float64) *sparse.CSR {
	m, err := sparse.New(p.agents(), p.agents(), p.start, p.sender, values)
	if err != nil {
		panic(err) // newPattern makes only valid rows
	}
	return m
}

func (p pattern) diagonal() []int32 {
	entries := make([]int32, p.agents())
	for i := range entries {
		entries[i], _ = p.find(int32(i), int32(i))
	}
	return entries
}

// wiresOf places the links of a part of the graph among the whole's entries.
func (w *wiring) wiresOf(part pattern) []wire {
	wires := make([]wire, 0, part.links())
	for to := range int32(part.agents()) {
		for _, from := range part.row(to) {
			if from == to || from > to && w.weights == Metropolis {
				continue
			}
			l := wire{from: from, to: to, extra: int32(len(wires))}
			l.entry, _ = w.find(from, to)
			if w.weights == Metropolis {
				l.extra, _ = w.find(to, from)
			}
			wires = append(wires, l)
		}
	}
	return wires
}

// R returns the row-stochastic weights, which have C's pattern.
func (n *Network) R() *sparse.CSR {
	if n.weights == Metropolis {
		return n.C
	}
	n.rowOnce.Do(func() {
		values := make([]float64, len(n.sender))
		for i := range n.Agents {
			row := values[n.start[i]:n.start[i+1]]
			for e := range row {
				row[e] = 1 / float64(len(row))
			}
		}
		n.rowStochastic = n.matrix(values)
	})
	return n.rowStochastic
}

// Pattern returns the row starts and the columns of C and R, in SciPy's form.
// The caller must not change them.
func (n *Network) Pattern() (start, columns []int32) { return n.start, n.sender }

// Varies reports whether the weights change from step to step.
func (n *Network) Varies() bool { return n.linkFailure > 0 || len(n.turns) > 1 }

// Period is the number of files in the sequence: 1 for any other graph.
func (n *Network) Period() int { return max(len(n.turns), 1) }

// Symmetric reports whether C is symmetric, and so doubly stochastic, at every step.
func (n *Network) Symmetric() bool {
	if n.weights == Metropolis || n.Links == 0 {
		return true
	}
	if n.linkFailure > 0 {
		return false
	}
	n.symmetricOnce.Do(func() { n.symmetric = n.everyTurnSymmetric() })
	return n.symmetric
}

func (n *Network) everyTurnSymmetric() bool {
	if _, found := n.oneWayLink(); found {
		return false
	}
	stepper, c := n.Stepper(), make([]float64, len(n.sender))
	for step := range n.Period() {
		stepper.Weights(step, c, nil)
		for to := range int32(n.Agents) {
			for place, from := range n.row(to) {
				if reverse, _ := n.find(to, from); math.Abs(c[int(n.start[to])+place]-c[reverse]) > roundoff {
					return false
				}
			}
		}
	}
	return true
}

// Name returns an agent's id in the graph file, or else its number from 0.
func (n *Network) Name(agent int) string {
	if n.names == nil {
		return strconv.Itoa(agent)
	}
	return n.names.At(agent)
}

// Degrees counts the links into and out of each agent, self-loops left out.
func (n *Network) Degrees() (in, out []int) {
	in, out = make([]int, n.Agents), make([]int, n.Agents)
	for from, to := range n.All() {
		out[from]++
		in[to]++
	}
	return in, out
}

// All yields the sender and the receiver of every link but the self-loops.
func (n *Network) All() iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for to := range int32(n.Agents) {
			for _, from := range n.row(to) {
				if from != to && !yield(int(from), int(to)) {
					return
				}
			}
		}
	}
}
