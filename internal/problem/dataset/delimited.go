package dataset

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// sampleRows is how many rows decide a table's layout.
const sampleRows = 64

// delimitedReader reads a table of text.
type delimitedReader struct {
	*grid
	source    *textfile.Rows
	delimiter byte
	numbers   numberStyle
	// shortest is the fewest cells that a row may have. It is less than the
	// width when lines end in spare delimiters, which some rows may omit.
	shortest int
}

func readDelimited(text []byte, o Options) (*grid, error) {
	delimiter := delimiterOf(o, text)
	numbers, err := numberStyleOf(text, delimiter, o.Decimal)
	if err != nil {
		return nil, err
	}
	g, err := readRows(text, delimiter, numbers, o, "line")
	if err != nil {
		return nil, err
	}
	form := "text parted by " + delimiterName(delimiter)
	if numbers.mark == ',' {
		form += ", with decimal commas"
	}
	g.notes = slices.Insert(g.notes, 0, form)
	return g, nil
}

func delimiterOf(o Options, text []byte) byte {
	switch o.Delimiter {
	case "", "auto":
		return textfile.Delimiter(text)
	case "tab":
		return '\t'
	case "space":
		return textfile.Blanks
	}
	return o.Delimiter[0]
}

func delimiterName(delimiter byte) string {
	return map[byte]string{',': "commas", ';': "semicolons", '|': "bars", '\t': "tabs", textfile.Blanks: "spaces"}[delimiter]
}

func readRows(text []byte, delimiter byte, numbers numberStyle, o Options, unit string) (*grid, error) {
	sample, err := sampleOf(text, delimiter, numbers)
	if err != nil {
		return nil, err
	}
	width, shortest := commonWidth(sample)
	r := &delimitedReader{newGrid(width, unit), textfile.NewRows(text, delimiter), delimiter, numbers, shortest}
	r.fromText = true
	// A cell takes a byte at least, whatever the number of empty lines.
	rows := min(bytes.Count(text, []byte{'\n'}), len(text)/shortest) + 1
	if err := checkTable(rows, width); err != nil {
		return nil, err
	}
	r.cells, r.lines = make([]float64, 0, rows*width), make([]int32, 0, rows)

	above := r.countTitles(sample)
	for range above {
		r.source.Next()
	}
	if err := r.readBody(); err != nil {
		return nil, err
	}
	if r.numbers.grouped != "" {
		r.add("digits are grouped in thousands, as in %s", quote(r.numbers.grouped))
	}
	if numbers.ambiguous != "" {
		r.warn(`%s is read with a decimal point; if the point marks thousands, set data.decimal = ","`, quote(numbers.ambiguous))
	}
	if err := r.findHeader(text, sample, above, o); err != nil {
		return nil, err
	}
	if r.rows() == 0 {
		return nil, errNoRows
	}
	return r.grid, nil
}

func (r *delimitedReader) readBody() error {
	for {
		if r.readPlainRow() {
			continue
		}
		if !r.source.Next() {
			return r.source.Err()
		}
		if err := r.appendRow(r.source.Cells); err != nil {
			return err
		}
	}
}

// readPlainRow is the fast path: a line of nothing but numbers and delimiters.
// At anything else it leaves the line unread.
func (r *delimitedReader) readPlainRow() bool {
	text, n := r.source.Rest(), len(r.cells)
	if n+r.width > cap(r.cells) || r.numbers.mark == r.delimiter {
		return false
	}
	row, i := r.cells[n:n+r.width], 0
	mark, delimiter := r.numbers.mark, r.delimiter
	for j := range row {
		for i < len(text) && text[i] == ' ' {
			i++
		}
		x, length := textfile.ScanNumber(text[i:], mark)
		want := delimiter
		if j == len(row)-1 {
			want = '\n'
		}
		if i += length; length == 0 || i == len(text) || text[i] != want {
			return false
		}
		row[j] = x
		i++
	}
	r.source.SkipLine(i)
	r.cells, r.lines = r.cells[:n+r.width], append(r.lines, int32(r.source.Line))
	return true
}

func (r *delimitedReader) appendRow(cells [][]byte) error {
	if len(cells) < r.shortest || filledWidth(cells) > r.width {
		return fmt.Errorf("%s %d has %s where other rows have %d (parted by %s); mend it, put # before it, or set data.delimiter",
			r.unit, r.source.Line, format.Plural(len(cells), "cell"), r.width, delimiterName(r.delimiter))
	}
	for j := range r.width {
		var cell []byte
		if j < len(cells) {
			cell = cells[j]
		}
		x, ok := r.numbers.parse(cell)
		if !ok {
			x = r.textCell(cell)
		}
		r.cells = append(r.cells, x)
	}
	r.lines = append(r.lines, int32(r.source.Line))
	return r.checkRoomForWords()
}

// filledWidth counts a row's cells up to the last that is not empty.
func filledWidth(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// sampledRow is one of the first rows of a file.
type sampledRow struct {
	cells          [][]byte
	line           int
	numbers, words int
	opensWithWord  bool
}

func sampleOf(text []byte, delimiter byte, numbers numberStyle) ([]sampledRow, error) {
	const enoughCells = 1 << 14
	var sample []sampledRow
	rows, cells := textfile.NewRows(text, delimiter), 0
	for len(sample) < sampleRows && (cells < enoughCells || len(sample) < 8) && rows.Next() {
		if err := checkSize(1, len(rows.Cells)); err != nil {
			return nil, fmt.Errorf("line %d: %w", rows.Line, err)
		}
		row := sampledRow{cells: slices.Clone(rows.Cells), line: rows.Line}
		for _, cell := range row.cells {
			if _, ok := numbers.parse(cell); ok {
				row.numbers++
			} else if !meansMissing(cell) {
				row.opensWithWord = row.opensWithWord || row.numbers == 0
				row.words++
			}
		}
		sample, cells = append(sample, row), cells+len(row.cells)
	}
	if rows.Err() != nil {
		return nil, rows.Err()
	}
	if len(sample) == 0 {
		return nil, errNoRows
	}
	return sample, nil
}

// commonWidth finds the usual number of cells in a row, and how many of them
// are ever filled. A row of numbers counts for more than any number of titles.
func commonWidth(sample []sampledRow) (width, shortest int) {
	votes := map[int]int{}
	for _, row := range sample {
		n := len(row.cells)
		votes[n]++
		if row.numbers > 0 && row.numbers >= row.words && (!row.opensWithWord || row.numbers > 1) {
			votes[n] += sampleRows
		}
		if votes[n] > votes[width] {
			width = n
		}
	}
	for _, row := range sample {
		if len(row.cells) == width {
			shortest = max(shortest, filledWidth(row.cells))
		}
	}
	return width, shortest
}
