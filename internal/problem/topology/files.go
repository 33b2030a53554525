package topology

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

// fileLinks holds one file's links, with the agents numbered over all the files,
// after graph.transpose and graph.undirected.
type fileLinks struct {
	path    string
	links   []link
	weights []float64 // under graph.weights = "file"
}

func fromFiles(o Options, graphs []*graphfile.Graph, asReleased bool) (*Source, error) {
	s := &Source{asReleased: asReleased}
	names, numbers, err := graphfile.Union(graphs)
	if err != nil {
		return nil, err
	}
	s.noteMixedNumbering(graphs)
	files, total := make([]fileLinks, len(graphs)), 0
	for i, g := range graphs {
		if files[i], err = s.orient(o, g, names, numbers[i]); err != nil {
			return nil, err
		}
		total += len(files[i].links)
	}
	place := o.File
	if place == "" {
		place = "the union of graph.sequence"
	}
	switch {
	case names.Len() == 0:
		return nil, fault.Input("%s holds no agents; give a link a line, as in \"0 1\"", place)
	case total > limits.Links || names.Len() > limits.Agents:
		return nil, fault.Input("%s has %d agents and %d links, above the limits of %d and %d; use a smaller graph",
			place, names.Len(), total, limits.Agents, limits.Links)
	}

	const bytesPerEntry = 48 // in the pattern, the phases and C
	if err := host.CheckRoom(bytesPerEntry*int64(total+names.Len()), place); err != nil && !asReleased {
		return nil, err
	}
	whole := union(names.Len(), files)
	groups := whole.components()
	s.Components = slices.Clone(groups.sizes)
	slices.SortFunc(s.Components, func(a, b int) int { return b - a })
	switch {
	case len(groups.sizes) == 1:
	case o.Component == Largest && s.Components[0] > 1:
		s.note("%s: kept the largest strongly connected component, %d of the %d agents", place, s.Components[0], names.Len())
		names = keepLargest(groups, names, files)
		whole = union(names.Len(), files)
	case !asReleased && !slices.ContainsFunc(graphs, func(g *graphfile.Graph) bool { return g.PossibleHeader == nil }) && isLonePair(groups, files[0]):
		return nil, graphs[0].PossibleHeader
	default:
		s.disconnected = notConnected(place, whole, groups, s.Components, names)
	}

	w := &structure{pattern: whole, names: names, weights: o.Weights, lazy: o.Lazy}
	for _, file := range files {
		subgraph := whole
		if len(files) > 1 {
			subgraph = newPattern(whole.agents(), file.links)
		}
		if o.Weights == Metropolis {
			if l, found := subgraph.oneWayLink(); found {
				return nil, fault.Input(`%s: graph.weights = "metropolis" needs two-way links, but %s → %s has no reverse; set graph.undirected = true`,
					file.path, names.At(int(l.From)), names.At(int(l.To)))
			}
		}
		if o.Weights == FromFile {
			w.phases = append(w.phases, s.weighPhase(w, subgraph, file))
		} else if len(files) > 1 {
			w.phases = append(w.phases, phase{links: w.placeLinks(subgraph)})
		}
	}
	s.network = newNetwork(w)
	s.Agents, s.Links = s.network.Agents, s.network.Links
	return s, nil
}

// isLonePair reports whether the two ends of a file's first link are cut off from all other agents.
func isLonePair(groups components, file fileLinks) bool {
	l := file.links[0]
	return groups.sizes[groups.of[l.From]] <= 2 && groups.sizes[groups.of[l.To]] <= 2
}

// noteMixedNumbering warns of a sequence whose formats number their agents from different starts.
func (s *Source) noteMixedNumbering(graphs []*graphfile.Graph) {
	var from [2]string
	for _, g := range graphs {
		if g.Format == graphfile.MatrixMarket || g.Format == graphfile.METIS {
			from[1] = g.Path
		} else if g.Matrix && g.Agents > 0 && g.Names.At(0) == "0" {
			from[0] = g.Path
		}
	}
	if from[0] != "" && from[1] != "" {
		s.note("%s counts its agents from 0 and %s from 1, and they are matched by those numbers; save both in one format if their first agents are the same", from[0], from[1])
	}
}

func (s *Source) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, text) {
		s.Notes = append(s.Notes, text)
	}
}

// orient applies the options to a file's links. number maps the file's agents to
// their numbers over all the files.
func (s *Source) orient(o Options, g *graphfile.Graph, names *graphfile.Names, number []int32) (fileLinks, error) {
	s.Files = append(s.Files, g.Summary)
	for _, text := range g.Notes {
		s.note("%s: %s", g.Path, text)
	}
	if len(g.Links) == 0 {
		s.note("%s holds no links", g.Path)
	}
	file := fileLinks{path: g.Path, links: make([]link, len(g.Links))}
	// A matrix that is taken as C has its senders in the columns.
	reversed := o.Transpose != (o.Weights == FromFile && g.Matrix)
	for i, l := range g.Links {
		if reversed {
			l.From, l.To = l.To, l.From
		}
		file.links[i] = link{From: number[l.From], To: number[l.To]}
	}
	if o.Weights == FromFile {
		if err := checkWeights(o, g, reversed, func(agent int) string { return names.At(int(number[agent])) }); err != nil {
			return file, err
		}
		file.weights = slices.Clone(g.Weights)
	} else if g.Weighted {
		direction := ""
		if g.Matrix && !g.Undirected {
			direction = ", whose entry (i, j) is the link from j to i"
		}
		s.note(`%s: its weights are ignored, and the links get %s weights; graph.weights = "file" takes them as C%s`, g.Path, o.Weights, direction)
	}
	if mirrored(o, g) {
		for i, weight := range file.weights {
			if file.links[i].From != file.links[i].To {
				file.weights = append(file.weights, weight)
			}
		}
		file.links = appendReverses(file.links)
	}
	return file, nil
}

// mirrored reports whether each link stands for its reverse too. A matrix that
// is C itself has every weight in its place already.
func mirrored(o Options, g *graphfile.Graph) bool {
	return g.Undirected || o.Undirected && (o.Weights != FromFile || !g.Matrix)
}

func union(agents int, files []fileLinks) pattern {
	lists := make([][]link, len(files))
	for i, file := range files {
		lists[i] = file.links
	}
	return newPattern(agents, lists...)
}

// keepLargest cuts the files down to the largest component, and returns its
// names. The weight of a link that leaves it returns to the sender.
func keepLargest(groups components, names *graphfile.Names, files []fileLinks) *graphfile.Names {
	largest := groups.of[groups.largest()]
	number := slices.Repeat([]int32{-1}, len(groups.of))
	var kept []int32
	for agent, id := range groups.of {
		if id == largest {
			number[agent] = int32(len(kept))
			kept = append(kept, int32(agent))
		}
	}
	for i, file := range files {
		cut := fileLinks{path: file.path, links: file.links[:0], weights: file.weights[:0]}
		for e, l := range file.links {
			from, to := number[l.From], number[l.To]
			if from < 0 {
				continue
			}
			if to < 0 {
				to = from
			}
			cut.links = append(cut.links, link{From: from, To: to})
			if file.weights != nil {
				cut.weights = append(cut.weights, file.weights[e])
			}
		}
		files[i] = cut
	}
	return names.Select(kept)
}

func notConnected(place string, whole pattern, groups components, sizes []int, names *graphfile.Names) error {
	var remedies []string
	if sizes[0] > 1 {
		remedies = append(remedies, fmt.Sprintf(`set graph.component = "largest" to keep the %d`, sizes[0]))
	}
	if _, found := whole.oneWayLink(); found {
		remedies = append(remedies, "set graph.undirected = true if each link runs both ways")
	}
	if remedies == nil {
		remedies = []string{"add links"}
	}
	if sizes[0] == 1 {
		remedies[0] += ` (graph.component = "largest" would keep a single agent)`
	}
	from, to := groups.unreachablePair()
	return fault.Input("%s is not strongly connected: agent %s cannot be reached from agent %s, and its %d components have sizes %s; %s",
		place, names.At(to), names.At(from), len(sizes), listSizes(sizes), strings.Join(remedies, ", or "))
}

// listSizes abbreviates sizes that are in falling order: "1300, 2, 2, 1 (5815 times)".
func listSizes(sizes []int) string {
	var items []string
	for len(sizes) > 0 && len(items) < 8 {
		same := 1
		for same < len(sizes) && sizes[same] == sizes[0] {
			same++
		}
		item := strconv.Itoa(sizes[0])
		if same > 3 {
			item += fmt.Sprintf(" (%d times)", same)
		} else {
			same = 1
		}
		items, sizes = append(items, item), sizes[same:]
	}
	if len(sizes) > 0 {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}
