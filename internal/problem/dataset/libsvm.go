package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// looksLikeLIBSVM reports whether most of the first lines have index:value after the label.
func looksLikeLIBSVM(text []byte) bool {
	with, without := 0, 0
	for line := range bytes.Lines(text) {
		if textfile.IsComment(line) {
			continue
		}
		first, rest := nextField(line)
		second, _ := nextField(rest)
		switch {
		case isPair(second) || isPair(first) && len(second) == 0:
			with++
		case len(second) > 0 || bytes.ContainsAny(first, ",;|"):
			without++
		}
		if with+without == sampleRows {
			break
		}
	}
	return with > without
}

func isPair(field []byte) bool {
	index, value, found := bytes.Cut(field, []byte{':'})
	if !found || len(value) == 0 || bytes.ContainsAny(value, ":;|") || bytes.Count(value, []byte{','}) > 1 {
		return false
	}
	_, numeric := textfile.Number(index)
	return numeric || string(index) == "qid"
}

// nextField returns the next run of bytes between blanks, or nothing at a comment.
func nextField(line []byte) (field, rest []byte) {
	start := 0
	for start < len(line) && line[start] <= ' ' {
		start++
	}
	end := start
	for end < len(line) && line[end] > ' ' && line[end] != '#' {
		end++
	}
	return line[start:end], line[end:]
}

func readLIBSVM(text []byte, o Options) (*sparseRows, error) {
	if o.Label != (Column{}) {
		return nil, errors.New("data.label is set, but in a LIBSVM file the label always opens the line; leave it out")
	}
	entries, rows := bytes.Count(text, []byte{':'}), min(bytes.Count(text, []byte{'\n'}), len(text)/2)+1
	if entries+rows > limits.Entries {
		return nil, fmt.Errorf("its %d values pass the limit of %d; use fewer rows", entries+rows, limits.Entries)
	}
	size := 12*int64(entries) + 16*int64(rows)
	if err := cmp.Or(checkMemory(2*size), checkRoom(size, "the table")); err != nil {
		return nil, err
	}
	s := &sparseRows{
		labels: newGrid(1, "line"), labelTitle: "the first field", start: make([]int32, 1, rows+1),
		columns: make([]int32, 0, entries), values: make([]float64, 0, entries),
	}
	s.labels.cells, s.labels.lines = make([]float64, 0, rows), make([]int32, 0, rows)
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if label, rest := nextField(line); len(label) > 0 && !textfile.IsComment(label) {
			if err := s.appendLine(label, rest); err != nil {
				return nil, fmt.Errorf("line %d: %w", number, err)
			}
			s.labels.lines = append(s.labels.lines, int32(number))
		}
	}
	if len(s.values) == 0 {
		return nil, errors.New("it has no index:value pairs, so it is not LIBSVM data; check the file and data.format")
	}
	if err := s.removeRowCount(o); err != nil {
		return nil, err
	}
	lowest, highest := int32(math.MaxInt32), int32(0)
	for _, j := range s.columns {
		lowest, highest = min(lowest, j), max(highest, j)
	}
	s.base = min(lowest, 1)
	for e := range s.columns {
		s.columns[e] -= s.base
	}
	s.width = int(highest + 1 - s.base)
	s.labels.add("LIBSVM, counting from %d: %d entries with indices %d to %d, and the label first", s.base, len(s.values), lowest, highest)
	return s, nil
}

func (s *sparseRows) appendLine(label, rest []byte) error {
	y, ok := textfile.Number(label)
	switch {
	case ok:
	case bytes.IndexByte(label, ':') >= 0:
		return fmt.Errorf("it opens with %s and has no label, as in a multi-label or unlabelled file; give each row exactly one", quote(label))
	case bytes.IndexByte(label, ',') >= 0:
		return fmt.Errorf("%s is several labels, and multi-label files are not supported; give each row exactly one", quote(label))
	default:
		return fmt.Errorf("the label %s is not a number, as LIBSVM labels must be; number the classes, or put # before a line that is no sample", quote(label))
	}
	previous := -1
	for field, rest := nextField(rest); len(field) > 0; field, rest = nextField(rest) {
		index, n := 0, 0
		for ; n < len(field) && field[n]-'0' <= 9; n++ {
			index = min(index*10+int(field[n]-'0'), limits.Features+1)
		}
		if n == 0 || n >= len(field)-1 || field[n] != ':' {
			if previous < 0 && bytes.HasPrefix(field, []byte("qid:")) {
				continue
			}
			return fmt.Errorf("%s is not index:value with a whole index of 0 or more; mend the line, or put # before it if it is no sample", quote(field))
		}
		x, ok := textfile.Number(field[n+1:])
		switch {
		case index > limits.Features:
			return fmt.Errorf("index %s passes the limit of %d features; number the features without gaps", quote(field[:n]), limits.Features)
		case index == previous:
			return fmt.Errorf("index %d appears twice; keep one", index)
		case index < previous:
			return fmt.Errorf("index %d comes after %d, but indices must be in rising order; sort each row", index, previous)
		case !ok && !meansMissing(field[n+1:]):
			return fmt.Errorf("the value in %s is not a finite number; mend it", quote(field))
		case !ok:
			x = missingCell()
		}
		previous = index
		s.columns, s.values = append(s.columns, int32(index)), append(s.values, x)
	}
	s.start, s.labels.cells = append(s.start, int32(len(s.values))), append(s.labels.cells, y)
	return nil
}

// removeRowCount deals with a first line that gives the number of rows, which
// would pass for a sample with no features.
func (s *sparseRows) removeRowCount(o Options) error {
	g, others := s.labels, s.rows()-1
	if o.ExtraRows == "keep" || o.asFirstRelease || others <= fewClasses || len(s.row(0)) > 0 || g.at(0, 0) != float64(others) || g.recurs(0, 0) {
		return nil
	}
	err := g.noteOrRefuse(extraRows{rows: []int{0}, reason: "it holds only the number of rows"}, o)
	if err == nil {
		s.filter(func(i int) bool { return i > 0 }, func(int32) bool { return true })
	}
	return err
}
