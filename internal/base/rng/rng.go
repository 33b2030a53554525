// Package rng draws the random parts of an instance. Start at New, which turns a
// seed and a Stream into a Source of numbers.
//
// A seed gives the same bits on every platform and in every release, so nothing
// here calls math.Exp or math.Log, and each product that feeds a sum is wrapped
// in float64(...), which forbids the compiler to fuse the two.
package rng

import "math/bits"

// Stream names one use of a seed. Streams are independent, so that changing
// the graph, say, leaves the data and the start as they were.
type Stream int

// The numbers decide every draw: add streams at the end only.
const (
	Graph Stream = iota
	Data
	Split
	Start
	Failures
	// Probe feeds the starting vectors of iterative solvers.
	Probe
)

// Source is a xoshiro256++ generator (Blackman and Vigna). It is not safe for
// concurrent use.
type Source struct{ a, b, c, d uint64 }

// New returns the start of a seed's stream.
func New(seed uint64, s Stream) *Source {
	source := seeded(seed, s)
	return &source
}

func seeded(seed uint64, s Stream) Source {
	key := Key(seed, s)
	return Source{At(key, 0), At(key, 1), At(key, 2), At(key, 3)}
}

// Key returns the key of a seed's stream, for use with At.
func Key(seed uint64, s Stream) uint64 { return At(At(seed, 0), uint64(s)) }

// At returns draw i of the SplitMix64 sequence that starts from key. It serves
// draws that must be repeatable in any order.
func At(key, i uint64) uint64 {
	z := key + (i+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uint64 returns 64 random bits.
func (s *Source) Uint64() uint64 {
	a, b, c, d := s.a, s.b, s.c^s.a, s.d^s.b
	out := bits.RotateLeft64(a+s.d, 23) + a
	*s = Source{a ^ d, b ^ c, c ^ b<<17, bits.RotateLeft64(d, 45)}
	return out
}

// Float64 returns a uniform number in [0, 1).
func (s *Source) Float64() float64 { return float64(float64(int64(s.Uint64()>>11)) * 0x1p-53) }

// positive returns a uniform number in (0, 1], whose logarithm is finite.
func (s *Source) positive() float64 { return 1 - s.Float64() }

// Uint64N returns a uniform integer in [0, n), by Lemire's method.
func (s *Source) Uint64N(n uint64) uint64 {
	for {
		high, low := bits.Mul64(s.Uint64(), n)
		if low >= n || low >= -n%n {
			return high
		}
	}
}

// IntN returns a uniform integer in [0, n). It panics unless n is positive.
func (s *Source) IntN(n int) int {
	if n <= 0 {
		panic("rng: IntN of an empty range")
	}
	return int(s.Uint64N(uint64(n)))
}

// Perm returns 0 to n-1 in a uniformly random order.
func (s *Source) Perm(n int) []int {
	p := make([]int, n)
	for i := range p {
		p[i] = i
	}
	for i := n - 1; i > 0; i-- {
		j := s.IntN(i + 1)
		p[i], p[j] = p[j], p[i]
	}
	return p
}
