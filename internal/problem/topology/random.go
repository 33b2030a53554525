package topology

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// freePairs counts the one-way links that a two-way cycle lacks.
func freePairs(agents int) int { return agents * max(agents-3, 0) }

func resolveCyclePlus(o *Options) error {
	room := freePairs(o.Agents)
	if o.ExtraLinks == nil {
		o.ExtraLinks = new(min(o.Agents, room))
	}
	if *o.ExtraLinks > room {
		return fault.Input("graph.extra_links is %d, but a cycle of %d agents has room for only %d; lower it or add agents",
			*o.ExtraLinks, o.Agents, room)
	}
	return nil
}

func hasExtraLinks(o Options) bool { return *o.ExtraLinks > 0 }

func countCyclePlus(o Options) float64 { return countRing(o) + float64(*o.ExtraLinks) }

func drawCyclePlus(links []link, o Options, random *rng.Source) []link {
	links = drawRing(links, o, nil)
	n := o.Agents
	for _, pair := range firstDistinct(random, *o.ExtraLinks, uint64(freePairs(n))) {
		from, hop := int(pair/uint64(n-3)), 2+int(pair%uint64(n-3))
		links = append(links, oneWay(from, (from+hop)%n))
	}
	return links
}

// firstDistinct returns the first count distinct draws below bound, in no
// particular order. So a seed's extra links only grow as more are asked for.
func firstDistinct(random *rng.Source, count int, bound uint64) []uint64 {
	drawn := make([]uint64, 0, count)
	if words := bound/64 + 1; words <= uint64(4*count) {
		seen := make([]uint64, words)
		for len(drawn) < count {
			if x := random.Uint64N(bound); seen[x/64]&(1<<(x%64)) == 0 {
				seen[x/64] |= 1 << (x % 64)
				drawn = append(drawn, x)
			}
		}
	}
	// Where a bit for each value would be too many, repeats are rare.
	for len(drawn) < count {
		for len(drawn) < count {
			drawn = append(drawn, random.Uint64N(bound))
		}
		slices.Sort(drawn)
		drawn = slices.Compact(drawn)
	}
	return drawn
}

// connectingDensity is twice the share of all links at which a large random
// graph becomes connected.
func connectingDensity(agents int) float64 {
	n := float64(max(agents, 2))
	return 2 * rng.Log(n) / n
}

// requireFewIsolated refuses a graph that almost no draw would connect. A draw
// is connected with a chance of roughly exp(-2·isolated), where isolated is the
// mean number of agents that hear nobody.
func requireFewIsolated(o *Options, key string, value, enough, isolated float64) error {
	if isolated <= 2 {
		return nil
	}
	return fault.Input("graph.%s = %g is too small to connect %d agents: about %.0f of them would hear nobody; raise it to about %.2g",
		key, value, o.Agents, isolated, enough)
}

// chanceOfIsolation is the chance that an agent hears none of the others.
func chanceOfIsolation(agents int, chanceEach float64) float64 {
	if chanceEach >= 1 {
		return 0
	}
	return rng.Exp(float64(agents-1) * rng.Log1p(-chanceEach))
}

func resolveErdosRenyi(o *Options) error {
	enough := rng.Round(connectingDensity(o.Agents))
	if o.Probability == 0 {
		o.Probability = enough
	}
	return requireFewIsolated(o, "probability", o.Probability, enough, float64(o.Agents)*chanceOfIsolation(o.Agents, o.Probability))
}

func countErdosRenyi(o Options) float64 { return o.Probability * countComplete(o) }

// drawErdosRenyi skips a geometrically distributed number of pairs between
// links, so that its time is proportional to the links and not to the pairs.
func drawErdosRenyi(links []link, o Options, random *rng.Source) []link {
	if o.Probability == 1 {
		return drawComplete(links, o, nil)
	}
	n, logAbsent := o.Agents, rng.Log1p(-o.Probability)
	for pair := 0; ; pair++ {
		skip := math.Floor(rng.Log(1-random.Float64()) / logAbsent)
		if !(skip < float64(n*n-pair)) {
			return links
		}
		pair += int(skip)
		// An undirected graph draws each pair once; its reverse is added later.
		if from, to := pair/n, pair%n; from < to || !o.Undirected {
			links = append(links, oneWay(from, to))
		}
	}
}

func resolveGeometric(o *Options) error {
	enough := rng.Round(math.Sqrt(connectingDensity(o.Agents) / math.Pi))
	if o.Radius == 0 {
		o.Radius = enough
	}
	// Agents near a side or a corner of the square reach less of their disc.
	disc, inner := math.Pi*o.Radius*o.Radius, max(1-2*o.Radius, 0)
	isolated := float64(o.Agents) * (inner*inner*chanceOfIsolation(o.Agents, disc) +
		2*inner*(1-inner)*chanceOfIsolation(o.Agents, 0.75*disc) + (1-inner)*(1-inner)*chanceOfIsolation(o.Agents, 0.55*disc))
	return requireFewIsolated(o, "radius", o.Radius, enough, rng.Round(isolated))
}

// countGeometric uses the law of the distance between two points of a square.
func countGeometric(o Options) float64 {
	r := o.Radius
	if r >= 1 {
		return countComplete(o)
	}
	return countComplete(o) * r * r * (math.Pi - float64(r*(8.0/3-float64(r/2))))
}

// drawGeometric sorts the points into cells at least a radius wide, so that
// each is measured against the neighbouring cells alone.
func drawGeometric(links []link, o Options, random *rng.Source) []link {
	type point struct {
		x, y  float64
		agent int
	}
	side := max(1, int(min(0.999/o.Radius, math.Sqrt(float64(o.Agents)))))
	cellOf := func(coordinate float64) int { return min(int(coordinate*float64(side)), side-1) }

	drawn, start := make([]point, o.Agents), make([]int32, side*side+2)
	for i := range drawn {
		drawn[i] = point{random.Float64(), random.Float64(), i}
		start[cellOf(drawn[i].y)*side+cellOf(drawn[i].x)+2]++
	}
	accumulate(start)
	points := make([]point, o.Agents)
	for _, p := range drawn {
		next := &start[cellOf(p.y)*side+cellOf(p.x)+1]
		points[*next] = p
		*next++
	}

	for _, p := range points {
		row, column := cellOf(p.y), cellOf(p.x)
		for r := max(row-1, 0); r <= min(row+1, side-1); r++ {
			for _, q := range points[start[r*side+max(column-1, 0)]:start[r*side+min(column+2, side)]] {
				if dx, dy := p.x-q.x, p.y-q.y; float64(dx*dx)+float64(dy*dy) <= o.Radius*o.Radius && p.agent != q.agent {
					links = append(links, oneWay(q.agent, p.agent))
				}
			}
		}
	}
	return links
}

// drawConnected repeats the draw until it is strongly connected, which leaves
// the law of the graph as it was, given that it is connected.
func (g *generator) drawConnected(o Options, seed uint64) (pattern, error) {
	random := rng.New(seed, rng.Graph)
	links := make([]link, 0, int(1.01*g.expectedLinks(o))+4)
	tries := max(200, 20_000_000/(cap(links)+o.Agents+50))
	for range tries {
		links = g.draw(links[:0], o, random)
		if o.Undirected {
			links = appendReverses(links)
		}
		if p := newPattern(o.Agents, links); g.densityKey == "" || len(p.components().sizes) == 1 {
			return p, nil
		}
	}
	return pattern{}, fault.Input("graph.%s = %v is too small to connect %d agents: none of seed %d's %d draws was strongly connected; raise it",
		g.densityKey, o.Get(g.densityKey), o.Agents, seed, tries)
}
