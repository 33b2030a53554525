package graphfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A layout says how a square matrix sits in a table.
type layout struct {
	first     int // the row of preview with the first entries
	size      int
	header    []string // the columns' labels, or nil
	rowLabels bool
}

// entryOf reads a cell of a matrix. An empty one is no link.
func entryOf(cell []byte) (float64, bool) {
	if x, ok := number(cell); ok || len(cell) == 0 {
		return x, true
	}
	if strings.EqualFold(string(cell), "true") {
		return 1, true
	}
	return 0, strings.EqualFold(string(cell), "false")
}

func isEntry(cell string) bool {
	_, ok := entryOf([]byte(cell))
	return ok
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

// isNumbered reports whether labels count up from 0 or 1, as in 0, 1, 2 or V1, V2, V3.
func isNumbered(labels []string) bool {
	prefix := strings.TrimRight(labels[0], "0123456789")
	first, err := strconv.Atoi(labels[0][len(prefix):])
	for i, label := range labels {
		if err != nil || first > 1 || label != prefix+strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// matrixLayout returns nil if the table is no matrix, unless it was said to be one.
func (t *table) matrixLayout() (*layout, error) {
	first := slices.IndexFunc(t.preview, func(row previewRow) bool {
		return all(row.cells[1:], isEntry) && (len(row.cells) > 1 || t.width == 1 && isEntry(row.cells[0]))
	})
	if first < 0 {
		if err := t.rejectUnmatchedLabels(0); err != nil && !t.asReleased {
			return nil, err
		}
		if t.formatKnown {
			return nil, t.fail(0, "no row holds only numbers, so this is not a matrix; check graph.format")
		}
		return nil, nil
	}
	// A row that a header labels belongs to the matrix, even if it is damaged.
	for first > 1 && slices.ContainsFunc(t.preview[:first-1], func(header previewRow) bool {
		return len(header.cells) > 2 && slices.Contains(header.cells, t.preview[first-1].cells[0]) && slices.Contains(header.cells, t.preview[first].cells[0])
	}) {
		first--
	}
	width, rows := 0, 0
	for _, row := range t.preview[first:] {
		width = max(width, len(row.cells))
	}
	var above []string
	if first > 0 {
		above = t.preview[first-1].cells
	}
	for counter := t.preview[first].from; (rows < max(width, len(above))+2 || t.formatKnown) && counter.Next(); {
		rows++
	}

	if len(above) >= rows && rows == width-1 {
		t.respell(above, first)
	}
	top, last := t.preview[first].cells, t.preview[len(t.preview)-1].cells
	hasCorner := len(top) == width-1 || len(top) == width && (top[0] == "" || !isEntry(top[0]))
	var l *layout
	switch labelled := !isEntry(last[0]); {
	case rows == width && rows > 2 && hasCorner && t.labelsMatch(top[len(top)-width+1:], first+1):
		l = &layout{first + 1, rows - 1, top[len(top)-width+1:], true} // labels that are numbers
	case (len(above) == rows || len(above) == rows+1) && (width == rows+1 || labelled && width <= rows) && t.labelsMatch(above[len(above)-rows:], first):
		l = &layout{first, rows, above[len(above)-rows:], true}
	case labelled && rows == width-1 && len(above) < rows && (rows > 2 || t.formatKnown):
		l = &layout{first, rows, nil, true}
	case labelled:
	case rows == width+1 && len(top) == width && isNumbered(top) && width > 1:
		l = &layout{first + 1, width, top, false}
	case rows == width && len(above) == width && rows > 1:
		l = &layout{first, rows, above, false}
	case rows == width:
		l = &layout{first, rows, nil, false}
	}
	if l == nil && !t.asReleased {
		if err := cmp.Or(t.rejectLongRow(first, rows), t.rejectUnmatchedLabels(first)); err != nil {
			return nil, err
		}
	}
	switch {
	case l == nil && (t.formatKnown || width > 4 && rows == width-1 && len(above) >= rows || width > 3 && slices.Contains(above, top[0])):
		return nil, t.fail(t.preview[first].line, "the table has %d rows and %d columns, but a graph's matrix must be square, "+
			"with the same labels, if any, on its rows and its columns; mend it, or check graph.format", rows, width)
	case l == nil || t.formatKnown || l.rowLabels:
		return l, nil
	}
	return t.rejectAmbiguousMatrix(l)
}

// rejectLongRow blames the one row that keeps a table of so many rows from being square.
func (t *table) rejectLongRow(first, rows int) error {
	long := slices.DeleteFunc(slices.Clone(t.preview[first:]), func(row previewRow) bool { return len(row.cells) == rows })
	if rows < 5 && !t.formatKnown || rows != t.width || len(long) != 1 || len(long[0].cells) < rows {
		return nil
	}
	if _, closed := t.mayBeAdjacencyList(first); closed {
		return nil
	}
	return t.fail(long[0].line, "this row has %d entries, but the matrix has %d columns; mend it", len(long[0].cells), rows)
}

func firstCells(rows []previewRow) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row.cells[0]
	}
	return cells
}

func (t *table) readMatrix(l *layout) error {
	t.Matrix, t.Header = true, l.header
	titles := l.first
	if l.header != nil {
		titles--
	}
	t.noteTitles(titles)

	// Rows are matched to columns by label where they share labels, else by place.
	byLabel := l.rowLabels && l.header != nil && slices.Contains(l.header, t.preview[l.first].cells[0])
	if l.header != nil && (byLabel || !l.rowLabels) {
		for _, label := range l.header {
			if err := t.newLabel([]byte(label), t.preview[titles].line); err != nil {
				return err
			}
		}
	}
	// Where empty cells stand for no link, a short row is not a damaged one.
	sparse := slices.ContainsFunc(t.preview[l.first:], func(row previewRow) bool { return slices.Contains(row.cells, "") })
	row, blanks, filled := int32(-1), 0, make([]bool, l.size)
	err := t.eachRow(l.first, func(cells [][]byte, line int) (err error) {
		row++
		if byLabel {
			if row, err = t.label(cells[0], line); err == nil && (int(row) >= l.size || filled[row]) {
				err = t.fail(line, "the row %s is repeated or has no column; give the rows and the columns the same labels", excerpt(string(cells[0])))
			}
		} else if l.rowLabels {
			err = t.newLabel(cells[0], line)
		}
		if err != nil {
			return err
		}
		if filled[row] = true; l.rowLabels {
			cells = cells[1:]
		}
		if len(cells) > l.size || len(cells) < l.size && !sparse {
			return t.fail(line, "this row has %d entries, but the matrix has %d columns; mend it, and write 0 where there is no link", len(cells), l.size)
		}
		blanks += l.size - len(cells)
		for column, cell := range cells {
			weight, ok := entryOf(cell)
			switch {
			case !ok:
				return t.fail(line, "entry %d, %s, is not a finite number; write 0 where there is no link", column+1, excerpt(string(cell)))
			case weight != 0:
				t.link(row, int32(column), weight)
			case isEmpty(cell):
				blanks++
			}
		}
		return nil
	})
	if blanks > 0 {
		t.note("empty cells are taken as no link; there are %d", blanks)
	}
	if t.ids.Len() == 0 {
		t.Names = consecutiveNames(0, l.size)
	}
	return err
}

func (t *table) label(cell []byte, line int) (int32, error) {
	if isEmpty(cell) {
		return 0, t.fail(line, "a label is empty; fill it in")
	}
	return t.ids.text(string(cell)), nil
}

func (t *table) newLabel(cell []byte, line int) error {
	known := t.ids.Len()
	agent, err := t.label(cell, line)
	if err == nil && int(agent) < known {
		return t.fail(line, "the label %s is used twice; give each agent its own", excerpt(string(cell)))
	}
	return err
}
