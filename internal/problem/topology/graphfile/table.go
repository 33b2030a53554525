package graphfile

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A table is delimited text: an edge list, a matrix or an adjacency list. Its
// first rows, the preview, decide which it is and where its data start.
type table struct {
	*builder
	// formatKnown says that graph.format or an opening comment gave the format,
	// so that the table is not checked for the marks of another.
	formatKnown bool
	// hasAttributes says that the rows had NetworkX's attributes, so that they are
	// links, whether or not each has a weight.
	hasAttributes bool
	// hasExtraWords says that some row has a word after its second cell.
	hasExtraWords bool
	// masked says that separators within brackets were hidden by maskBrackets.
	masked    bool
	text      []byte // as toPlainCells left it
	delimiter byte
	// margin counts the empty columns on the left.
	margin  int
	preview []previewRow
	// width is the commonest in preview.
	width int
}

const previewRows = 48

type previewRow struct {
	cells []string // without the margin, and without empty cells at the end
	line  int
	from  textfile.Rows // reads this row next
}

func (r previewRow) String() string { return excerpt(strings.Join(r.cells, " ")) }

func (b *builder) readTable(text []byte) error {
	t := &table{builder: b, formatKnown: b.Format != ""}
	if err := t.readDeclarations(text); err != nil {
		return err
	}
	if b.formatGiven && !t.asReleased {
		if likely, isTable := metisLikeness(text); likely && !isTable {
			return t.fail(0, `this is a METIS graph, whose first line counts the nodes and edges; leave graph.format out, or set it to "metis"`)
		}
	}
	original := text
	if b.Format == AdjacencyList && hasColons(text) && t.corrects() {
		text = withoutColons(text)
	}
	if b.Format != Matrix {
		var err error
		if text, err = t.toPlainCells(text); err != nil {
			return err
		}
	}
	if t.hasAttributes && !t.formatKnown {
		b.Format = EdgeList
	}
	if err := t.readPreview(text); err != nil {
		return err
	}
	if len(t.preview) == 0 { // a step of a sequence may have no links
		b.Format = EdgeList
		return nil
	}
	if b.Format == AdjacencyList {
		return t.readAdjacencyList()
	}
	if b.Format == Matrix || b.Format == "" && !t.hasEdgeListHeader() {
		layout, err := t.matrixLayout()
		switch {
		case err != nil:
			return err
		case layout != nil:
			b.Format = Matrix
			return t.readMatrix(layout)
		}
	}
	if b.Format == "" && hasColons(original) && t.corrects() {
		b.Format = AdjacencyList
		return b.readTable(original)
	}
	b.Format = EdgeList
	return t.readEdgeList()
}

// hasEdgeListHeader reports whether a header rules out a matrix. Among many labels, a
// "u" and a "v" do not.
func (t *table) hasEdgeListHeader() bool {
	c := t.namedColumns()
	return c != nil && (len(c.header) <= 4 || len(c.header[c.from]) > 2)
}

// readDeclarations takes the format and the direction of the links from the
// opening comments of KONECT, SNAP and NetworkX.
func (t *table) readDeclarations(text []byte) error {
	first := true
	for line, comment := range comments(text) {
		kind, rest, _ := strings.Cut(strings.Join(strings.Fields(comment), " "), " ")
		konect := first && bytes.HasPrefix(bytes.TrimSpace(text), []byte("%"))
		declared := ""
		switch {
		case konect && kind == "bip":
			return t.fail(line, "this KONECT graph is bipartite: its two columns number different sets of nodes; give the sets distinct ids, and then write sym in place of bip")
		case konect && (kind == "sym" || kind == "asym"):
			t.Undirected, declared = kind == "sym", EdgeList
		case kind == "undirected" && strings.HasPrefix(rest, "graph"):
			t.Undirected = true
		case kind == "fromnodeid":
			declared = EdgeList
		case kind == "gmt" && line == 2: // only write_adjlist dates its files
			declared = AdjacencyList
		}
		if t.Format == "" && declared != "" {
			t.Format, t.formatKnown = declared, true
		}
		first = false
	}
	return nil
}

func (t *table) readPreview(text []byte) error {
	t.text, t.delimiter = text, t.chooseDelimiter(text)
	rows := textfile.NewRows(text, t.delimiter)
	t.margin = math.MaxInt
	for before := *rows; len(t.preview) < previewRows && rows.Next(); before = *rows {
		before.Cells = nil
		row := previewRow{line: rows.Line, from: before}
		for _, cell := range t.cellsOf(rows) {
			row.cells = append(row.cells, string(cell))
		}
		t.margin = min(t.margin, slices.IndexFunc(row.cells, func(cell string) bool { return cell != "" }))
		t.preview = append(t.preview, row)
	}
	if err := rows.Err(); err != nil {
		return t.fail(0, "%v", err)
	}
	votes := map[int]int{}
	for i := range t.preview {
		t.preview[i].cells = t.preview[i].cells[t.margin:]
		width := len(t.preview[i].cells)
		if votes[width]++; votes[width] >= votes[t.width] {
			t.width = width
		}
	}
	return nil
}

func isEmpty(cell []byte) bool { return len(cell) == 0 }

func withoutEmptyEnd(cells [][]byte) [][]byte {
	for len(cells) > 0 && isEmpty(cells[len(cells)-1]) {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// cellsOf returns the current row's cells as the file has them.
func (t *table) cellsOf(rows *textfile.Rows) [][]byte {
	for i := 0; t.masked && i < len(rows.Cells); i++ {
		rows.Cells[i] = slices.Clone(rows.Cells[i])
		translate(rows.Cells[i], masks, separators)
	}
	return withoutEmptyEnd(rows.Cells)
}

// anyRow reports whether some row from preview[first] on passes a test.
func (t *table) anyRow(first int, test func(cells [][]byte, line int) bool) bool {
	found := errors.New("found")
	return errors.Is(t.eachRow(first, func(cells [][]byte, line int) error {
		if test(cells, line) {
			return found
		}
		return nil
	}), found)
}

// eachRow visits the rows from preview[first] on.
func (t *table) eachRow(first int, visit func(cells [][]byte, line int) error) error {
	if first >= len(t.preview) {
		return nil
	}
	rows := new(t.preview[first].from)
	for t.noRoom == nil && rows.Next() {
		cells := t.cellsOf(rows)
		if t.margin > 0 && slices.ContainsFunc(cells[:min(t.margin, len(cells))], func(cell []byte) bool { return !isEmpty(cell) }) {
			return t.fail(rows.Line, "this row starts further left than those above; align the columns")
		}
		if err := visit(cells[t.margin:], rows.Line); err != nil {
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return t.fail(0, "%v", err)
	}
	return nil
}

// noteTitles tells of the rows above preview[first], which are passed over.
func (t *table) noteTitles(first int) {
	for _, row := range t.preview[:first] {
		t.note("line %d, %s, is taken as a title", row.line, row)
	}
}

// number reads a cell with a decimal point or a decimal comma.
func number(cell []byte) (float64, bool) {
	if x, ok := textfile.Number(cell); ok {
		return x, true
	}
	x, length := textfile.ScanNumber(cell, ',')
	return x, length > 0 && length == len(cell)
}

func isNumber(cell string) bool {
	_, ok := number([]byte(cell))
	return ok
}

// isWord reports whether a cell holds text: no number, and no mark of a missing one.
func isWord(cell []byte) bool {
	_, numeric := number(cell)
	return !numeric && len(cell) > 0 && !isMissingMarker(strings.ToLower(string(cell)))
}

// wholeNumber reads an id such as 7, 007 or NumPy's 7.000000e+00.
func wholeNumber(cell []byte) (int64, bool) {
	x, ok := number(cell)
	return int64(x), ok && x == math.Trunc(x) && math.Abs(x) < 1e15
}

func isWhole(cell string) bool {
	_, ok := wholeNumber([]byte(cell))
	return ok || cell != "" && allDigits(cell)
}

// agent returns the number of the agent that a cell names.
func (t *table) agent(cell []byte, line int) (int32, error) {
	if id, ok := wholeNumber(cell); ok {
		return t.ids.integer(id), nil
	}
	if agent, known := t.ids.byText[string(cell)]; known {
		return agent, nil
	}
	id := string(cell)
	switch {
	case id == "":
		return 0, t.fail(line, "an id is empty; fill it in or remove the row")
	case t.formatKnown || allDigits(id):
	case isNumber(id):
		return 0, t.rejectFraction(id, line)
	}
	return t.ids.text(id), nil
}
