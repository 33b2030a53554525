package graphfile

import (
	"slices"
	"strings"
	"unicode"
)

// columns say where an edge list keeps things; -1 is nowhere.
type columns struct {
	first                  int // the row of preview with the first link
	header                 []string
	from, to, weight, kind int
	named                  bool // the header names the sender and the receiver
}

// Column names, as columnName gives them.
var (
	senderNames   = strings.Fields("source src from sender tail origin start u i row node1 vertex1 agent1 id1 v1 n1 nodea")
	receiverNames = strings.Fields("target tgt trg dst dest destination to receiver recipient head end v j col column node2 vertex2 agent2 id2 v2 n2 nodeb")
	weightNames   = strings.Fields("weight weights w value")
)

// columnName reduces "From Node ID" to "from".
func columnName(cell string) string {
	name := strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, cell)
	for _, suffix := range []string{"id", "name", "node", "agent", "vertex"} {
		if name != suffix {
			name = strings.TrimSuffix(name, suffix)
		}
	}
	return name
}

// findColumn returns the column that has the earliest of the names.
func findColumn(header, names []string) int {
	reduced := make([]string, min(len(header), 100))
	for i := range reduced {
		reduced[i] = columnName(header[i])
	}
	for _, name := range names {
		if i := slices.Index(reduced, name); i >= 0 {
			return i
		}
	}
	return -1
}

// namedColumns finds a header that names the sender and the receiver.
func (t *table) namedColumns() *columns {
	for i, row := range t.preview {
		c := &columns{first: i + 1, header: row.cells, named: true, from: findColumn(row.cells, senderNames), to: findColumn(row.cells, receiverNames)}
		if c.from >= 0 && c.to >= 0 && !t.isFalseHeader(i, row.cells[c.from], row.cells[c.to]) {
			c.weight, c.kind = findColumn(row.cells, weightNames), findColumn(row.cells, []string{"type"})
			return c
		}
		if len(row.cells) >= 2 && len(row.cells) == t.width && (!t.integerBody() || isNumber(row.cells[0])) {
			break // the links have begun
		}
	}
	return nil
}

// isFalseHeader reports whether what looks like a header in preview[row] is not one:
// u and v may be agents, and V1, V2, V3 head any table from R.
func (t *table) isFalseHeader(row int, sender, receiver string) bool {
	cells := t.preview[row].cells
	switch {
	case t.reappearsAsID(row, sender) || t.reappearsAsID(row, receiver):
		return true
	case len(sender) > 2:
		return false
	case len(cells) > 2 && (isNumbered(cells) || len(cells) > 3 && isNumbered(cells[1:]) || isNumber(cells[2])):
		return true
	}
	return row > 0 && !t.integerBody() || len(t.preview) == 1
}

// reappearsAsID reports whether a cell of preview[row] is an id further down the preview.
func (t *table) reappearsAsID(row int, cell string) bool {
	return slices.ContainsFunc(t.preview[row+1:], func(below previewRow) bool {
		return slices.Contains(below.cells[:min(2, len(below.cells))], cell)
	})
}

// integerBody reports whether the later half of the preview has integer ids.
func (t *table) integerBody() bool {
	return !slices.ContainsFunc(t.preview[len(t.preview)/2:], func(row previewRow) bool {
		return len(row.cells) < 2 || !isWhole(row.cells[0]) || !isWhole(row.cells[1])
	})
}

// isHeading reports whether preview[i] is a title or a header, and not a link.
func (t *table) isHeading(i int) bool {
	cells, last := t.preview[i].cells, t.preview[len(t.preview)-1].cells
	hasWord := func(cells []string) bool {
		return slices.ContainsFunc(cells, func(c string) bool { return !isNumber(c) })
	}
	switch {
	case i == len(t.preview)-1:
		return false
	case cells[0] == "": // the corner above an index
		return len(cells) > 2 && (!isNumber(cells[1]) || cells[1] == "0" && cells[2] == "1" && i == 0)
	case isNumber(cells[0]) || t.reappearsAsID(i, cells[0]):
		return false
	case len(cells) == 1:
		return t.width > 1
	case len(cells) > 2 && len(cells) != t.width:
		return hasWord(cells[2:])
	case len(cells) > 2 && len(last) > 2 && isNumber(last[2]) && !isNumber(cells[2]):
		return true
	}
	return len(last) > 1 && isWhole(last[0]) && isWhole(last[1]) && !isNumber(cells[1]) && (t.integerBody() || len(t.preview) < 4)
}

func (t *table) findColumns() (*columns, error) {
	c := t.namedColumns()
	if c == nil {
		c = &columns{to: 1, weight: 2, kind: -1}
		for t.isHeading(c.first) {
			c.first++
		}
		if c.first > 0 && (len(t.preview[c.first-1].cells) == t.width || t.preview[c.first-1].cells[0] == "") {
			c.header = t.preview[c.first-1].cells
		}
	}
	if c.header == nil {
		t.noteTitles(c.first)
		return c, nil
	}
	t.Header = c.header
	t.noteTitles(c.first - 1)
	line, corner := t.preview[c.first-1].line, columnName(c.header[0])
	switch {
	case len(c.header) < t.width:
		return nil, t.fail(line, "the header has %d names, but the rows have %d cells; name every column", len(c.header), t.width)
	case c.named || t.width < 3:
	case corner == "" || corner == "unnamed0" || corner == "index":
		c.from, c.to, c.weight = 1, 2, 3
	case !t.formatKnown && (corner == "id" || corner == "edge" || corner == "link" || corner == "no"):
		return nil, t.fail(line, `the column %s may number the links or name their senders; head the right two columns "source" and "target"`, excerpt(c.header[0]))
	}
	return c, nil
}

func (t *table) readEdgeList() error {
	c, err := t.findColumns()
	if err != nil {
		return err
	}
	if c.first == len(t.preview) {
		return nil // a header over no links
	}
	ragged := t.formatKnown || t.hasAttributes || c.header != nil
	if !t.formatKnown && !c.named && t.width > 4 {
		return t.fail(t.preview[c.first].line, `%d columns are too many for an edge list, and the table is not a square matrix; `+
			`mend the matrix, or set graph.format = "edge-list" (which reads the first two columns) or "adjacency-list"`, t.width)
	}
	// A first row of another width can only be a line of counts.
	top, counted := t.preview[c.first], false
	if c.header == nil && len(top.cells) != t.width && len(t.preview) > c.first+1 && isCounts(top.cells) && (!ragged || len(top.cells) == 1) {
		c.first, counted = c.first+1, true
	}

	var twoWay []int
	err = t.eachRow(c.first, func(cells [][]byte, line int) error {
		if len(cells) <= max(c.from, c.to) || !ragged && len(cells) != t.width || c.header != nil && len(cells) > len(c.header) {
			return t.wrongWidth(c, len(cells), line)
		}
		if c.kind >= 0 && c.kind < len(cells) && strings.EqualFold(string(cells[c.kind]), "undirected") {
			twoWay = append(twoWay, len(t.Links))
		}
		return t.readLink(c, cells, line)
	})
	if err != nil {
		return err
	}
	if counted {
		if !slices.ContainsFunc(top.cells, func(cell string) bool { return isCount(cell, len(t.Links)) || isCount(cell, t.ids.Len()) }) {
			return t.wrongWidth(c, len(top.cells), top.line)
		}
		t.note("line %d is taken as the counts of agents or links", top.line)
	}
	if !t.formatKnown {
		if err := t.rejectAmbiguousEdgeList(top); err != nil {
			return err
		}
	}
	t.addReverses(twoWay)
	return t.rejectDamagedIDs()
}

func (t *table) readLink(c *columns, cells [][]byte, line int) error {
	from, err := t.agent(cells[c.from], line)
	if err != nil {
		return err
	}
	to, err := t.agent(cells[c.to], line)
	weight := noWeight()
	if c.weight >= 0 && c.weight < len(cells) {
		if x, ok := number(cells[c.weight]); ok {
			weight = x
		}
	}
	t.link(from, to, weight)
	return err
}

func (t *table) wrongWidth(c *columns, cells, line int) error {
	switch {
	case c.header != nil:
		return t.fail(line, "the header has %d cells, but this row has %d; mend the row", len(c.header), cells)
	case cells < 2:
		return t.fail(line, `this row has one cell, but a link needs a sender and a receiver, as in "0 1"; mend it, `+
			`or set graph.format = "adjacency-list" if each row is an agent and its receivers`)
	}
	return t.fail(line, `this row has %d cells, but most have %d; mend it, or set graph.format = "adjacency-list" if each row `+
		`is an agent and its receivers, or "edge-list" to read the first two columns`, cells, t.width)
}

func isCounts(cells []string) bool {
	return len(cells) <= 3 && !slices.ContainsFunc(cells, func(cell string) bool { return !allDigits(cell) })
}

func isCount(cell string, count int) bool {
	x, ok := wholeNumber([]byte(cell))
	return ok && x == int64(count)
}
