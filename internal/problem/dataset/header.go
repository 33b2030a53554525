package dataset

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// countTitles counts the rows of text that stand above the table.
func (r *delimitedReader) countTitles(sample []sampledRow) int {
	above := 0
	for above < len(sample)-1 && r.isTitle(sample[above], sample[above+1:]) {
		above++
	}
	return above
}

func (r *delimitedReader) isTitle(row sampledRow, below []sampledRow) bool {
	if len(row.cells) < r.shortest || filledWidth(row.cells) > r.width {
		if r.width > 2 && len(row.cells) == r.width-1 && countsFromZero(row.cells) && string(below[0].cells[0]) == "0" {
			return true
		}
		return row.words > row.numbers || row.opensWithWord && (row.words == row.numbers || row.numbers*2 < r.width-1)
	}
	// A spreadsheet pads a title to the table's width, and a title's own
	// words may happen to be as many as the columns.
	filled := 0
	for _, cell := range row.cells {
		filled += min(len(cell), 1)
	}
	if row.numbers > 1 || !row.opensWithWord || r.width == 1 {
		return false
	}
	if filled <= 2 && filled*2 <= r.shortest && (len(row.cells[0]) > 0 || r.shortest > 2) {
		return true
	}
	return len(below) > 1 && (len(below[0].cells) < r.shortest || r.delimiter == textfile.Blanks && isProse(row.cells))
}

// countsFromZero recognises the names that pandas gives to unnamed columns.
func countsFromZero(cells [][]byte) bool {
	for j, cell := range cells {
		if string(cell) != strconv.Itoa(j) {
			return false
		}
	}
	return true
}

// isProse tells a sentence from a list of column names.
func isProse(cells [][]byte) bool {
	return slices.ContainsFunc(cells, func(cell []byte) bool {
		switch strings.ToLower(string(cell)) {
		case "the", "is", "are", "of", "in", "by", "from", "and", "with", "for", "then", "first", "last":
			return true
		}
		return bytes.HasSuffix(cell, []byte{':'})
	})
}

// findHeader takes the columns' names from the grid's first row, or from the
// title or comment just above it. The grid starts at sample[above].
func (r *delimitedReader) findHeader(text []byte, sample []sampledRow, above int, o Options) error {
	first := sample[above]
	line, titles := first.line, sample[:above]
	isHeader := o.Header == "true"
	if isAuto(o.Header) {
		var err error
		if isHeader, err = r.decideOnHeader(first, o); err != nil {
			return err
		}
	}
	switch {
	case o.Header == "false":
	case isHeader:
		r.setNames(first.cells)
		r.removeHeader()
	case above > 0 && r.isHeaderWithoutIndex(sample[above-1]):
		line, titles = sample[above-1].line, sample[:above-1]
		r.setNames(append([][]byte{nil}, sample[above-1].cells...))
	default:
		line = r.namesFromComment(text, first.line)
	}
	if len(titles) > 0 {
		r.add("skipped as a title: %s", listSome(len(titles), func(i int) string {
			return quote(bytes.TrimSpace(bytes.Join(titles[i].cells, []byte{' '})))
		}))
	}
	if r.names == nil {
		r.add("no header")
		return nil
	}
	r.add("header on %s %d", r.unit, line)
	// pandas writes its index under no name, and renames it each time it is read and saved again.
	for r.index < r.width-1 && (r.names[r.index] == "" || strings.HasPrefix(r.names[r.index], "Unnamed: 0")) && r.couldBeIndex(r.index) {
		r.index++
	}
	return nil
}

// decideOnHeader reports whether the first row is a header.
func (r *delimitedReader) decideOnHeader(first sampledRow, o Options) (bool, error) {
	before := len(r.notes)
	isHeader := r.firstRowIsHeader(first)
	if o.asFirstRelease || r.rows() == 1 {
		return isHeader, nil
	}
	if first.numbers == 0 {
		overText, known := r.isHeaderOverText()
		if known && overText != isHeader {
			r.revised = true
			return overText, nil
		}
		return isHeader, nil
	}
	if isHeader {
		return true, nil
	}
	isHeader, err := r.numericHeader(o)
	if isHeader {
		r.notes = r.notes[:before] // the warning that it might be one
	}
	return isHeader, err
}

// isHeaderOverText judges a first row of words over columns of categories: it
// is a header if most of its words are not among their column's values. The
// answer is not known if a word stands over numbers, or if no column repeats itself.
func (g *grid) isHeaderOverText() (isHeader, known bool) {
	rows := sampleRange(1, g.rows(), sampleRows)
	for j, x := range g.row(0) {
		if isWord(x) && g.holdsNumbers(j, rows) {
			return false, false
		}
	}
	// Joined files repeat the header, but not often.
	unlike := slices.DeleteFunc(slices.Collect(rowRange(1, g.rows())), func(i int) bool { return equalCells(g.row(i), g.row(0)) })
	if copies := g.rows() - 1 - len(unlike); copies*fewClasses > g.rows() {
		return false, false
	}
	names, values := 0, 0
	for j, x := range g.row(0) {
		switch {
		case !isWord(x):
		case slices.ContainsFunc(unlike, func(i int) bool { return cellKey(g.at(i, j)) == cellKey(x) }):
			values++
		case g.distinct(j, g.rows()/2+2) <= g.rows()/2+1:
			names++
		}
	}
	return names > values, names != values
}

func equalCells(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return cellKey(x) == cellKey(y) })
}

// couldBeIndex reports whether column j could be an index: it holds no
// fractions, and is not a handful of classes.
func (g *grid) couldBeIndex(j int) bool {
	enough := min(g.rows()/2+1, 12)
	return g.all(j, func(x float64) bool { return isWord(x) || isInteger(x) }) && g.distinct(j, enough) == enough
}

func (g *grid) setNames(cells [][]byte) {
	g.names = make([]string, g.width)
	for j, cell := range cells[:min(len(cells), g.width)] {
		g.names[j] = string(cell)
	}
}

// isHeaderWithoutIndex recognises a header with no cell over the row names, as
// R writes it, and pandas between spaces.
func (r *delimitedReader) isHeaderWithoutIndex(row sampledRow) bool {
	return r.width > 2 && len(row.cells) == r.width-1 && (row.numbers == 0 && !isProse(row.cells) || countsFromZero(row.cells)) &&
		r.couldBeIndex(0) && r.distinct(0, r.rows()) == r.rows()
}

// namesFromComment reads a header as numpy.savetxt writes it, and returns its line.
func (r *delimitedReader) namesFromComment(text []byte, firstLine int) int {
	var comment []byte
	for range firstLine - 1 {
		comment, text, _ = bytes.Cut(text, []byte{'\n'})
	}
	if !textfile.IsComment(comment) {
		return 0
	}
	rows, err := sampleOf(bytes.TrimLeft(comment, "#%/ "), r.delimiter, r.numbers)
	if err == nil && r.width > 1 && len(rows[0].cells) == r.width && rows[0].numbers == 0 && !isProse(rows[0].cells) {
		r.setNames(rows[0].cells)
	}
	return firstLine - 1
}

// firstRowIsHeader must not take a sample with a typo in it for a header:
// that row stays, and the typo is reported.
func (r *delimitedReader) firstRowIsHeader(first sampledRow) bool {
	if r.rows() == 1 {
		return first.numbers == 0
	}
	var numbers []float64
	names, overNumbers := 0, false
	for j, x := range r.row(0) {
		if isNumber(x) {
			numbers = append(numbers, x)
		} else if isWord(x) && r.wordDiffersFromColumn(j) && (first.numbers == 0 || !resemblesNumber(r.text(x))) {
			names++
			overNumbers = overNumbers || isNumber(r.at(1, j))
		}
	}
	if names > len(numbers) && (overNumbers || len(numbers) == 0) {
		return true
	}
	// Numbers serve as names too: pandas' 0, 1, 2, or years, or wavelengths.
	counting, rising := true, true
	for k := 1; k < len(numbers); k++ {
		counting = counting && numbers[k] == numbers[k-1]+1
		rising = rising && numbers[k] > numbers[k-1]
	}
	fromZero := len(numbers) > 0 && counting && numbers[0] == 0
	switch {
	case names < first.words || len(numbers) == 0:
		return false
	case len(first.cells[0]) == 0 && (fromZero || names > 0) && r.couldBeIndex(0):
		return true
	case names > 0 && r.numbersDifferFromColumns() && (fromZero || counting && len(numbers) >= 3 || rising && len(numbers) >= 8):
		return true
	case !counting || len(numbers) < 2 || numbers[0] != 0 && numbers[0] != 1 || bytes.ContainsAny(bytes.Join(first.cells, nil), ".,eE"):
		return false
	case r.numbersDifferFromColumns() && (len(numbers) >= 4 || fromZero && len(numbers) == 3):
		return true
	}
	if len(numbers) >= 3 || fromZero && !isInteger(r.at(1, 0)) {
		r.warn("%s counts up as a header would, but is read as data; if it is a header, set data.header = true", r.place(0))
	}
	return false
}

// resemblesNumber is true of cells such as (2.5), 12%, 1e999 and inf.
func resemblesNumber(word string) bool {
	_, length := textfile.ScanNumber([]byte(strings.TrimLeft(word, "(<>~$€£ ")), '.')
	return length > 0 || isInfinity(word) || strings.Trim(word, "+-.,eE0123456789") == "" && len(word) > 3
}

func isInfinity(word string) bool {
	word = strings.TrimLeft(word, "+-")
	return strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity")
}

// wordDiffersFromColumn reports whether the word at the top of column j is unlike the
// cells below: they are numbers, or other words.
func (g *grid) wordDiffersFromColumn(j int) bool {
	numbers, repeats := 0, 0
	for i := 1; i < g.rows(); i++ {
		if x := g.at(i, j); isNumber(x) {
			if numbers++; numbers > sampleRows {
				break
			}
		} else if cellKey(x) == cellKey(g.at(0, j)) {
			repeats++
		}
	}
	return repeats == 0 || numbers >= repeats
}

// numbersDifferFromColumns reports whether the first row's numbers are unlike the
// cells below: whole numbers over fractions, or far too many to count up by chance.
func (g *grid) numbersDifferFromColumns() bool {
	numbers, overFractions, inOrder := 0, 0, 0
	for j, x := range g.row(0) {
		if !isNumber(x) {
			continue
		}
		numbers++
		if isInteger(x) && !g.all(j, isInteger) {
			overFractions++
		}
		if j > 0 && g.at(1, j) > g.at(1, j-1) {
			inOrder++
		}
	}
	return overFractions*2 > numbers || numbers >= 8 && inOrder < numbers-1
}

// removeHeader takes out the first row, a row of units under it, and the
// copies of it that joining files leaves behind.
func (g *grid) removeHeader() {
	header := slices.Clone(g.row(0))
	cut := func() { g.cells, g.lines = g.cells[g.width:], g.lines[1:] }
	cut()
	if g.rows() > 1 && !slices.ContainsFunc(g.row(0), isNumber) && slices.ContainsFunc(g.row(1), isNumber) {
		for j, x := range g.row(0) {
			if isWord(x) && isNumber(g.at(1, j)) {
				g.add("%s holds no numbers, and is skipped as part of the header", g.place(0))
				cut()
				break
			}
		}
	}
	if g.numeric = !slices.ContainsFunc(g.cells, func(x float64) bool { return !isNumber(x) }); g.numeric {
		return
	}
	repeats := g.keepRows(func(i int) bool { return !equalCells(g.row(i), header) })
	if repeats > 0 {
		g.add("skipped %s of the header", format.Plural(repeats, "repeat"))
	}
}
