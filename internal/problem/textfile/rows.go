package textfile

import (
	"bytes"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// Blanks is the delimiter that stands for any run of spaces and tabs.
const Blanks = ' '

// Rows splits delimited text, as Text returns it, into rows of cells. It
// trims cells and takes off their quotes. It skips comments and rows whose
// cells are all empty. A copy of a Rows resumes from the same place.
type Rows struct {
	// Cells and Line describe the current row. The next row reuses Cells, but
	// not the cells' bytes.
	Cells [][]byte
	Line  int

	rest      []byte
	lines     int
	delimiter byte
	err       error
}

// NewRows starts before the first row of text.
func NewRows(text []byte, delimiter byte) *Rows {
	return &Rows{rest: text, delimiter: delimiter}
}

// Err returns what stopped Next, if not the end. It names the line but not the file.
func (r *Rows) Err() error { return r.err }

// Rest returns the text after the current row.
func (r *Rows) Rest() []byte { return r.rest }

// SkipLine passes over a line of the given length, line end included, that
// the caller has read from Rest by quicker means.
func (r *Rows) SkipLine(length int) {
	r.rest = r.rest[length:]
	r.lines++
	r.Line = r.lines
}

// Next moves to the next row, and reports whether there is one.
func (r *Rows) Next() bool {
	for len(r.rest) > 0 && r.err == nil {
		r.lines++
		r.Line = r.lines
		if IsComment(r.rest) {
			_, r.rest, _ = bytes.Cut(r.rest, []byte{'\n'})
		} else if r.split() {
			return true
		}
	}
	return false
}

// IsComment reports whether the line that text starts with is a comment: it
// opens with #, % or //, and not with a spreadsheet's error such as #N/A.
func IsComment(text []byte) bool {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	if len(text) == 0 {
		return false
	}
	return text[0] == '%' || text[0] == '#' && !IsSpreadsheetError(text) || bytes.HasPrefix(text, []byte("//"))
}

// IsSpreadsheetError reports whether text starts with a value such as #DIV/0!.
func IsSpreadsheetError(text []byte) bool {
	for _, name := range [...]string{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"} {
		if len(text) >= len(name) && string(text[:len(name)]) == name {
			return true
		}
	}
	return false
}

// split reads one row, and reports whether it holds anything.
func (r *Rows) split() (filled bool) {
	r.Cells = r.Cells[:0]
	text, delimiter := r.rest, r.delimiter
	for i := 0; ; i++ {
		i = r.skipPadding(text, i)
		if delimiter == Blanks && (i == len(text) || text[i] == '\n' || text[i] == '#' && len(r.Cells) > 0 && !IsSpreadsheetError(text[i:])) {
			_, r.rest, _ = bytes.Cut(text[i:], []byte{'\n'})
			return filled
		}
		cell, end, quoted := r.quotedCell(text, i)
		if r.err != nil {
			return false
		}
		if !quoted {
			cell, end = r.plainCell(text, i)
		}
		r.Cells = append(r.Cells, cell)
		filled = filled || len(cell) > 0
		if i = end; i == len(text) || text[i] == '\n' {
			r.rest = text[min(i+1, len(text)):]
			return filled
		}
	}
}

func (r *Rows) skipPadding(text []byte, i int) int {
	for i < len(text) && (text[i] == ' ' || text[i] == '\t' && r.delimiter != '\t') {
		i++
	}
	return i
}

func (r *Rows) endsCell(c byte) bool {
	return c == r.delimiter || c == '\n' || c == '\t' && r.delimiter == Blanks
}

func (r *Rows) plainCell(text []byte, start int) (cell []byte, end int) {
	for end = start; end < len(text) && !r.endsCell(text[end]); end++ {
		// After a number, " #" opens a comment; in a name such as "Item #" it does not.
		if text[end] == '#' && end > start && text[end-1] == ' ' {
			cell = bytes.TrimSpace(text[start:end])
			if _, numeric := Number(cell); numeric {
				comment, _, _ := bytes.Cut(text[end:], []byte{'\n'})
				return cell, end + len(comment)
			}
		}
	}
	return bytes.TrimSpace(text[start:end]), end
}

// quotedCell reads a cell in double quotes, which may span lines, or in single
// quotes, which may not. A quote that does not enclose a whole cell is text.
func (r *Rows) quotedCell(text []byte, start int) (cell []byte, end int, quoted bool) {
	if start == len(text) || text[start] != '"' && text[start] != '\'' {
		return nil, 0, false
	}
	quote, doubled, lines := text[start], false, 0
	for end = start + 1; ; end++ {
		if quote == '\'' && (end == len(text) || text[end] == '\n') {
			return nil, 0, false
		}
		if end == len(text) {
			r.err = fault.Input("line %d: a quote opens and never closes; close or remove it", r.lines)
			return nil, 0, false
		}
		if text[end] == '\n' {
			lines++
		} else if text[end] == quote {
			if end+1 == len(text) || text[end+1] != quote {
				break
			}
			doubled = true
			end++
		}
	}
	cell = text[start+1 : end]
	if end++; r.delimiter != Blanks {
		end = r.skipPadding(text, end)
	}
	if end < len(text) && !r.endsCell(text[end]) {
		return nil, 0, false
	}
	if doubled {
		cell = bytes.ReplaceAll(cell, []byte{quote, quote}, []byte{quote})
	}
	r.lines += lines
	return bytes.TrimSpace(cell), end, true
}
