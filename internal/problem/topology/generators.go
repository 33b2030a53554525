package topology

import (
	"math"
	"math/bits"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

type link = graphfile.Link

// A generator is one value of graph.kind.
type generator struct {
	kind string
	keys []string
	// resolve, if set, fills in the defaults of keys and checks them together.
	resolve func(o *Options) error
	// count is the number of one-way links before graph.undirected: exact, or
	// the mean over seeds.
	count func(o Options) float64
	// oneWay, if set, reports whether some link may lack its reverse.
	oneWay func(o Options) bool
	// seeded, if set, reports whether draw uses its random numbers.
	seeded func(o Options) bool
	// densityKey is the key that makes a draw likelier to be strongly connected,
	// for the kinds that are not so by construction.
	densityKey string
	// draw appends the links. Self-loops and repeats do no harm.
	draw func(links []link, o Options, random *rng.Source) []link
}

// The first is the default.
var generators = []generator{
	{kind: "cycle-plus", keys: []string{"extra_links"}, resolve: resolveCyclePlus, count: countCyclePlus,
		oneWay: hasExtraLinks, seeded: hasExtraLinks, draw: drawCyclePlus},
	{kind: "ring", count: countRing, draw: drawRing},
	{kind: "directed-ring", count: countDirectedRing, oneWay: moreAgentsThan(2), draw: drawDirectedRing},
	{kind: "exponential", count: countExponential, oneWay: moreAgentsThan(3), draw: drawExponential},
	{kind: "grid", keys: []string{"rows", "columns"}, resolve: resolveLattice, count: countLattice, draw: drawLattice},
	{kind: "torus", keys: []string{"rows", "columns"}, resolve: resolveLattice, count: countLattice, draw: drawLattice},
	{kind: "star", count: countStar, draw: drawStar},
	{kind: "complete", count: countComplete, draw: drawComplete},
	{kind: "erdos-renyi", keys: []string{"probability"}, resolve: resolveErdosRenyi, count: countErdosRenyi,
		oneWay: moreAgentsThan(2), seeded: moreAgentsThan(2), densityKey: "probability", draw: drawErdosRenyi},
	{kind: "geometric", keys: []string{"radius"}, resolve: resolveGeometric, count: countGeometric,
		seeded: moreAgentsThan(2), densityKey: "radius", draw: drawGeometric},
	{kind: "unbalanced", keys: []string{"imbalance"}, resolve: resolveUnbalanced, count: countUnbalanced,
		oneWay: moreAgentsThan(2), draw: drawUnbalanced},
}

// Kinds lists the values of graph.kind.
func Kinds() []string {
	kinds := make([]string, len(generators))
	for i := range generators {
		kinds[i] = generators[i].kind
	}
	return kinds
}

func generatorOf(kind string) *generator {
	for i := range generators {
		if generators[i].kind == kind {
			return &generators[i]
		}
	}
	return nil
}

// expectedLinks allows for graph.undirected, as if no link had a reverse yet.
func (g *generator) expectedLinks(o Options) float64 {
	if o.Undirected && g.oneWay != nil && g.oneWay(o) && g.densityKey == "" {
		return min(2*g.count(o), countComplete(o))
	}
	return g.count(o)
}

func moreAgentsThan(n int) func(Options) bool {
	return func(o Options) bool { return o.Agents > n }
}

func oneWay(from, to int) link { return link{From: int32(from), To: int32(to)} }

func appendTwoWay(links []link, a, b int) []link { return append(links, oneWay(a, b), oneWay(b, a)) }

// lineLinks counts the one-way links of a two-way path or cycle on n agents.
func lineLinks(n int, cycle bool) float64 {
	if cycle && n > 2 {
		return float64(2 * n)
	}
	return float64(2 * (n - 1))
}

func countRing(o Options) float64 { return lineLinks(o.Agents, true) }

func drawRing(links []link, o Options, _ *rng.Source) []link {
	for i := 1; i < o.Agents; i++ {
		links = appendTwoWay(links, i-1, i)
	}
	return appendTwoWay(links, o.Agents-1, 0)
}

func countDirectedRing(o Options) float64 { return min(float64(o.Agents), countComplete(o)) }

func drawDirectedRing(links []link, o Options, _ *rng.Source) []link {
	for i := range o.Agents {
		links = append(links, oneWay(i, (i+1)%o.Agents))
	}
	return links
}

// exponentialDegree counts the powers of two below n.
func exponentialDegree(n int) int { return bits.Len(uint(n - 1)) }

func countExponential(o Options) float64 { return float64(o.Agents * exponentialDegree(o.Agents)) }

func drawExponential(links []link, o Options, _ *rng.Source) []link {
	for i := range o.Agents {
		for hop := 1; hop < o.Agents; hop *= 2 {
			links = append(links, oneWay(i, (i+hop)%o.Agents))
		}
	}
	return links
}

func resolveLattice(o *Options) error {
	given, key := o.Rows, "rows"
	switch {
	case o.Rows > 0 && o.Columns > 0:
		cells := o.Rows * o.Columns
		if cells > limits.Agents {
			return fault.Input("graph.rows × graph.columns is %d agents, above the limit of %d; use fewer", cells, limits.Agents)
		}
		if o.Agents != 0 && o.Agents != cells {
			return fault.Input("graph.agents is %d, but graph.rows × graph.columns is %d; leave one of the three out", o.Agents, cells)
		}
		o.Agents = cells
		return nil
	case o.Columns > 0:
		given, key = o.Columns, "columns"
	case o.Rows == 0:
		for given = int(math.Sqrt(float64(o.Agents))); o.Agents%given != 0; {
			given--
		}
	}
	if o.Agents%given != 0 {
		return fault.Input("graph.%s = %d does not divide the %d agents; give graph.rows and graph.columns in place of graph.agents",
			key, given, o.Agents)
	}
	if o.Rows, o.Columns = given, o.Agents/given; key == "columns" {
		o.Rows, o.Columns = o.Columns, o.Rows
	}
	return nil
}

func countLattice(o Options) float64 {
	wraps := o.Kind == "torus"
	return float64(o.Rows)*lineLinks(o.Columns, wraps) + float64(o.Columns)*lineLinks(o.Rows, wraps)
}

func drawLattice(links []link, o Options, _ *rng.Source) []link {
	wraps := o.Kind == "torus"
	for r := range o.Rows {
		for c := range o.Columns {
			if wraps || c+1 < o.Columns {
				links = appendTwoWay(links, r*o.Columns+c, r*o.Columns+(c+1)%o.Columns)
			}
			if wraps || r+1 < o.Rows {
				links = appendTwoWay(links, r*o.Columns+c, (r+1)%o.Rows*o.Columns+c)
			}
		}
	}
	return links
}

func countStar(o Options) float64 { return float64(2 * (o.Agents - 1)) }

func drawStar(links []link, o Options, _ *rng.Source) []link {
	for i := 1; i < o.Agents; i++ {
		links = appendTwoWay(links, 0, i)
	}
	return links
}

func countComplete(o Options) float64 { return float64(o.Agents * (o.Agents - 1)) }

func drawComplete(links []link, o Options, _ *rng.Source) []link {
	for i := range o.Agents {
		for j := range i {
			links = appendTwoWay(links, j, i)
		}
	}
	return links
}

// The unbalanced graph is an exponential graph whose link 0 → 1 is replaced by
// a chain of the last agents, each of which also sends to agent 1. The core
// stays balanced and well mixed, and the Perron entries halve along the chain.

// chainImbalance is the largest Perron entry over the smallest.
func chainImbalance(agents, chain int) float64 {
	if chain == 0 {
		return 1
	}
	return math.Ldexp(float64(exponentialDegree(agents-chain)+1), chain-2)
}

func longestChain(agents int) int { return max(agents-2, 0) }

func chainLength(o Options) int {
	chain := 0
	for chain < longestChain(o.Agents) && chainImbalance(o.Agents, chain) < o.Imbalance {
		chain++
	}
	return chain
}

func resolveUnbalanced(o *Options) error {
	most := chainImbalance(o.Agents, longestChain(o.Agents))
	if o.Imbalance == 0 {
		o.Imbalance = min(100, most)
	}
	switch {
	case o.Imbalance > most:
		return fault.Input("graph.imbalance is %g, but %d agents allow at most %g; lower it or add agents", o.Imbalance, o.Agents, most)
	case o.Undirected:
		return fault.Input(`graph.undirected = true would undo the imbalance of graph.kind = "unbalanced"; leave it out`)
	case o.Weights == Metropolis:
		return fault.Input(`graph.weights = "metropolis" would undo the imbalance of graph.kind = "unbalanced"; leave it out`)
	}
	return nil
}

func countUnbalanced(o Options) float64 {
	chain := chainLength(o)
	return countExponential(Options{Agents: o.Agents - chain}) + float64(max(2*chain-1, 0))
}

func drawUnbalanced(links []link, o Options, _ *rng.Source) []link {
	core, first := o.Agents-chainLength(o), len(links)
	links = drawExponential(links, Options{Agents: core}, nil)
	for i := core; i < o.Agents; i++ {
		if i == core {
			links[first] = oneWay(0, i)
		} else {
			links = append(links, oneWay(i-1, i))
		}
		links = append(links, oneWay(i, 1))
	}
	return links
}
