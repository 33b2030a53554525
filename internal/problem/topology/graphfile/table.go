package graphfile

import (
	"bytes"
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

func (b *builder) readTable(text []byte) error {
	t := &table{builder: b, formatKnown: b.Format != ""}
	if err := t.readDeclarations(text); err != nil {
		return err
	}
	if b.Format != Matrix {
		text = t.toPlainCells(text)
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
			return t.fail(line, "this KONECT graph is bipartite: its two columns number different sets of nodes; give the sets distinct ids, and remove this line")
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

// toPlainCells rewrites the forms that are not plain cells: "a b {'weight': 3}",
// "(0, 1) (0, 2)", "a -> b" and a closing ";". Lines keep their numbers.
func (t *table) toPlainCells(text []byte) []byte {
	if !slices.ContainsFunc([]string{"{", "(", "->", ";\n", "\u00a0"}, func(mark string) bool { return bytes.Contains(text, []byte(mark)) }) {
		return text
	}
	plain := make([]byte, 0, len(text))
	for raw := range bytes.Lines(text) {
		if textfile.IsComment(raw) {
			plain = append(plain, raw...)
			continue
		}
		line := strings.TrimRight(strings.ReplaceAll(string(raw), "\u00a0", " "), "; \t\n")
		if open := strings.IndexByte(line, '{'); open > 1 && strings.HasSuffix(strings.TrimSuffix(line, `"`), "}") && strings.Contains(" \t,;|\"", line[open-1:open]) {
			line, t.hasAttributes = strings.TrimSuffix(line[:open], `"`)+weightAttribute(line[open:]), true
		}
		if strings.HasPrefix(line, "(") && strings.Contains(line, ") (") && strings.Count(line, "(") == 2 {
			line = strings.ReplaceAll(line, ") ", ")\t")
		}
		if !strings.ContainsAny(line, `",;<`) {
			line = strings.Replace(line, "->", " ", 1)
		}
		plain = append(append(plain, line...), '\n')
	}
	return plain
}

// weightAttribute returns the weight in a Python dictionary, if there is one.
func weightAttribute(dictionary string) string {
	for _, key := range []string{`'weight'`, `"weight"`} {
		if _, rest, found := strings.Cut(dictionary, key); found {
			rest = strings.TrimLeft(rest, `": `)
			value := rest[:max(strings.IndexAny(rest, ",}"), 0)]
			if _, inner, wrapped := strings.Cut(value, "("); wrapped { // np.float64(0.5)
				value = inner
			}
			return strings.Trim(value, `'") `)
		}
	}
	return ""
}

func (t *table) readPreview(text []byte) error {
	rows := textfile.NewRows(text, delimiterOf(text))
	t.margin = math.MaxInt
	for before := *rows; len(t.preview) < previewRows && rows.Next(); before = *rows {
		before.Cells = nil
		row := previewRow{line: rows.Line, from: before}
		for _, cell := range withoutEmptyEnd(rows.Cells) {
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

// delimiterOf finds the delimiter. Runs of tabs that only align two columns
// count as blanks, and not as empty cells.
func delimiterOf(text []byte) byte {
	delimiter := textfile.Delimiter(text)
	if delimiter != '\t' {
		return delimiter
	}
	rows, gaps, seen := textfile.NewRows(text, '\t'), 0, 0
	for ; seen < previewRows && rows.Next(); seen++ {
		cells := withoutEmptyEnd(rows.Cells)
		if len(cells) > 1 && len(cells[1]) == 0 && len(slices.DeleteFunc(cells, isEmpty)) == 2 {
			gaps++
		}
	}
	if gaps == seen {
		return textfile.Blanks
	}
	return delimiter
}

func isEmpty(cell []byte) bool { return len(cell) == 0 }

func withoutEmptyEnd(cells [][]byte) [][]byte {
	for len(cells) > 0 && isEmpty(cells[len(cells)-1]) {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// eachRow visits the rows from preview[first] on.
func (t *table) eachRow(first int, visit func(cells [][]byte, line int) error) error {
	if first >= len(t.preview) {
		return nil
	}
	rows := t.preview[first].from
	for rows.Next() {
		cells := withoutEmptyEnd(rows.Cells)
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
		t.note("line %d, %s, is taken as a title", row.line, excerpt(strings.Join(row.cells, " ")))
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
		return 0, t.fail(line, `the id %s is not a whole number, and the table is not a square matrix; mend it, or set graph.format = "edge-list" if such are the ids`, excerpt(id))
	}
	return t.ids.text(id), nil
}

func (t *table) readAdjacencyList() error {
	if t.hasAttributes {
		return t.fail(0, "this is a multiline adjacency list, which is not read; %s", conversionAdvice)
	}
	return t.eachRow(0, func(cells [][]byte, line int) error {
		from, err := t.agent(bytes.TrimSuffix(cells[0], []byte(":")), line)
		for _, cell := range cells[1:] {
			if err != nil {
				break
			}
			var to int32
			to, err = t.agent(bytes.TrimSuffix(cell, []byte(",")), line)
			t.link(from, to, noWeight())
		}
		return err
	})
}
