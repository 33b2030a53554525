package graphfile

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A METIS file opens with the line "n m [fmt [ncon]]". Then the i-th line lists
// the neighbours of node i, counted from 1, so that each of the m edges is
// listed twice. The digits of fmt say whether a line starts with a size and
// with ncon weights of its node, and whether each neighbour has a weight.
type metisHeader struct {
	line, cells  int
	nodes, edges int
	leading      int // the numbers before a line's first neighbour
	weighted     bool
}

// parseMETISHeader also returns the text below the header.
func parseMETISHeader(text []byte) (h metisHeader, body []byte, ok bool) {
	rows := textfile.NewRows(text, textfile.Blanks)
	ok = rows.Next() && len(rows.Cells) >= 2 && len(rows.Cells) <= 4
	h.line, h.cells = rows.Line, len(rows.Cells)
	var values [4]int
	for i := 0; ok && i < h.cells; i++ {
		x, whole := wholeNumber(rows.Cells[i])
		values[i], ok = int(x), whole && x >= 0 && x <= math.MaxInt32
	}
	flags := values[2]
	h.nodes, h.edges, h.weighted = values[0], values[1], flags%10 == 1
	h.leading = flags/100 + flags/10%10*max(values[3], 1)
	return h, rows.Rest(), ok && slices.Contains([]int{0, 1, 10, 11, 100, 101, 110, 111}, flags)
}

type neighbour struct {
	id     int32
	weight float64
}

// neighbourLists are the lines of a METIS file below its header, damaged or not.
type neighbourLists struct {
	rows  [][]neighbour // each in rising order
	lines []int
	// entries counts the neighbours, and unreadable the cells that give none.
	entries, unreadable int
	// uniform says that every line has as many cells as the header, as in a table.
	uniform bool
	// The first damage that was met, if any.
	damage     string
	damageLine int
}

func (l *neighbourLists) noteDamage(line int, format string, args ...any) {
	if l.unreadable++; l.damage == "" {
		l.damage, l.damageLine = fmt.Sprintf(format, args...), line
	}
}

// isHopeless reports whether there is too much damage for the text to be METIS at all.
func (l *neighbourLists) isHopeless() bool { return l.unreadable > 4+l.entries/8 }

// scanNeighbours stops early on a text that is plainly of another format.
func scanNeighbours(h metisHeader, body []byte) *neighbourLists {
	l := &neighbourLists{uniform: true}
	line, filled := h.line, 0
	for text := range bytes.Lines(body) {
		if line++; textfile.IsComment(text) {
			continue
		}
		cells := bytes.Fields(text)
		if len(cells) > 0 {
			filled++
			l.uniform = l.uniform && len(cells) == h.cells
		}
		if len(cells) > 0 && filled > h.nodes {
			l.noteDamage(line, "the header gives %d nodes, but there are more lines; mend it", h.nodes)
		}
		if l.isHopeless() {
			return l
		}
		l.rows, l.lines = append(l.rows, l.parseRow(h, cells, line)), append(l.lines, line)
	}
	// An empty line is a node without neighbours, unless every node has a line already.
	kept := 0
	for i, row := range l.rows {
		if row != nil || filled < h.nodes && kept < h.nodes {
			l.rows[kept], l.lines[kept] = row, l.lines[i]
			kept++
		}
	}
	l.rows, l.lines = l.rows[:kept], l.lines[:kept]
	return l
}

// parseRow returns nil only for an empty line.
func (l *neighbourLists) parseRow(h metisHeader, cells [][]byte, line int) []neighbour {
	if len(cells) == 0 {
		return nil
	}
	step := 1
	if h.weighted {
		step = 2
	}
	if len(cells) < h.leading || (len(cells)-h.leading)%step != 0 {
		l.noteDamage(line, "the header asks for %d numbers and then %d for each neighbour, but this line has %d; mend it or the header", h.leading, step, len(cells))
		return []neighbour{}
	}
	if i := slices.IndexFunc(cells, func(cell []byte) bool { _, ok := number(cell); return !ok }); i >= 0 {
		l.noteDamage(line, "%s is not a number; mend it", excerpt(string(cells[i])))
		return []neighbour{}
	}
	row := make([]neighbour, 0, (len(cells)-h.leading)/step)
	for pair := range slices.Chunk(cells[h.leading:], step) {
		id, whole := wholeNumber(pair[0])
		if !whole || id < 0 || id > int64(h.nodes) {
			l.noteDamage(line, "the neighbour %s is not among 1 to %d; mend it or the header", excerpt(string(pair[0])), h.nodes)
			continue
		}
		weight := noWeight()
		if h.weighted {
			weight, _ = number(pair[1])
		}
		row = append(row, neighbour{int32(id), weight})
	}
	slices.SortFunc(row, func(a, b neighbour) int { return cmp.Compare(a.id, b.id) })
	l.entries += len(row)
	return row
}

// find looks for an id among the neighbours in a row.
func (l *neighbourLists) find(row int, id int32) (neighbour, bool) {
	i, found := slices.BinarySearchFunc(l.rows[row], id, func(n neighbour, id int32) int { return cmp.Compare(n.id, id) })
	if !found {
		return neighbour{}, false
	}
	return l.rows[row][i], true
}

// mutualShare is the share of the neighbours that list each other, with the nodes
// counted from 0 or from 1, whichever gives more. It is small for other formats.
// Neighbours whose own lines are cut off are left out.
func (l *neighbourLists) mutualShare() (share float64) {
	for base := range int32(2) {
		mutual, judged := 0, l.unreadable
		for i, row := range l.rows {
			for k, n := range row {
				other := int(n.id - base)
				if other >= len(l.rows) {
					continue
				}
				if judged++; other < 0 || other == i || k > 0 && row[k-1].id == n.id {
					continue
				}
				if _, found := l.find(other, int32(i)+base); found {
					mutual++
				}
			}
		}
		if 2*judged >= l.entries || judged >= 20 {
			share = max(share, float64(mutual)/float64(max(judged, 1)))
		}
	}
	return share
}

// metisLikeness says whether a text is METIS, perhaps damaged, and whether it
// has the shape of an edge list too.
func metisLikeness(text []byte) (isMETIS, isTable bool) {
	h, body, ok := parseMETISHeader(text)
	if !ok || h.nodes < 2 || h.edges == 0 {
		return false, false
	}
	l := scanNeighbours(h, body)
	countsMatch := len(l.rows) == h.nodes && l.entries == 2*h.edges
	if l.isHopeless() {
		return false, l.uniform
	}
	if l.uniform && !countsMatch {
		// A ring with a wrong count of edges has the shape of an edge list, but
		// the lines of an edge list of this length do not all answer each other.
		return h.nodes > 3 && len(l.rows) == h.nodes && l.mutualShare() == 1, true
	}
	return l.mutualShare() > 0.75, l.uniform
}

func isMETIS(text []byte) bool {
	likely, _ := metisLikeness(text)
	return likely
}

// isHeaderlessMETIS reports whether the i-th line lists the neighbours of node i.
func isHeaderlessMETIS(text []byte) bool {
	l := scanNeighbours(metisHeader{nodes: bytes.Count(text, []byte{'\n'}) + 1}, bytes.TrimLeft(text, "\n"))
	return l.entries > 2 && l.unreadable == 0 && l.mutualShare() == 1
}

const headerlessMETIS = `each line seems to list one node's neighbours without the node's own id, as METIS does; ` +
	`start the file with the numbers of nodes and of two-way links, as in "34 78", and leave graph.format out`

func (b *builder) readMETIS(text []byte) error {
	h, body, ok := parseMETISHeader(text)
	switch {
	case !ok:
		return b.fail(h.line, `a METIS file starts with the numbers of nodes and of edges, and perhaps flags, as in "34 78" or "34 78 011"; mend this line, or check graph.format`)
	case h.nodes > limits.Agents || 2*h.edges > limits.Links:
		return b.fail(h.line, "the header claims %d nodes and %d edges, but the limits are %d agents and %d one-way links; mend it, or use a smaller graph",
			h.nodes, h.edges, limits.Agents, limits.Links)
	}
	if err := host.CheckRoom(int64(h.nodes)*bytesPerAgent+2*int64(h.edges)*bytesPerLink, "the graph that this header gives"); err != nil {
		return b.fail(h.line, "%v", err)
	}
	l := scanNeighbours(h, body)
	// A triangle is the same graph whichever way it is read.
	if extension := strings.ToLower(filepath.Ext(b.Path)); l.uniform && !b.formatGiven && (h.nodes > 3 || h.cells > 2) &&
		extension != ".graph" && extension != ".metis" {
		return b.fail(h.line, `this is a METIS graph, or an edge list that happens to look like one; set graph.format = "metis" if this line counts the nodes and edges`)
	}
	if err := b.checkMETIS(h, l); err != nil {
		return err
	}
	for i, row := range l.rows {
		for _, n := range row {
			if int(n.id) > i {
				b.link(int32(i), n.id-1, n.weight)
			}
		}
	}
	if h.leading > 0 {
		b.note("the sizes and weights of the nodes are ignored")
	}
	b.Undirected, b.Names = true, consecutiveNames(1, h.nodes)
	return nil
}

func (b *builder) checkMETIS(h metisHeader, l *neighbourLists) error {
	if l.damage != "" {
		return b.fail(l.damageLine, "in this METIS graph, %s", l.damage)
	}
	// Editors trim the empty lines of last nodes that have no neighbours.
	if len(l.rows) > h.nodes || len(l.rows) < h.nodes && l.entries != 2*h.edges {
		return b.fail(h.line, "this METIS header gives %d nodes, but %d lines follow, and an empty line counts as a node; mend it, or fetch the file again if it is cut short",
			h.nodes, len(l.rows))
	}
	for i, row := range l.rows {
		if len(row) > 0 && row[0].id == 0 {
			return b.fail(l.lines[i], "this METIS graph has a node 0, but METIS counts from 1; add 1 to every neighbour")
		}
	}
	for i, row := range l.rows {
		node := int32(i + 1)
		for k, n := range row {
			if n.id == node || k > 0 && row[k-1].id == n.id {
				return b.fail(l.lines[i], "node %d lists node %d, but METIS allows no self-loops or repeats; remove it", node, n.id)
			}
			if int(n.id) > len(l.rows) {
				return b.fail(l.lines[i], "node %d of this METIS graph lists node %d, which has no line; fetch the file again if it is cut short", node, n.id)
			}
			switch back, found := l.find(int(n.id)-1, node); {
			case !found:
				return b.fail(l.lines[i], "node %d lists node %d, whose line (%d) does not list it back; a METIS graph gives each edge at both ends, so mend one of the two",
					node, n.id, l.lines[n.id-1])
			case h.weighted && back.weight != n.weight:
				return b.fail(l.lines[i], "the edge from node %d to node %d weighs %g here, but %g on line %d; METIS needs them equal", node, n.id, n.weight, back.weight, l.lines[n.id-1])
			}
		}
	}
	if l.entries != 2*h.edges {
		return b.fail(h.line, "this METIS header gives %d edges, but the lines list %d, counting each once; mend it", h.edges, l.entries/2)
	}
	return nil
}
