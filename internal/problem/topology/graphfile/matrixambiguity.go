package graphfile

import (
	"slices"
	"strings"
)

// rejectAmbiguousMatrix decides whether a square table of numbers is a matrix or
// an edge list with as many links as columns. It returns l for the matrix, nil
// for the edge list, and an error if it could be either.
func (t *table) rejectAmbiguousMatrix(l *layout) (*layout, error) {
	rows := t.preview[l.first:]
	if len(rows) == 0 {
		return nil, nil
	}
	line := rows[0].line
	if l.size > 2 && !t.asReleased && t.mayBeSquareAdjacencyList(l) {
		if !all(rows, func(row previewRow) bool { return len(row.cells) == l.size }) {
			return nil, t.fail(line, `the rows differ in length; mend them, or set graph.format = "adjacency-list" if each row is an agent and its receivers`)
		}
		return nil, t.fail(line, `each row starts with an id of its own and holds only ids, so this may be an adjacency list, or a matrix; set graph.format = "adjacency-list" or "matrix"`)
	}
	if l.size > 3 && l.header == nil && len(rows[0].cells) == l.size && isNumbered(rows[0].cells[1:]) && slices.Equal(rows[0].cells[:len(rows)], firstCells(rows)) {
		return nil, t.fail(line, `the first row and column may be labels or entries; empty the corner cell if they are labels, or set graph.format = "matrix"`)
	}
	if l.size > 4 || l.size == 1 {
		return l, nil
	}
	var entries [4][4]float64
	binary, wholeIDs := true, true
	for i, row := range rows {
		if len(row.cells) != l.size || !all(row.cells, isEntry) || l.size == 2 && row.cells[0] == "" {
			return nil, nil
		}
		for j, cell := range row.cells {
			entries[i][j], _ = entryOf([]byte(cell))
			binary = binary && (entries[i][j] == 0 || entries[i][j] == 1)
			wholeIDs = wholeIDs && (j > 1 || isWhole(cell))
		}
	}
	undirected := true
	for i := range l.size {
		for j := range l.size {
			undirected = undirected && entries[i][j] == entries[j][i] && entries[i][i] == 0
		}
	}
	numberedHeader := l.header != nil && isNumber(l.header[0])
	switch {
	case !wholeIDs:
		return l, nil
	case l.size == 2:
		if selfLoop := entries[0][0] == entries[0][1] || entries[1][0] == entries[1][1]; binary && selfLoop && !numberedHeader {
			return l, nil
		}
		return nil, nil
	case binary || undirected:
		return l, nil
	case !numberedHeader && hasIDsAndWeights(rows):
		return nil, nil
	}
	return nil, t.fail(line, `this may be a %d × %d matrix or an edge list with weights; set graph.format = "matrix" or "edge-list"`, l.size, l.size)
}

// mayBeSquareAdjacencyList reports whether a square table could be an adjacency
// list, and would then be another graph.
func (t *table) mayBeSquareAdjacencyList(l *layout) bool {
	first := l.first
	if l.header != nil && isNumber(l.header[0]) {
		first--
	}
	_, closed := t.mayBeAdjacencyList(first)
	if !closed || first < l.first {
		return closed
	}
	// The list is of a complete graph, and so is the matrix unless it has a zero off its diagonal.
	row := -1
	return t.anyRow(first, func(cells [][]byte, _ int) bool {
		row++
		zero := slices.IndexFunc(cells, func(cell []byte) bool { return string(cell) == "0" })
		return zero >= 0 && zero != row || len(cells) < l.size
	})
}

// hasIDsAndWeights reports whether two columns of integers, not all 0 or 1,
// stand before one with decimals, as no program writes a matrix.
func hasIDsAndWeights(rows []previewRow) bool {
	return all(rows, func(row previewRow) bool { return allDigits(row.cells[0] + row.cells[1]) }) &&
		slices.ContainsFunc(rows, func(row previewRow) bool { return max(row.cells[0], row.cells[1]) > "1" }) &&
		slices.ContainsFunc(rows, func(row previewRow) bool { return strings.ContainsAny(row.cells[2], ".,") })
}
