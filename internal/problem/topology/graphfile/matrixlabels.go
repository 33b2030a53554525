package graphfile

import "slices"

// labelsMatch reports whether the columns' labels go with the first cells of
// the rows from preview[first] on.
func (t *table) labelsMatch(labels []string, first int) bool {
	rows := t.preview[first:]
	if len(rows) == 0 {
		return false
	}
	if all(rows, func(row previewRow) bool { return slices.Contains(labels, row.cells[0]) }) {
		return len(rows) > 1 && rows[0].cells[0] != rows[1].cells[0]
	}
	// R heads the columns V1, V2, … and the rows 1, 2, …
	return len(labels) > 2 && !isNumber(labels[0]) && isNumbered(labels) && rows[0].cells[0] == "1" && isNumbered(firstCells(rows))
}

// respell gives the columns' labels the spelling of the rows' labels, where the
// two differ only in case or in the encoding of accents.
func (t *table) respell(labels []string, first int) {
	if t.labelsMatch(labels, first) {
		return
	}
	spellings := map[string]string{}
	distinct := !t.anyRow(first, func(cells [][]byte, _ int) bool {
		if len(cells) == 0 {
			return true
		}
		label := string(cells[0])
		_, seen := spellings[foldSpelling(label)]
		spellings[foldSpelling(label)] = label
		return seen
	})
	labels = labels[max(len(labels)-len(spellings), 0):]
	if distinct && all(labels, func(label string) bool { return spellings[foldSpelling(label)] != "" }) && t.corrects() {
		for i, label := range labels {
			labels[i] = spellings[foldSpelling(label)]
		}
	}
}

// rejectUnmatchedLabels names the label that keeps a labelled table from being a matrix.
func (t *table) rejectUnmatchedLabels(first int) error {
	header, body := t.preview[max(first-1, 0)], t.preview[max(first, 1):]
	// Unlike a link's row, a matrix's has a label and at most one more word.
	isMatrixRow := func(row previewRow) bool {
		entries := len(slices.DeleteFunc(slices.Clone(row.cells), func(cell string) bool { return !isEntry(cell) }))
		return entries >= max(3, len(row.cells)-2)
	}
	if len(body) < 3 || len(header.cells) < 3 || slices.ContainsFunc(header.cells, isNumber) || !all(body, isMatrixRow) {
		return nil
	}
	// isHeaded reports whether the header has the row's cell in a column.
	isHeaded := func(row previewRow, column int) bool {
		return column < len(row.cells) && isWord([]byte(row.cells[column])) && slices.Contains(header.cells, row.cells[column])
	}
	strays := slices.DeleteFunc(slices.Clone(body), func(row previewRow) bool { return isHeaded(row, 0) })
	switch {
	case len(strays) > 0 && 2*len(strays) < len(body):
		return t.fail(strays[0].line, "the row %s has no column; a graph's matrix must be square, with the same labels on its rows and its columns, so mend the label or remove the row",
			excerpt(strays[0].cells[0]))
	case len(strays) == 0 && len(body) < previewRows-2:
		if i := slices.IndexFunc(header.cells[1:], func(label string) bool { return !slices.Contains(firstCells(body), label) }); i >= 0 {
			return t.fail(header.line, "the column %s has no row; a graph's matrix must be square, with the same labels on its rows and its columns, so add the row or remove the column",
				excerpt(header.cells[1+i]))
		}
	}
	for column := 1; column <= len(header.cells); column++ {
		if all(body, func(row previewRow) bool { return isHeaded(row, column) }) {
			return t.fail(header.line, "the labels of this matrix's rows are in column %d; move them to the first", column+1)
		}
	}
	return nil
}
