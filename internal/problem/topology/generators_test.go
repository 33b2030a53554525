package topology

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/rng"
)

func TestEveryKindAtEverySmallSize(t *testing.T) {
	for _, kind := range Kinds() {
		for agents := 1; agents <= 20; agents++ {
			s := load(t, Options{Kind: kind, Agents: agents})
			n := build(t, s.Options, uint64(agents))
			if again, _ := s.Options.Resolve(); !reflect.DeepEqual(again, s.Options) {
				t.Errorf("%s, %d: resolving again gives %+v", kind, agents, again)
			}
			if n.Agents != agents || len(n.components().sizes) != 1 || s.generator.densityKey == "" && n.Links != s.Links {
				t.Errorf("%s, %d: %d agents, %d links of the %d foreseen", kind, agents, n.Agents, n.Links, s.Links)
			}
			c, r := mat.DenseCopyOf(n.C.T()), mat.DenseCopyOf(n.R())
			for i := range agents {
				if math.Abs(floats.Sum(c.RawRowView(i))-1) > 1e-14 || math.Abs(floats.Sum(r.RawRowView(i))-1) > 1e-14 {
					t.Errorf("%s, %d: agent %d's weights do not sum to 1", kind, agents, i)
				}
			}
			if n.Symmetric() != mat.Equal(c, n.C) || s.Symmetric() && !n.Symmetric() {
				t.Errorf("%s, %d: Symmetric is wrong", kind, agents)
			}
			if !s.Seeded() && !slices.Equal(linksOf(n), linksOf(build(t, s.Options, 99))) {
				t.Errorf("%s, %d: depends on the seed, but says not", kind, agents)
			}
			if s, err := Load(Options{Kind: kind, Agents: agents, Weights: Metropolis}); err == nil {
				if n := build(t, s.Options, 0); !mat.Equal(n.C, n.C.T()) {
					t.Errorf("%s, %d: Metropolis weights are not symmetric", kind, agents)
				}
			}
		}
	}
}

func TestShapes(t *testing.T) {
	for want, o := range map[string]Options{
		"0>1 1>2 2>0":                                             {Kind: "directed-ring", Agents: 3},
		"0>1 0>2 1>0 1>2 2>0 2>1":                                 {Kind: "directed-ring", Agents: 3, Undirected: true},
		"0>1 0>2 1>2 1>3 2>0 2>3 3>0 3>1":                         {Kind: "exponential", Agents: 4},
		"0>1 0>2 0>3 1>0 2>0 3>0":                                 {Kind: "star", Agents: 4},
		"0>1 0>2 1>0 1>3 2>0 2>3 3>1 3>2":                         {Kind: "torus", Rows: 2, Columns: 2},
		"0>1 1>0 1>2 2>1":                                         {Kind: "grid", Agents: 3},
		"0>2 0>3 1>0 1>2 2>0 2>1 3>1 3>4 4>1":                     {Kind: "unbalanced", Agents: 5, Imbalance: 3},
		"0>1 0>3 1>0 1>2 1>4 2>1 2>5 3>0 3>4 4>1 4>3 4>5 5>2 5>4": {Kind: "grid", Agents: 6, Columns: 3},
		"0>1 0>2 0>3 1>0 1>2 1>4 2>0 2>1 2>5 3>0 3>4 3>5 4>1 4>3 4>5 5>2 5>3 5>4": {Kind: "torus", Agents: 6},
	} {
		if got := strings.Join(linksOf(build(t, o, 0)), " "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", o.Kind, got, want)
		}
	}
}

func TestExtraLinksAreDistinctAndNested(t *testing.T) {
	var fewer []string
	for _, extra := range []int{0, 1, 3, 50, 150, 2000, 2350} {
		links := linksOf(build(t, Options{ExtraLinks: &extra}, 5))
		if len(links) != 100+extra || slices.ContainsFunc(fewer, func(l string) bool { _, found := slices.BinarySearch(links, l); return !found }) {
			t.Errorf("%d extra links give %d, or drop an earlier one", extra, len(links))
		}
		fewer = links
	}
}

// Every stored result depends on these graphs. If this fails, mend the code.
func TestDrawsNeverChange(t *testing.T) {
	for kind, want := range map[string]uint64{"cycle-plus": 0x6a25371f5ecab0a4, "erdos-renyi": 0xc1fc18ae168c8405, "geometric": 0x4b5d76b6dc95e83b} {
		digest := uint64(0)
		for _, agents := range []int{5, 50, 3000} {
			n := build(t, Options{Kind: kind, Agents: agents, LinkFailure: 0.25}, 3)
			c := make([]float64, n.C.NNZ())
			n.Stepper().Weights(11, c, nil)
			for e, weight := range c {
				digest = rng.At(digest, math.Float64bits(weight)+uint64(n.sender[e]))
			}
		}
		if digest != want {
			t.Errorf("%s: digest %#x", kind, digest)
		}
	}
}

func TestRandomKindsHaveTheirMeanSize(t *testing.T) {
	for _, o := range []Options{{Kind: "erdos-renyi"}, {Kind: "erdos-renyi", Undirected: true}, {Kind: "geometric"}, {Kind: "geometric", Radius: 0.1}} {
		o.Agents = 4000
		if got, want := build(t, o, 1).Links, load(t, o).Links; math.Abs(float64(got)/float64(want)-1) > 0.03 {
			t.Errorf("%+v has %d links, far from %d", o, got, want)
		}
	}
}

func TestGeometricMatchesAllPairs(t *testing.T) {
	for _, radius := range []float64{0.01, 0.1, 0.25, 0.5, 2} {
		var points [400]float64
		random, want := rng.New(2, rng.Graph), 0
		for i := range points {
			points[i] = random.Float64()
		}
		for i := 0; i < len(points); i += 2 {
			for j := 0; j < i; j += 2 {
				if math.Hypot(points[i]-points[j], points[i+1]-points[j+1]) <= radius {
					want += 2
				}
			}
		}
		if got := len(drawGeometric(nil, Options{Agents: 200, Radius: radius}, rng.New(2, rng.Graph))); got != want {
			t.Errorf("radius %g: %d links, want %d", radius, got, want)
		}
	}
}

// Options that pass the check before any work must not fail on some seed.
func TestThinnestAcceptedGraphsConnect(t *testing.T) {
	for _, agents := range []int{3, 4, 8, 50, 300} {
		for _, kind := range []string{"erdos-renyi", "geometric"} {
			o := Options{Kind: kind, Agents: agents}
			for x := 1.0; ; x *= 0.98 {
				thinner := Options{Kind: kind, Agents: agents, Probability: x, Radius: x}
				if _, err := thinner.Resolve(); err != nil {
					break
				}
				o = thinner
			}
			for seed := range uint64(5) {
				build(t, o, seed)
			}
		}
	}
}

func TestComponentsMatchGonum(t *testing.T) {
	random := rng.New(0, rng.Probe)
	for range 300 {
		agents, oracle := 1+random.IntN(25), simple.NewDirectedGraph()
		for i := range agents {
			oracle.AddNode(simple.Node(i))
		}
		var links []link
		for range random.IntN(3 * agents) {
			if from, to := random.IntN(agents), random.IntN(agents); from != to {
				links = append(links, oneWay(from, to))
				oracle.SetEdge(simple.Edge{F: simple.Node(from), T: simple.Node(to)})
			}
		}
		got := newPattern(agents, links).components()
		for _, members := range topo.TarjanSCC(oracle) {
			for _, member := range members {
				if id := got.of[member.ID()]; id != got.of[members[0].ID()] || got.sizes[id] != len(members) {
					t.Fatalf("links %v give %v", links, got)
				}
			}
		}
		if len(got.sizes) > 1 {
			if from, to := got.unreachablePair(); topo.PathExistsIn(oracle, simple.Node(from), simple.Node(to)) {
				t.Fatalf("links %v do lead from %d to %d", links, from, to)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	for want, o := range map[string]Options{
		`did you mean "torus"`:   {Kind: "tours"},
		"room for only 2350":     {ExtraLinks: new(2351)},
		"graph.agents is -1":     {Agents: -1},
		"limit of 50000000":      {Agents: 1e12},
		"above the limit":        {Kind: "complete", Agents: 1e6},
		"does not divide":        {Kind: "grid", Rows: 3},
		"leave one of the three": {Kind: "grid", Rows: 3, Columns: 3, Agents: 10},
		"raise it to about 0.16": {Kind: "erdos-renyi", Probability: 0.01},
		"graph.radius = 0.05":    {Kind: "geometric", Radius: 0.05},
		"allow at most 128":      {Kind: "unbalanced", Agents: 10, Imbalance: 129},
		"needs two-way links":    {Weights: Metropolis},
		"needs graph.file":       {Weights: FromFile},
		"below 1":                {LinkFailure: 1},
		"link_failure is NaN":    {LinkFailure: math.NaN()},
		"keep one":               {Kind: "ring", File: "a"},
		"both given":             {File: "a", Sequence: []string{"b"}},
	} {
		wantRefusal(t, o, want)
	}
}

func TestResolveClearsUnusedKeys(t *testing.T) {
	plain, _ := Options{Kind: "ring"}.Resolve()
	busy, _ := Options{Kind: "ring", Agents: 50, ExtraLinks: new(7), Radius: 1, Weights: Uniform}.Resolve()
	other, _ := Options{Kind: "ring", LinkFailure: 0.1}.Resolve()
	if plain.Key() != busy.Key() || plain.Key() == other.Key() {
		t.Errorf("keys are %s, %s and %s", plain.Key(), busy.Key(), other.Key())
	}
}

func BenchmarkBuild(b *testing.B) {
	for name, o := range map[string]Options{
		"kind=cycle-plus/agents=50":  {},
		"kind=cycle-plus/agents=1M":  {Agents: 1e6},
		"kind=erdos-renyi/agents=1M": {Kind: "erdos-renyi", Agents: 1e6},
		"kind=geometric/agents=1M":   {Kind: "geometric", Agents: 1e6},
	} {
		b.Run(name, func(b *testing.B) {
			s := load(b, o)
			b.ReportAllocs()
			for seed := uint64(0); b.Loop(); seed++ {
				if _, err := s.Build(seed); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
