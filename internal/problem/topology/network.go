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

	*structure
	linkFailure float64
	failureKey  uint64
}

// structure is what link failures do not change in a Network. The Networks that
// one graph file gives for different seeds share it.
type structure struct {
	pattern
	names   *graphfile.Names // nil for a generated graph
	weights string
	lazy    bool
	// phases has an item for each file of a sequence, or for the one file that
	// gives weights. Otherwise it is nil, and every step uses every link.
	phases []phase

	rowOnce, symmetricOnce sync.Once
	rowStochastic          *sparse.CSR
	symmetric              bool
}

// A phase holds the links of the steps that use one file.
type phase struct {
	links []placedLink
	// Under weights from a file: each link's weight, and the diagonal of C.
	weight, selfWeight []float64
}

// A placedLink is a link with the index of its entry in C. Under Metropolis
// weights it stands for both directions, and extra is the reverse link's entry.
// Under weights from a file, extra is the link's index in its phase.
type placedLink struct{ from, to, entry, extra int32 }

func newNetwork(w *structure) *Network {
	n := &Network{Agents: w.agents(), Links: w.links(), structure: w}
	values := make([]float64, len(w.sender))
	switch w.weights {
	case Uniform:
		share := make([]float64, n.Agents)
		for _, j := range w.sender {
			share[j]++
		}
		for j, outDegree := range share {
			share[j] = 1 / outDegree
		}
		for e, j := range w.sender {
			values[e] = share[j]
		}
	case Metropolis:
		newWeigher(w).metropolis(w.placeLinks(w.pattern), values)
	case FromFile:
		diagonal, steps := w.diagonal(), float64(len(w.phases))
		for _, t := range w.phases {
			for i, l := range t.links {
				values[l.entry] += t.weight[i] / steps
			}
			for i, e := range diagonal {
				values[e] += t.selfWeight[i] / steps
			}
		}
	}
	if w.lazy {
		makeLazy(values, w.diagonal())
	}
	n.C = w.matrix(values)
	return n
}

// makeLazy turns the values of a matrix M into those of (I + M)/2. They may be nil.
func makeLazy(values []float64, diagonal []int32) {
	if values == nil {
		return
	}
	for _, e := range diagonal {
		values[e]++
	}
	for e := range values {
		values[e] /= 2
	}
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

// placeLinks finds the entry of C for each link of a subgraph.
func (w *structure) placeLinks(subgraph pattern) []placedLink {
	links := make([]placedLink, 0, subgraph.links())
	for to := range int32(subgraph.agents()) {
		for _, from := range subgraph.row(to) {
			if from == to || from > to && w.weights == Metropolis {
				continue
			}
			l := placedLink{from: from, to: to, extra: int32(len(links))}
			l.entry, _ = w.find(from, to)
			if w.weights == Metropolis {
				l.extra, _ = w.find(to, from)
			}
			links = append(links, l)
		}
	}
	return links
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
		if n.lazy {
			makeLazy(values, n.diagonal())
		}
		n.rowStochastic = n.matrix(values)
	})
	return n.rowStochastic
}

// Pattern returns the row starts and the columns of C and R, in SciPy's form.
// The caller must not change them.
func (n *Network) Pattern() (start, columns []int32) { return n.start, n.sender }

// Varies reports whether the weights change from step to step.
func (n *Network) Varies() bool { return n.linkFailure > 0 || len(n.phases) > 1 }

// Period is the number of files in the sequence: 1 for any other graph.
func (n *Network) Period() int { return max(len(n.phases), 1) }

// Symmetric reports whether C is symmetric, and so doubly stochastic, at every step.
func (n *Network) Symmetric() bool {
	if n.weights == Metropolis || n.Links == 0 {
		return true
	}
	if n.linkFailure > 0 {
		return false
	}
	n.symmetricOnce.Do(func() { n.symmetric = n.everyPhaseSymmetric() })
	return n.symmetric
}

func (n *Network) everyPhaseSymmetric() bool {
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
