package topology

import (
	"math"

	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/sparse"
)

// Stepper gives the weights of each step. It is not safe for concurrent use.
type Stepper struct {
	network *Network
	turns   []turn
	// A link is down when its 32-bit draw is below downBelow.
	downBelow uint64
	up        []wire
	scales
}

// Stepper returns a new Stepper.
func (n *Network) Stepper() *Stepper {
	s := &Stepper{network: n, turns: n.turns, downBelow: uint64(n.linkFailure * (1 << 32)), scales: newScales(n.wiring)}
	if s.turns == nil {
		s.turns = []turn{{wires: n.wiresOf(n.pattern)}}
	}
	if s.downBelow > 0 {
		s.up = make([]wire, n.Links)
	}
	return s
}

// Weights fills c and r with the values of C and R for the step from k = step
// to k + 1, in the order of the Network's entries and with 0 for a link that is
// down. Either may be nil. It returns the number of one-way links that are up.
// The result depends only on the seed and the step, and nothing is allocated.
func (s *Stepper) Weights(step int, c, r []float64) (liveLinks int) {
	t := &s.turns[0]
	if len(s.turns) > 1 {
		t = &s.turns[step%len(s.turns)]
	}
	up := t.wires
	if s.downBelow > 0 {
		up = survivors(s.up, up, rng.At(s.network.failureKey, uint64(step)), s.downBelow)
	}
	if s.network.weights == Metropolis {
		if c == nil {
			c, r = r, nil
		}
		if c != nil {
			s.metropolis(up, c)
			copy(r, c)
		}
		return 2 * len(up)
	}
	switch {
	case c == nil:
	case s.network.weights == FromFile:
		s.given(t, up, c)
	default:
		s.bySender(up, c)
	}
	if r != nil {
		s.byReceiver(up, r)
	}
	return len(up)
}

// Matrix returns C for one step.
func (s *Stepper) Matrix(step int) *sparse.CSR {
	c := make([]float64, len(s.network.sender))
	s.Weights(step, c, nil)
	return s.network.matrix(c)
}

// survivors copies to dst the wires that are up. Every wire is written and the
// place moves on only past those that stay: a branch could not be predicted.
// Each draw serves two wires.
func survivors(dst, wires []wire, key, downBelow uint64) []wire {
	kept := uint64(0)
	for i := 1; i < len(wires); i += 2 {
		draw := rng.At(key, uint64(i))
		dst[kept] = wires[i-1]
		kept += (downBelow - 1 - draw>>32) >> 63
		dst[kept] = wires[i]
		kept += (downBelow - 1 - draw&math.MaxUint32) >> 63
	}
	if n := len(wires); n%2 == 1 {
		dst[kept] = wires[n-1]
		kept += (downBelow - 1 - rng.At(key, uint64(n))>>32) >> 63
	}
	return dst[:kept]
}

// scales turn the links that are up into weights.
type scales struct {
	diagonal []int32
	degree   []int32   // all zero between calls
	share    []float64 // 1/(1 + degree), by agent
}

func newScales(w *wiring) scales {
	return scales{w.diagonal(), make([]int32, w.agents()), make([]float64, w.agents())}
}

// takeShares turns the degrees into shares, and leaves only them in values, on
// the diagonal.
func (s scales) takeShares(values []float64) {
	clear(values)
	degree, share := s.degree[:len(s.diagonal)], s.share[:len(s.diagonal)]
	for i, e := range s.diagonal {
		share[i] = 1 / float64(degree[i]+1)
		values[e], degree[i] = share[i], 0
	}
}

func (s scales) bySender(up []wire, c []float64) {
	for i := range up {
		s.degree[up[i].from]++
	}
	s.takeShares(c)
	for i := range up {
		c[up[i].entry] = s.share[up[i].from]
	}
}

func (s scales) byReceiver(up []wire, r []float64) {
	for i := range up {
		s.degree[up[i].to]++
	}
	s.takeShares(r)
	for i := range up {
		r[up[i].entry] = s.share[up[i].to]
	}
}

// metropolis gives each end of a link the part of its share that the link does
// not use, so that the diagonal is a sum of positive terms.
func (s scales) metropolis(up []wire, c []float64) {
	for i := range up {
		s.degree[up[i].from]++
		s.degree[up[i].to]++
	}
	s.takeShares(c)
	for _, l := range up {
		from, to := s.share[l.from], s.share[l.to]
		weight := min(from, to)
		c[l.entry], c[l.extra] = weight, weight
		c[s.diagonal[l.from]] += from - weight
		c[s.diagonal[l.to]] += to - weight
	}
}

// given returns the weight of each link that is down to its sender.
func (s scales) given(t *turn, up []wire, c []float64) {
	clear(c)
	for i, e := range s.diagonal {
		c[e] = t.own[i]
	}
	for _, l := range up {
		c[l.entry] = t.weight[l.extra]
	}
	for i, l := range t.wires {
		c[s.diagonal[l.from]] += t.weight[i] - c[l.entry]
	}
}
