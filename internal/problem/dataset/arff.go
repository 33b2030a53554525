package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

func looksLikeARFF(text []byte) bool {
	for line := range bytes.Lines(text) {
		if word, _ := nextField(line); len(word) > 0 && !textfile.IsComment(line) {
			return bytes.EqualFold(word, []byte("@relation")) || bytes.EqualFold(word, []byte("@attribute"))
		}
	}
	return false
}

type attribute struct {
	// allowed holds a nominal attribute's values.
	allowed map[uint64]bool
	// omitted is the value that a sparse row leaves out: 0, or the first nominal one.
	omitted float64
}

type arffReader struct {
	*grid
	attributes []attribute
	options    Options
	// inputs and outputs are the names on KEEL's lines of those names.
	inputs, outputs []string
}

// readARFF reads Weka's format, with dense or sparse rows.
func readARFF(text []byte, o Options) (*grid, error) {
	r := &arffReader{grid: newGrid(0, "line"), options: o}
	r.nominal = map[int]bool{}
	number, inData := 0, false
	for line := range bytes.Lines(text) {
		number++
		if line = bytes.TrimSpace(line); len(line) == 0 || textfile.IsComment(line) {
			continue
		}
		var err error
		if inData {
			err = cmp.Or(r.readRow(line), r.checkRoomForWords())
			r.lines = append(r.lines, int32(number))
		} else if inData, err = r.readDeclaration(line); inData && err == nil {
			rows := min(bytes.Count(text, []byte{'\n'})-number+1, len(text)/2)
			if err = checkTable(rows, r.width); err == nil {
				r.cells = make([]float64, 0, rows*r.width)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if !inData {
		return nil, errors.New("it has no @data line, which an ARFF file needs; check that it is whole")
	}
	if r.rows() == 0 {
		return nil, errNoRows
	}
	r.add("ARFF with %s", format.Plural(r.width, "attribute"))
	return r.grid, r.applyInputsAndOutputs()
}

// readDeclaration reports whether the line is the one that opens the data.
func (r *arffReader) readDeclaration(line []byte) (bool, error) {
	keyword, rest := nextField(line)
	switch string(bytes.ToLower(keyword)) {
	case "@relation":
		return false, nil
	case "@inputs", "@input":
		r.inputs = append(r.inputs, arffNames(rest)...)
		return false, nil
	case "@outputs", "@output":
		r.outputs = append(r.outputs, arffNames(rest)...)
		return false, nil
	case "@attribute":
		return false, r.readAttribute(rest)
	case "@data":
		if r.width == 0 {
			return false, errors.New("@data comes before any @attribute; declare the columns first")
		}
		return true, nil
	}
	return false, fmt.Errorf("%s is not @relation, @attribute or @data; mend the line, or put %% before it", quote(keyword))
}

func (r *arffReader) readAttribute(declaration []byte) error {
	name, rest, err := arffToken(declaration, " \t{")
	if err != nil {
		return err
	}
	var a attribute
	if list, nominal := bytes.CutPrefix(rest, []byte{'{'}); nominal {
		a.allowed, r.nominal[r.width] = map[uint64]bool{}, true
		for len(list) == 0 || list[0] != '}' {
			var value []byte
			quoted := isQuoted(list)
			if value, list, err = arffToken(list, ",}"); err != nil || len(list) == 0 {
				return fmt.Errorf("the values of %s have no closing }; put them on one line", quote(name))
			}
			x := r.cell(value)
			if isMissing(x) && !isARFFMissing(value, quoted) && r.revises(r.options) {
				x = r.wordCell(value)
			}
			if len(a.allowed) == 0 {
				a.omitted = x
			}
			a.allowed[cellKey(x)] = true
			list = bytes.TrimPrefix(list, []byte{','})
		}
	} else if kind := bytes.ToLower(rest); hasPrefix(kind, "string", "date") {
		a.omitted = r.textCell(nil)
	} else if !hasPrefix(kind, "numeric", "real", "integer") {
		return fmt.Errorf("%s has the type %s; only numeric, nominal, string and date attributes are read", quote(name), quote(rest))
	}
	r.names, r.attributes, r.width = append(r.names, string(name)), append(r.attributes, a), r.width+1
	return nil
}

// arffToken reads a quoted value, or a plain one up to any of stops or a
// comment. The rest starts after the blanks that follow it.
func arffToken(text []byte, stops string) (token, rest []byte, err error) {
	text = bytes.TrimSpace(text)
	if len(text) == 0 || text[0] != '\'' && text[0] != '"' {
		end := bytes.IndexAny(text, stops)
		if end < 0 {
			end = len(text)
		}
		if comment := bytes.IndexByte(text[:end], '%'); comment > 0 && text[comment-1] <= ' ' {
			return bytes.TrimSpace(text[:comment]), nil, nil
		}
		return bytes.TrimSpace(text[:end]), bytes.TrimSpace(text[end:]), nil
	}
	for i := 1; i < len(text); i++ {
		if text[i] == text[0] {
			return token, bytes.TrimSpace(text[i+1:]), nil
		}
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		token = append(token, text[i])
	}
	return nil, nil, errors.New("a quote opens and never closes; close or remove it")
}

func isQuoted(text []byte) bool {
	text = bytes.TrimLeft(text, " \t")
	return len(text) > 0 && (text[0] == '\'' || text[0] == '"')
}

// isARFFMissing is true of the format's own mark for a missing value, a bare ?, and of nothing at all.
func isARFFMissing(value []byte, quoted bool) bool {
	return !quoted && (len(value) == 0 || string(value) == "?")
}

func (r *arffReader) cell(text []byte) float64 {
	if x, ok := textfile.Number(text); ok {
		return x
	}
	return r.textCell(text)
}

// set puts a value into column j of the last row.
func (r *arffReader) set(j int, value []byte, quoted bool) error {
	x, allowed := r.cell(value), r.attributes[j].allowed
	if isMissing(x) && !isARFFMissing(value, quoted) {
		// A declared value is a class, even if it is NA.
		if word, known := r.codes[string(value)]; known && allowed[cellKey(word)] {
			x = word
		}
	} else if string(value) == keelMissing && !allowed[cellKey(x)] && r.revises(r.options) {
		x = missingCell()
	}
	if allowed != nil && !isMissing(x) && !allowed[cellKey(x)] {
		return fmt.Errorf("%s is not among the values declared for %s; mend it or the @attribute line", quote(value), r.title(j))
	}
	r.cells[len(r.cells)-r.width+j] = x
	return nil
}

func (r *arffReader) readRow(line []byte) error {
	for _, a := range r.attributes {
		r.cells = append(r.cells, a.omitted)
	}
	if line[0] == '{' {
		return r.readSparseRow(line[1:])
	}
	stops := ","
	if bytes.IndexByte(line, ',') < 0 {
		stops = " \t"
	}
	values := 0
	for ; len(line) > 0 && line[0] != '%'; values++ {
		value, rest, err := arffToken(line, stops)
		if err == nil && values < r.width {
			err = r.set(values, value, isQuoted(line))
		} else if hasPrefix(value, "{") {
			err = errWeightedRow
		}
		if err != nil {
			return err
		}
		line = bytes.TrimPrefix(rest, []byte{','})
	}
	if values != r.width {
		return fmt.Errorf("it has %s for %s; mend it, or write ? for a missing value", format.Plural(values, "value"), format.Plural(r.width, "attribute"))
	}
	return nil
}

var errWeightedRow = errors.New("the row has a weight in braces, which is not supported; remove it")

func (r *arffReader) readSparseRow(line []byte) error {
	previous := -1
	for line = bytes.TrimSpace(line); !hasPrefix(line, "}"); {
		field, rest := nextField(line)
		j, err := strconv.Atoi(string(field))
		if err != nil || j <= previous || j >= r.width {
			return fmt.Errorf("%s is not an index from %d to %d; a sparse row is {index value, ...} with rising indices", quote(field), previous+1, r.width-1)
		}
		quoted := isQuoted(rest)
		value, rest, err := arffToken(rest, ",}")
		if err == nil {
			err = r.set(j, value, quoted)
		}
		if err != nil {
			return err
		}
		previous, line = j, bytes.TrimSpace(bytes.TrimPrefix(rest, []byte{','}))
	}
	if rest := bytes.TrimSpace(line[1:]); len(rest) > 0 && rest[0] != '%' {
		return errWeightedRow
	}
	return nil
}
