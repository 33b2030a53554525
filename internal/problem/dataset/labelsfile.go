package dataset

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/arrayfile"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// ImpliedLabelsFile returns the labels that go with a file named like MNIST's
// images, such as train-images-idx3-ubyte.gz, or "" if there are none. exists
// says which files are there.
func ImpliedLabelsFile(images string, exists func(path string) bool) string {
	dir, name := filepath.Split(images)
	at := strings.LastIndex(name, "images")
	if at < 0 || !strings.Contains(name[at:], "idx") && !strings.Contains(name[at:], "ubyte") {
		return ""
	}
	packings := []string{"", ".gz", ".bz2", ".xz", ".zip"}
	ending, packing := strings.Replace(name[at+len("images"):], "idx3", "idx1", 1), ""
	if slices.Contains(packings, filepath.Ext(ending)) {
		packing = filepath.Ext(ending)
	}
	// Unpackers turn -idx1-ubyte into .idx1-ubyte, and people unpack one file and not the other.
	for _, ending := range []string{strings.TrimSuffix(ending, packing), "-idx1-ubyte", ".idx1-ubyte"} {
		for _, packing := range append([]string{packing}, packings...) {
			if path := dir + name[:at] + "labels" + ending + packing; exists(path) {
				return path
			}
		}
	}
	return ""
}

// IsFile reports whether path is a regular file. It suits ImpliedLabelsFile.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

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
	s, err := f.read(content, Options{Decimal: o.Decimal})
	if err != nil {
		return nil, err
	}
	g, dense := s.(*grid)
	if !dense {
		return nil, errors.New("it is LIBSVM data; give a file with one label on each line")
	}
	// pandas heads a nameless column with 0, which only the count tells from a label.
	if own, dense := features.(*grid); dense && own.names != nil && g.names == nil && g.rows() == own.rows()+1 && (o.Header == "true" || g.cells[0] == 0) {
		g.names = make([]string, g.width)
		g.cells, g.lines = g.cells[g.width:], g.lines[1:]
	}
	return g.labelsAlone(o.Label)
}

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
		reason += ", under a header"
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
