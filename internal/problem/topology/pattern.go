package topology

import "slices"

// A pattern is the shape of a mixing matrix in compressed sparse row form. Row
// i lists, in rising order, the agents that i hears, i among them.
type pattern struct{ start, sender []int32 }

// newPattern merges repeated links and adds every self-loop.
func newPattern(agents int, lists ...[]link) pattern {
	start := make([]int32, agents+2)
	for i := range agents {
		start[i+2] = 1
	}
	for _, links := range lists {
		for _, l := range links {
			start[l.To+2]++
		}
	}
	accumulate(start)
	sender, next := make([]int32, start[agents+1]), start[1:]
	for i := range agents {
		sender[next[i]] = int32(i)
		next[i]++
	}
	for _, links := range lists {
		for _, l := range links {
			sender[next[l.To]] = l.From
			next[l.To]++
		}
	}

	kept, begin := 0, int32(0)
	for i := range agents {
		row := sender[begin:start[i+1]]
		slices.Sort(row)
		last := int32(-1)
		for _, j := range row {
			if j != last {
				sender[kept], last = j, j
				kept++
			}
		}
		begin, start[i+1] = start[i+1], int32(kept)
	}
	return pattern{start[:agents+1], sender[:kept]}
}

// accumulate turns counts into running totals.
func accumulate(counts []int32) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

func appendReverses(links []link) []link {
	links = slices.Grow(links, len(links))
	for _, l := range links {
		if l.From != l.To {
			links = append(links, link{From: l.To, To: l.From})
		}
	}
	return links
}

func (p pattern) agents() int { return len(p.start) - 1 }

func (p pattern) links() int { return len(p.sender) - p.agents() }

func (p pattern) row(i int32) []int32 { return p.sender[p.start[i]:p.start[i+1]] }

// find returns the entry of the link from → to, if there is one.
func (p pattern) find(from, to int32) (entry int32, found bool) {
	place, found := slices.BinarySearch(p.row(to), from)
	return p.start[to] + int32(place), found
}

// oneWayLink returns a link whose reverse is missing, if there is one.
func (p pattern) oneWayLink() (link, bool) {
	for to := range int32(p.agents()) {
		for _, from := range p.row(to) {
			if _, found := p.find(to, from); !found {
				return link{From: from, To: to}, true
			}
		}
	}
	return link{}, false
}

// components are the strongly connected components of a graph. Links between
// two of them run only from the lower number to the higher.
type components struct {
	of    []int32 // by agent
	sizes []int
}

// components runs Tarjan's search against the links, on a stack of its own
// since a path may be millions of agents long.
func (p pattern) components() components {
	type frame struct{ agent, entry, order int32 }
	n := p.agents()
	found := components{of: slices.Repeat([]int32{-1}, n)}
	low := make([]int32, n) // 0 until visited
	var path []frame
	var open []int32
	visit := func(agent int32) {
		open = append(open, agent)
		low[agent] = int32(len(open))
		path = append(path, frame{agent, p.start[agent], low[agent]})
	}
	for root := range int32(n) {
		if low[root] == 0 {
			visit(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if top.entry < p.start[top.agent+1] {
				next := p.sender[top.entry]
				if low[next] == 0 {
					visit(next) // and come back to this entry
					continue
				}
				if found.of[next] < 0 {
					low[top.agent] = min(low[top.agent], low[next])
				}
				top.entry++
				continue
			}
			if low[top.agent] == top.order {
				members := open[top.order-1:]
				for _, member := range members {
					found.of[member] = int32(len(found.sizes))
				}
				found.sizes = append(found.sizes, len(members))
				open = open[:top.order-1]
			}
			path = path[:len(path)-1]
		}
	}
	return found
}

// largest returns the first agent of the largest component; of several, the
// one that holds the earliest agent.
func (c components) largest() int {
	most := slices.Max(c.sizes)
	return slices.IndexFunc(c.of, func(id int32) bool { return c.sizes[id] == most })
}

// unreachablePair returns two agents with no path from the first to the second, one of
// them in the largest component. There must be several components.
func (c components) unreachablePair() (from, to int) {
	inside := c.largest()
	outside := slices.IndexFunc(c.of, func(id int32) bool { return id < c.of[inside] })
	if outside >= 0 {
		return inside, outside
	}
	return slices.IndexFunc(c.of, func(id int32) bool { return id > c.of[inside] }), inside
}
