package dataset

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"strconv"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// grid is a table's cells before any column has a role. A cell is a number, or
// a NaN whose payload says which word it is; payload 0 is a missing value. So
// a numeric file is parsed straight into the memory that the engine reads.
type grid struct {
	width int
	cells []float64
	lines []int32  // each row's place in the file
	unit  string   // what lines counts: "line" or "row"
	names []string // nil without a header
	// index is the number of leading columns that only name the rows.
	index int
	// numeric says that every cell is a number, so that searches for words and gaps can be skipped.
	numeric      bool
	words        []string
	codes        map[string]float64
	wordsAllowed int // see checkRoomForWords
	// label is the column that the file itself gives as the label, or -1, and
	// labelReason completes "the label is column 3, ". data.label overrules it.
	label       int
	labelReason string
	// labelTitle names that column in messages, if it came from outside the table.
	labelTitle string
	// dates holds the cellKeys of the words that stand for a sheet's dates.
	dates map[uint64]bool
	// nominal columns are declared by the file to hold categories, and unused
	// ones to be no features. Either may be nil.
	nominal, unused map[int]bool
	// fromText says that the rows were lines or a sheet's rows, so that anything may stand among them.
	fromText bool
	// signs says that the labels were two classes, and are now -1 and +1.
	signs      bool
	leadingIDs map[[2]int]bool // see isLeadingID
	// revised says that a rule newer than the first release applied.
	revised bool
	notes
}

const quietNaN = 0x7ff8 << 48

func missingCell() float64     { return math.Float64frombits(quietNaN) }
func isNumber(x float64) bool  { return !math.IsNaN(x) }
func isMissing(x float64) bool { return math.Float64bits(x) == quietNaN }
func isWord(x float64) bool    { return !isNumber(x) && !isMissing(x) }
func isInteger(x float64) bool { return x == math.Trunc(x) }

// cellKey is equal for equal cells, which NaNs themselves never are.
func cellKey(x float64) uint64 {
	if x == 0 {
		return 0
	}
	return math.Float64bits(x)
}

func newGrid(width int, unit string) *grid {
	return &grid{width: width, unit: unit, numeric: true, label: -1, codes: map[string]float64{}}
}

// textCell returns the cell for text that is not a number.
func (g *grid) textCell(text []byte) float64 {
	if meansMissing(text) {
		g.numeric = false
		return missingCell()
	}
	return g.wordCell(text)
}

// wordCell returns the cell for a word, even one such as NA.
func (g *grid) wordCell(text []byte) float64 {
	g.numeric = false
	code, known := g.codes[string(text)]
	if !known {
		word := string(text)
		g.words = append(g.words, word)
		code = math.Float64frombits(quietNaN | uint64(len(g.words)))
		g.codes[word] = code
	}
	return code
}

func meansMissing(text []byte) bool {
	switch string(text) {
	case "", "?", "NA", "N/A", "n/a", "<NA>", "NULL", "null", `\N`:
		return true
	}
	return bytes.EqualFold(bytes.TrimPrefix(text, []byte("-")), []byte("nan")) || text[0] == '#' && textfile.IsSpreadsheetError(text)
}

// text writes a cell that is a number or a word.
func (g *grid) text(x float64) string {
	if isWord(x) {
		return g.words[math.Float64bits(x)&^quietNaN-1]
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// show writes a cell for a message, a word in quotes.
func (g *grid) show(x float64) string {
	if isWord(x) {
		return quote(g.text(x))
	}
	return g.text(x)
}

func (g *grid) rows() int           { return len(g.lines) }
func (g *grid) row(i int) []float64 { return g.cells[i*g.width : (i+1)*g.width] }
func (g *grid) at(i, j int) float64 { return g.cells[i*g.width+j] }
func (g *grid) place(i int) string  { return fmt.Sprintf("%s %d", g.unit, g.lines[i]) }

// column yields the row and value of each cell of column j that is not missing.
func (g *grid) column(j int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := range g.lines {
			if x := g.at(i, j); !isMissing(x) && !yield(i, x) {
				return
			}
		}
	}
}

// title names column j for a message.
func (g *grid) title(j int) string {
	if j == g.label && g.labelTitle != "" {
		return g.labelTitle
	}
	if g.names != nil && g.names[j] != "" {
		return fmt.Sprintf("column %d (%s)", j+1, quote(g.names[j]))
	}
	return fmt.Sprintf("column %d", j+1)
}

// distinct counts the values of column j, up to most.
func (g *grid) distinct(j, most int) int {
	seen := map[uint64]struct{}{}
	for _, x := range g.column(j) {
		if seen[cellKey(x)] = struct{}{}; len(seen) == most {
			break
		}
	}
	return len(seen)
}

// all reports whether every value of column j passes the test.
func (g *grid) all(j int, test func(float64) bool) bool {
	for _, x := range g.column(j) {
		if !test(x) {
			return false
		}
	}
	return true
}

func (g *grid) isEmpty(j int) bool { return g.all(j, isMissing) }

// keepRows removes the rows that fail the test, and returns how many did.
// The test may look at its own row only.
func (g *grid) keepRows(test func(i int) bool) int {
	kept, rows := 0, g.rows()
	for i := range rows {
		if test(i) {
			copy(g.row(kept), g.row(i))
			g.lines[kept] = g.lines[i]
			kept++
		}
	}
	g.cells, g.lines = g.cells[:kept*g.width], g.lines[:kept]
	return rows - kept
}

// dataColumns lists the columns that are neither an index nor empty.
func (g *grid) dataColumns() []int {
	var columns, empty []int
	for j := range g.width {
		switch {
		case j < g.index:
			g.add("%s is a row index, and is left out", g.title(j))
		case g.isEmpty(j):
			empty = append(empty, j)
		default:
			columns = append(columns, j)
		}
	}
	if len(empty) > 0 {
		g.add("left out as empty: %s", g.titles(empty))
	}
	return columns
}

func (g *grid) titles(columns []int) string {
	return listSome(len(columns), func(k int) string { return g.title(columns[k]) })
}

// pack returns the given columns, which are in rising order, as a row-major
// matrix. It works in place, so the grid is unusable afterwards.
func (g *grid) pack(columns []int) []float64 {
	n := len(columns)
	adjacent := columns[n-1]-columns[0] == n-1
	for i := range g.rows() {
		from, to := g.row(i), g.cells[i*n:(i+1)*n]
		if adjacent {
			copy(to, from[columns[0]:])
			continue
		}
		for k, j := range columns {
			to[k] = from[j]
		}
	}
	return g.cells[:g.rows()*n]
}
