package graphfile

import (
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A refusal offers a value of graph.format only if the table could be in that
// format, since setting it switches off the checks that would catch a misreading.

const spacedNames = `the names seem to hold spaces; separate them with tabs (in NetworkX, delimiter="\t"), or put each in quotes`

// rejectWidth refuses a row of an edge list that has too few or too many cells.
func (t *table) rejectWidth(c *columns, cells, line int) error {
	if err := t.rejectSpacedNames(c); err != nil {
		return err
	}
	if c.header != nil {
		return t.fail(line, "the header has %d cells, but this row has %d; mend the row", len(c.header), cells)
	}
	problem := fmt.Sprintf("this row has %d cells, but most have %d", cells, t.width)
	if cells < 2 {
		problem = `this row has one cell, but a link needs a sender and a receiver, as in "0 1"`
	}
	return t.fail(line, "%s; %s", problem, t.adviseOnShape(c, "mend it"))
}

// rejectSpacedNames finds names with spaces behind rows of unexpected width.
func (t *table) rejectSpacedNames(c *columns) error {
	if _, closed := t.mayBeAdjacencyList(c.first); closed || t.delimiter != textfile.Blanks {
		return nil
	}
	t.hasExtraWords = true
	return t.rejectExtraWords(c)
}

// adviseOnShape adds to a remedy the format that a table could be in, if it is no edge list.
func (t *table) adviseOnShape(c *columns, remedy string) string {
	if isHeaderlessMETIS(t.text) {
		return headerlessMETIS
	}
	// A title or a line of counts is dealt with once the format is set.
	first := c.first
	if top := t.preview[first].cells; first+2 < len(t.preview) && len(top) <= 2 && isCounts(top) {
		if possible, _ := t.mayBeAdjacencyList(first); !possible && t.countsRowsBelow(first) {
			first++
		}
	}
	if _, closed := t.mayBeAdjacencyList(0); closed {
		first = 0 // a long first row is no title then
	}
	possible, closed := t.mayBeAdjacencyList(first)
	hasWords := t.anyRow(first, func(cells [][]byte, _ int) bool { return slices.ContainsFunc(cells, isWord) })
	several := t.anyRow(first, func(cells [][]byte, _ int) bool { return len(cells) > 1 })
	mayHoldSpaces := hasWords && t.delimiter == textfile.Blanks
	switch {
	case several && (closed || possible && !mayHoldSpaces):
		return remedy + `, or set graph.format = "adjacency-list" if each row is an agent and its receivers`
	case several && mayHoldSpaces:
		return remedy + "; if names hold spaces, separate them with tabs"
	}
	return remedy
}

func (t *table) countsRowsBelow(row int) bool {
	rows := 0
	t.anyRow(row+1, func([][]byte, int) bool { rows++; return false })
	return isCount(t.preview[row].cells[0], rows)
}

// rejectWideTable refuses a table that is too wide for an edge list, and no square matrix.
func (t *table) rejectWideTable(c *columns) error {
	if err := t.rejectSpacedNames(c); err != nil {
		return err
	}
	return t.fail(t.preview[c.first].line, "%d columns are too many for an edge list, and the table is not a square matrix; %s", t.width,
		t.adviseOnShape(c, `mend the matrix, or, if each row is a link, add a header that calls two columns "source" and "target"`))
}

func (t *table) rejectShortHeader(c *columns, line int) error {
	if err := t.rejectSpacedNames(c); err != nil && !isNumbered(firstCells(t.preview[c.first:])) {
		return err
	}
	remedy := "name every column"
	if _, closed := t.mayBeAdjacencyList(c.first); closed {
		remedy = `set graph.format = "adjacency-list" if each row is an agent and its receivers, or else name every column`
	} else if len(c.header) == t.width-1 && isNumbered(firstCells(t.preview[c.first:])) {
		remedy = `the first column seems to number the rows, as R writes it, so start the header with "id"`
	}
	return t.fail(line, "the header has %d names, but the rows have %d cells; %s", len(c.header), t.width, remedy)
}

// rejectFraction refuses an id such as 0.5, which is more often a weight.
func (t *table) rejectFraction(id string, line int) error {
	remedy := "mend it"
	if (t.width == 2 || t.Header != nil) && tryDelimiter(t.text, t.delimiter).idsRecur {
		remedy += `, or set graph.format = "edge-list" if such are the ids`
	} else if t.width > 2 && t.Header == nil {
		remedy += `, or, if each row is a link, add a header that calls the two columns of ids "source" and "target"`
	}
	return t.fail(line, "the id %s is not a whole number, and the table is not a square matrix; %s", excerpt(id), remedy)
}
