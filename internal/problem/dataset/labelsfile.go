package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/arrayfile"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// readSamples reads a file's content, and data.labels_file if that is set.
func (f fileFormat) readSamples(content []byte, o Options) (samples, error) {
	if o.LabelsFile == "" {
		return f.read(content, o)
	}
	// data.label then picks within the file of labels.
	forFeatures := o
	forFeatures.Label = Column{}
	s, err := f.read(content, forFeatures)
	if err != nil {
		return nil, err
	}
	raw, err := textfile.Read(o.LabelsFile)
	if err != nil {
		return nil, fmt.Errorf("data.labels_file %w", err)
	}
	labels, err := parseLabels(raw, s, o)
	if err != nil {
		return nil, fmt.Errorf("data.labels_file %s: %w", o.LabelsFile, err)
	}
	labels.labelTitle = "the file " + quote(filepath.Base(o.LabelsFile))
	return withLabels(s, labels)
}

// parseLabels returns a grid of one column. Of the options, it takes those that can be about labels.
func parseLabels(raw []byte, features samples, o Options) (*grid, error) {
	f, content, _, err := identify(raw, Options{})
	if err != nil {
		return nil, err
	}
	if f.arrays {
		return labelsOfArrays(content, features.rows(), o.Label)
	}
	// In lines of nothing but words, a space is part of a class's name.
	delimiter := "auto"
	if !f.binary && o.Label == (Column{}) && !bytes.ContainsAny(content, "0123456789,;|\t") && bytes.Contains(bytes.TrimSpace(content), []byte{'\n'}) {
		delimiter = "tab"
	}
	read := func(header string) (*grid, error) {
		s, err := f.read(content, Options{Header: header, Delimiter: delimiter, Decimal: o.Decimal})
		if err != nil {
			return nil, err
		}
		g, dense := s.(*grid)
		if !dense {
			return nil, errors.New("it is LIBSVM data; give a file with one label on each line")
		}
		return g.labelsAlone(o.Label)
	}
	g, err := read("auto")
	if err == nil && g.rows() == features.rows() {
		return g, nil
	}
	// The count is wrong, so perhaps the header was misjudged. It is not enough
	// that the other reading fits, since a label may really be lacking.
	header := o.Header
	switch own, dense := features.(*grid); {
	case errors.Is(err, errNoRows):
		header = "false" // one row of words
	case err == nil && dense && own.names != nil && g.cells[0] == 0:
		header = "true" // pandas heads a nameless column with 0
	}
	if !isAuto(header) {
		if other, err := read(header); err == nil && other.rows() == features.rows() {
			return other, nil
		}
	}
	if err == nil && g.rows() == features.rows()-1 && strings.HasSuffix(g.labelReason, underHeader) {
		return nil, fmt.Errorf("it has %s%s, for %d rows; if its first line is a label too, set data.header = false", format.Plural(g.rows(), "label"), underHeader, features.rows())
	}
	return g, err
}

const underHeader = " under a header"

// labelsAlone cuts a file of labels down to them.
func (g *grid) labelsAlone(picked Column) (*grid, error) {
	columns, reason := g.dataColumns(), "one for each row"
	switch named := g.label; {
	case picked != Column{}:
		j, err := g.find("data.label", picked)
		if err != nil {
			return nil, err
		}
		columns, reason = []int{j}, "in its "+g.title(j)
	case len(columns) == 0:
		return nil, errNoRows
	case g.rows() == 1:
		// All the labels stand in one row.
		g.cells, g.lines = g.cells[columns[0]:columns[len(columns)-1]+1], rowNumbers(columns[len(columns)-1]+1-columns[0])
		g.width, columns = 1, []int{0}
	case len(columns) > 1:
		if named < 0 {
			named = g.namedLabel(columns)
		}
		if named < 0 {
			return nil, fmt.Errorf("it has %d columns (%s); set data.label to the one that holds the labels", len(columns), g.titles(columns))
		}
		columns, reason = []int{named}, "in its "+g.title(named)
	}
	if g.names != nil {
		reason += underHeader
	}
	g.cells = g.pack(columns)
	g.width, g.names, g.index, g.notes, g.label, g.labelReason = 1, nil, 0, nil, 0, reason
	return g, nil
}

func labelsOfArrays(raw []byte, rows int, picked Column) (*grid, error) {
	file, err := arrayfile.Open(raw)
	if err != nil {
		return nil, err
	}
	candidates := file.Arrays()
	if picked.Name != "" {
		v, err := findVector(file, picked.Name)
		if err != nil {
			return nil, err
		}
		candidates = []*variable{v}
	} else if len(candidates) > 1 {
		candidates = keep(candidates, func(v *variable) bool { return v.IsVector() && v.Len() == rows })
	}
	if len(candidates) != 1 {
		return nil, fmt.Errorf("it holds %s; set data.label to the vector that labels the %d rows", file, rows)
	}
	v := candidates[0]
	if picked.Number != 0 && len(v.Shape) == 2 && v.Shape[0] == rows {
		g, err := readDense(v)
		if err != nil {
			return nil, err
		}
		return g.labelsAlone(picked)
	}
	switch {
	case v.IsNumeric() && !v.IsVector():
		return nil, fmt.Errorf("%s is not a vector; save one value for each sample, or set data.label to the number of a column", v)
	case picked.Number > 1:
		return nil, fmt.Errorf("data.label: there is no column %d in %s; leave the key out", picked.Number, v)
	}
	g, err := readVector(v)
	if err != nil {
		return nil, err
	}
	g.labelReason = "from " + v.String()
	return g, nil
}
