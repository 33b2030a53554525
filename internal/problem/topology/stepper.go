package topology

import (
	"math"

	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/sparse"
)

// Stepper gives the weights of each step. It is not safe for concurrent use.
type Stepper struct {
	network *Network
	phases  []phase
	// A link is down when its 32-bit draw is below downBelow.
	downBelow uint64
	up        []placedLink
	weigher
}

// Stepper returns a new Stepper.
func (n *Network) Stepper() *Stepper {
	s := &Stepper{network: n, phases: n.phases, downBelow: uint64(n.linkFailure * (1 << 32)), weigher: newWeigher(n.structure)}
	if s.phases == nil {
		s.phases = []phase{{links: n.placeLinks(n.pattern)}}
	}
	if s.downBelow > 0 {
		s.up = make([]placedLink, n.Links)
	}
	return s
}

// Weights fills c and r with the values of C and R for the step from k = step
// to k + 1, in the order of the Network's entries and with 0 for a link that is
// down. Either may be nil. It returns the number of one-way links that are up.
// The result depends only on the seed and the step, and nothing is allocated.
func (s *Stepper) Weights(step int, c, r []float64) (liveLinks int) {
	liveLinks = s.plainWeights(step, c, r)
	if s.network.lazy {
		makeLazy(c, s.diagonal)
		makeLazy(r, s.diagonal)
	}
	return liveLinks
}

// plainWeights is Weights before graph.lazy.
func (s *Stepper) plainWeights(step int, c, r []float64) (liveLinks int) {
	t := &s.phases[0]
	if len(s.phases) > 1 {
		t = &s.phases[step%len(s.phases)]
	}
	up := t.links
	if s.downBelow > 0 {
		up = copyLinksUp(s.up, up, rng.At(s.network.failureKey, uint64(step)), s.downBelow)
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
		s.fromFile(t, up, c)
	default:
		s.uniformColumns(up, c)
	}
	if r != nil {
		s.uniformRows(up, r)
	}
	return len(up)
}

// Matrix returns C for one step.
func (s *Stepper) Matrix(step int) *sparse.CSR {
	c := make([]float64, len(s.network.sender))
	s.Weights(step, c, nil)
	return s.network.matrix(c)
}

// copyLinksUp copies to dst the links that are up. Every link is written, and
// the index advances only for those that are up, because a branch on a random
// draw cannot be predicted. Each 64-bit draw serves two links.
func copyLinksUp(dst, links []placedLink, key, downBelow uint64) []placedLink {
	kept := uint64(0)
	for i := 1; i < len(links); i += 2 {
		draw := rng.At(key, uint64(i))
		dst[kept] = links[i-1]
		kept += (downBelow - 1 - draw>>32) >> 63
		dst[kept] = links[i]
		kept += (downBelow - 1 - draw&math.MaxUint32) >> 63
	}
	if n := len(links); n%2 == 1 {
		dst[kept] = links[n-1]
		kept += (downBelow - 1 - rng.At(key, uint64(n))>>32) >> 63
	}
	return dst[:kept]
}

// A weigher computes the weights of the links that are up, in buffers that it reuses.
type weigher struct {
	diagonal []int32
	degree   []int32   // all zero between calls
	share    []float64 // 1/(1 + degree), by agent
}

func newWeigher(w *structure) weigher {
	return weigher{w.diagonal(), make([]int32, w.agents()), make([]float64, w.agents())}
}

// startFromDegrees computes each agent's share from its degree, puts the shares
// on the diagonal of values, and zeroes the other entries and the degrees.
func (s weigher) startFromDegrees(values []float64) {
	clear(values)
	degree, share := s.degree[:len(s.diagonal)], s.share[:len(s.diagonal)]
	for i, e := range s.diagonal {
		share[i] = 1 / float64(degree[i]+1)
		values[e], degree[i] = share[i], 0
	}
}

func (s weigher) uniformColumns(up []placedLink, c []float64) {
	for i := range up {
		s.degree[up[i].from]++
	}
	s.startFromDegrees(c)
	for i := range up {
		c[up[i].entry] = s.share[up[i].from]
	}
}

func (s weigher) uniformRows(up []placedLink, r []float64) {
	for i := range up {
		s.degree[up[i].to]++
	}
	s.startFromDegrees(r)
	for i := range up {
		r[up[i].entry] = s.share[up[i].to]
	}
}

// metropolis weighs a link by the smaller share of its two ends. The diagonal
// collects what the links leave over, which avoids cancellation in 1 minus a sum.
func (s weigher) metropolis(up []placedLink, c []float64) {
	for i := range up {
		s.degree[up[i].from]++
		s.degree[up[i].to]++
	}
	s.startFromDegrees(c)
	for _, l := range up {
		from, to := s.share[l.from], s.share[l.to]
		weight := min(from, to)
		c[l.entry], c[l.extra] = weight, weight
		c[s.diagonal[l.from]] += from - weight
		c[s.diagonal[l.to]] += to - weight
	}
}

// fromFile sets the file's weights. That of a link that is down goes back to its sender.
func (s weigher) fromFile(t *phase, up []placedLink, c []float64) {
	clear(c)
	for i, e := range s.diagonal {
		c[e] = t.selfWeight[i]
	}
	for _, l := range up {
		c[l.entry] = t.weight[l.extra]
	}
	for i, l := range t.links {
		c[s.diagonal[l.from]] += t.weight[i] - c[l.entry]
	}
}
