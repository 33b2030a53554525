package graphfile

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

type marketReader struct {
	*builder
	rows                    *textfile.Rows
	layout, field, symmetry string
	size, entries, zeros    int
}

func (b *builder) readMatrixMarket(text []byte) error {
	r := &marketReader{builder: b, rows: textfile.NewRows(text, textfile.Blanks)}
	if err := r.banner(text); err != nil {
		return err
	}
	err := r.sizeLine()
	if line := r.commentedSizeLine(text); line > 0 && !b.asReleased {
		return b.fail(line, "the size line is commented out; remove the %% before it")
	}
	if err != nil {
		return err
	}
	b.Matrix, b.Undirected = true, r.symmetry != "general"
	read := r.coordinate
	if r.layout == "array" {
		read = r.array()
	}
	seen, sizeLine := 0, r.rows.Line
	for ; r.noRoom == nil && r.rows.Next(); seen++ {
		if seen == r.entries {
			return b.fail(r.rows.Line, "there are more than the %d entries that the size line, line %d, gives; mend that line, or add it if it is missing", r.entries, sizeLine)
		}
		if err := read(r.rows.Cells); err != nil {
			return err
		}
	}
	if err := r.rows.Err(); err != nil {
		return b.fail(0, "%v", err)
	}
	if seen < r.entries {
		return b.fail(sizeLine, "the size line gives %d entries, but there are %d; the file is cut short, so fetch it again", r.entries, seen)
	}
	if r.zeros > 0 && r.layout == "coordinate" {
		b.note("entries stored as zero are not links; there are %d", r.zeros)
	}
	b.Names = consecutiveNames(1, r.size)
	return nil
}

func (r *marketReader) banner(text []byte) error {
	for line, comment := range comments(text) {
		words := strings.Fields(comment)
		if !strings.HasPrefix(comment, "matrixmarket") {
			continue
		}
		if len(words) < 5 || words[1] != "matrix" {
			break
		}
		r.layout, r.field, r.symmetry = words[2], words[3], words[4]
		switch {
		case r.field == "complex":
			return r.fail(line, "the matrix is complex, and a complex number is no link or weight; save its pattern or its moduli as a real matrix")
		case r.layout != "coordinate" && r.layout != "array",
			!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, r.field),
			!slices.Contains([]string{"general", "symmetric", "skew-symmetric", "hermitian"}, r.symmetry),
			r.layout == "array" && r.field == "pattern":
			return r.fail(line, `%s is no kind of Matrix Market matrix; write one such as "coordinate real general"`, excerpt(strings.Join(words[2:5], " ")))
		}
		return nil
	}
	return r.fail(1, `the Matrix Market banner is missing or incomplete; write one such as "%%%%MatrixMarket matrix coordinate real general"`)
}

func (r *marketReader) sizeLine() error {
	want, form := 3, "rows, columns and entries"
	if r.layout == "array" {
		want, form = 2, "rows and columns"
	}
	if !r.rows.Next() || len(r.rows.Cells) != want {
		return r.fail(r.rows.Line, "the size line must give the %s; mend it, or add it above this line if it is missing", form)
	}
	var sizes [3]float64
	for i, cell := range r.rows.Cells {
		var ok bool
		if sizes[i], ok = textfile.Number(cell); !ok || sizes[i] < 0 || sizes[i] != math.Trunc(sizes[i]) {
			return r.fail(r.rows.Line, "the size line must give the %s, but has %s; mend it, or add it above this line if it is missing", form, excerpt(string(cell)))
		}
	}
	n, entries := sizes[0], sizes[2]
	switch {
	case r.layout == "coordinate":
	case r.symmetry == "general":
		entries = n * n
	case r.symmetry == "skew-symmetric":
		entries = n * (n - 1) / 2
	default:
		entries = n * (n + 1) / 2
	}
	switch {
	case n != sizes[1]:
		return r.fail(r.rows.Line, "the matrix is %.0f × %.0f, but a graph's must be square; give an adjacency matrix, or add the size line above this one if it is missing", n, sizes[1])
	case n > limits.Agents || entries > limits.Links:
		return r.fail(r.rows.Line, "the size line claims %.15g agents and %.15g entries, but the limits are %d and %d; mend it, or use a smaller graph",
			n, entries, limits.Agents, limits.Links)
	}
	if err := host.CheckRoom(int64(n)*bytesPerAgent, "the graph that the size line gives"); err != nil {
		return r.fail(r.rows.Line, "%v", err)
	}
	r.size, r.entries = int(n), int(entries)
	return nil
}

// commentedSizeLine returns the line of a comment that was meant as the size
// line, or 0: one that counts the rows below, or that stands over a row too
// short to be the size line.
func (r *marketReader) commentedSizeLine(text []byte) int {
	for line, comment := range comments(text) {
		sizes := strings.Fields(comment)
		if len(sizes) < 2 || !isCounts(sizes) || sizes[0] != sizes[1] || (len(sizes) == 3) != (r.layout == "coordinate") {
			continue
		}
		count := 0
		for rows := textfile.NewRows(text, textfile.Blanks); rows.Next(); {
			count++
		}
		if len(sizes) == 3 && isCount(sizes[2], count) || len(r.rows.Cells) < len(sizes) {
			return line
		}
	}
	return 0
}

func (r *marketReader) coordinate(cells [][]byte) error {
	want, form := 3, "a row, a column and a value"
	if r.field == "pattern" {
		want, form = 2, "a row and a column"
	}
	if len(cells) != want {
		return r.fail(r.rows.Line, "an entry of a %s matrix is %s, but this line has %d cells; mend it or the banner", r.field, form, len(cells))
	}
	var at [2]int32
	for i := range at {
		index, ok := textfile.Number(cells[i])
		if !ok || index != math.Trunc(index) || index < 1 || index > float64(r.size) {
			return r.fail(r.rows.Line, "the index %s is not among 1 to %d; Matrix Market counts from 1, so mend it or the size line",
				excerpt(string(cells[i])), r.size)
		}
		at[i] = int32(index) - 1
	}
	if r.field == "pattern" {
		r.link(at[0], at[1], noWeight())
		return nil
	}
	return r.entry(at[0], at[1], cells[2])
}

// array returns a reader of values that run down the columns, from the
// diagonal if the matrix has a symmetry.
func (r *marketReader) array() func(cells [][]byte) error {
	firstRow := func(column int32) int32 {
		switch r.symmetry {
		case "general":
			return 0
		case "skew-symmetric":
			return column + 1
		}
		return column
	}
	row, column := firstRow(0), int32(0)
	return func(cells [][]byte) error {
		if len(cells) != 1 {
			return r.fail(r.rows.Line, "an array has one value a line, but this line has %d; mend it or the banner", len(cells))
		}
		if int(row) == r.size {
			column++
			row = firstRow(column)
		}
		row++
		return r.entry(row-1, column, cells[0])
	}
}

func (r *marketReader) entry(row, column int32, cell []byte) error {
	value, ok := number(cell)
	if !ok { // Fortran writes 1.5D-3
		value, ok = number(bytes.Replace(bytes.ToLower(cell), []byte("d"), []byte("e"), 1))
	}
	switch {
	case !ok:
		return r.fail(r.rows.Line, "the value %s is not a finite number; mend it", excerpt(string(cell)))
	case value == 0:
		r.zeros++
	case r.symmetry == "skew-symmetric":
		r.link(row, column, -math.Abs(value)) // one of the pair is negative
	default:
		r.link(row, column, value)
	}
	return nil
}
