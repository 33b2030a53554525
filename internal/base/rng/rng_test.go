package rng

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The values are the published ones of the two generators.
func TestKnownSequences(t *testing.T) {
	if got := []uint64{At(1234567, 0), At(1234567, 1)}; !slices.Equal(got, []uint64{6457827717110365317, 3203168211198807973}) {
		t.Errorf("SplitMix64 gives %d", got)
	}
	s := Source{1, 2, 3, 4}
	if got := []uint64{s.Uint64(), s.Uint64(), s.Uint64()}; !slices.Equal(got, []uint64{41943041, 58720359, 3588806011781223}) {
		t.Errorf("xoshiro256++ gives %d", got)
	}
}

// Every stored result depends on these bits. If this fails, mend the code.
func TestDrawsNeverChange(t *testing.T) {
	for _, c := range []struct {
		name string
		draw func(s *Source) float64
		want uint64
	}{
		{"Float64", (*Source).Float64, 0x9a1289886292ec96},
		{"Normal", (*Source).Normal, 0xa94c5470656411c2},
		{"IntN", func(s *Source) float64 { return float64(s.IntN(1000003)) }, 0x859bb83e387cbcd},
		{"Perm", func(s *Source) float64 { return float64(s.Perm(5)[2]) }, 0xa3e2ea9e1e57742c},
		{"Gamma", func(s *Source) float64 { return s.gamma(0.3) + s.gamma(4) }, 0x193862741520d8fa},
		{"Log and Exp", func(s *Source) float64 { return Log(s.Float64()) + Log1p(-s.Float64()) + Exp(s.Normal()) }, 0x9be686871143879f},
	} {
		s, digest := New(7, Data), uint64(0)
		for range 50_000 {
			digest = At(digest, math.Float64bits(c.draw(s)))
		}
		if digest != c.want {
			t.Errorf("%s: digest %#x", c.name, digest)
		}
	}
}

func TestSeedsAndStreamsDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(100) {
		for stream := Graph; stream <= Probe; stream++ {
			seen[New(seed, stream).Uint64()] = true
		}
	}
	if len(seen) != 100*int(Probe+1) {
		t.Errorf("only %d distinct first draws", len(seen))
	}
}

func TestLaws(t *testing.T) {
	const draws = 200_000
	for name, law := range map[string]struct {
		draw func(s *Source) float64
		cdf  func(float64) float64
	}{
		"uniform":    {(*Source).Float64, distuv.UnitUniform.CDF},
		"normal":     {(*Source).Normal, distuv.UnitNormal.CDF},
		"gamma 0.05": {func(s *Source) float64 { return s.gamma(0.05) }, distuv.Gamma{Alpha: 0.05, Beta: 1}.CDF},
		"gamma 2.5":  {func(s *Source) float64 { return s.gamma(2.5) }, distuv.Gamma{Alpha: 2.5, Beta: 1}.CDF},
		"tail": {(*Source).tail, func(x float64) float64 {
			return 1 - distuv.UnitNormal.Survival(x)/distuv.UnitNormal.Survival(tailStart)
		}},
	} {
		s, sample := New(1, Start), make([]float64, draws)
		for i := range sample {
			sample[i] = law.cdf(law.draw(s))
		}
		slices.Sort(sample)
		distance := 0.0
		for i, u := range sample {
			distance = max(distance, math.Abs(u-float64(i)/draws))
		}
		if distance > 1.95/math.Sqrt(draws) { // Kolmogorov's 0.1% point
			t.Errorf("%s lies %g from its law", name, distance)
		}
	}
}

func TestZigguratCloses(t *testing.T) {
	if top := width[layers-1] * (1 - height[layers-1]); math.Abs(top/layerArea-1) > 1e-9 {
		t.Errorf("the top layer's area is %g, not %g", top, layerArea)
	}
}

func TestPermIsUniform(t *testing.T) {
	s, counts := New(0, Split), map[[3]int]int{}
	for range 60_000 {
		counts[[3]int(s.Perm(3))]++
	}
	for order, count := range counts {
		if count < 9600 || count > 10_400 {
			t.Errorf("%v came %d times in 60,000", order, count)
		}
	}
}

func TestPortableFunctions(t *testing.T) {
	s := New(0, Probe)
	for range 100_000 {
		x, small := 1400*s.Float64()-700, math.Ldexp(s.Float64()-0.5, -s.IntN(60))
		for name, pair := range map[string][2]float64{
			"Exp": {Exp(x), math.Exp(x)}, "Log": {Log(math.Exp(x)), math.Log(math.Exp(x))},
			"Log near 1": {Log(1 + small), math.Log(1 + small)}, "Log1p": {Log1p(small), math.Log1p(small)},
		} {
			if math.Abs(pair[0]-pair[1]) > 1e-15*math.Abs(pair[1]) {
				t.Fatalf("%s gives %g for %g", name, pair[0], pair[1])
			}
		}
	}
	got := []float64{Exp(0), Exp(-800), Exp(720), Log(1), Log(0), Round(0.1 + 0.2), Round(-123456789012), Round(math.MaxFloat64)}
	if want := []float64{1, 0, math.Inf(1), 0, math.Inf(-1), 0.3, -123456789000, math.MaxFloat64}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkNormal(b *testing.B) {
	s := New(0, Start)
	for b.Loop() {
		s.Normal()
	}
}
