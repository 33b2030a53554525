package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/arrayfile"
)

// arrayFormat is the row of fileFormats for one of package arrayfile's formats.
func arrayFormat(name string, released bool) fileFormat {
	return fileFormat{
		name: name, binary: true, arrays: true, released: released, read: readArrays,
		detect: func(raw []byte) bool { return arrayfile.Detect(raw) == name },
	}
}

// readArrays reads a matrix with a row per sample, and the vector that labels it if there is one.
func readArrays(raw []byte, o Options) (samples, error) {
	file, err := arrayfile.Open(raw)
	if err != nil {
		return nil, err
	}
	matrix, vector, err := pickVariables(file, o)
	if err != nil {
		return nil, err
	}
	if o.asFirstRelease && (len(file.Variables) > 1 || matrix.Sparse || o.Format == "npz") {
		return nil, errors.New("the first release read only one dense array")
	}
	labelled := vector != nil || o.LabelsFile != ""
	// An unlabelled stack is as likely to hold a table for each agent as an image for each sample.
	if len(matrix.Shape) > 2 && !labelled && matrix.IsNumeric() {
		if file.Format == "idx" {
			return nil, fmt.Errorf("%s holds images but no labels, and no file of labels was found beside it by its name; set data.labels_file", matrix)
		}
		return nil, fmt.Errorf("%s has %d dimensions; reshape it to a row per sample, or if it holds an image for each sample, give their labels in data.labels_file", matrix, len(matrix.Shape))
	}
	if rows, columns := matrix.Dims(); rows > 0 && columns == 1 && !labelled && matrix.IsNumeric() {
		return nil, fmt.Errorf("%s is one column, but a sample needs features and a label; give the features in data.file and the labels in data.labels_file", matrix)
	}
	s, err := readMatrix(file, matrix, vector != nil && matrix.IsVector() && matrix.Len() == vector.Len())
	if err != nil {
		return nil, err
	}
	if vector != nil {
		labels, err := readVector(vector)
		if err != nil {
			return nil, err
		}
		labels.labelTitle, labels.labelReason = "the variable "+quote(vector.Name), "which has a value for each row"
		return withLabels(s, labels)
	}
	if rows, isSparse := s.(*sparseRows); isSparse && !labelled {
		return rows.labelledByColumn(o)
	}
	return s, nil
}

// readOnlyArray reads a file that no key can pick from, as a start file is.
func readOnlyArray(raw []byte, _ Options) (samples, error) {
	file, err := arrayfile.Open(raw)
	if err != nil {
		return nil, err
	}
	arrays := file.Arrays()
	if len(arrays) != 1 || len(arrays[0].Shape) > 2 {
		return nil, fmt.Errorf("it holds %s; save one matrix alone, with a row per agent", file)
	}
	return readDense(arrays[0])
}

// readMatrix reads a variable as samples. With asColumn, a vector gives one feature whichever way it lies.
func readMatrix(file *arrayfile.File, v *arrayfile.Variable, asColumn bool) (samples, error) {
	if _, columns := v.Dims(); columns > limits.Features+1 && !asColumn && v.IsNumeric() {
		return nil, fmt.Errorf("the columns of %s pass the limit of %d features; use fewer", v, limits.Features)
	}
	note := map[string]string{"mat": "MATLAB", "npy": "NumPy", "npz": "NumPy", "idx": "IDX"}[file.Format] + ", " + v.String()
	if len(v.Shape) > 2 {
		note += ", flattened to a row per sample"
	}
	if asColumn {
		g, err := readVector(v)
		if err != nil {
			return nil, err
		}
		g.add("%s", note)
		return g, nil
	}
	m, err := v.Read()
	if err != nil {
		return nil, err
	}
	if !m.IsSparse() {
		g := gridOfNumbers(m.Values, m.Cols)
		g.add("%s", note)
		return g, nil
	}
	s, err := sparseRowsOf(m)
	if err != nil {
		return nil, err
	}
	s.labels.add("%s, with %d nonzeros", note, len(m.Values))
	return s, nil
}

// readDense reads a variable as a grid, filling in a sparse one's zeros.
func readDense(v *arrayfile.Variable) (*grid, error) {
	m, err := v.Read()
	if err != nil {
		return nil, err
	}
	values, err := m.Dense()
	if err != nil {
		return nil, err
	}
	return gridOfNumbers(values, m.Cols), nil
}

// readVector reads a row or a column as a grid of one column.
func readVector(v *arrayfile.Variable) (*grid, error) {
	g, err := readDense(v)
	if err == nil && g.width > 1 {
		g.width, g.lines = 1, rowNumbers(len(g.cells))
	}
	return g, err
}

// gridOfNumbers takes over row-major values. NaN is a missing value.
func gridOfNumbers(values []float64, width int) *grid {
	g := newGrid(width, "row")
	g.cells, g.lines = values, rowNumbers(len(values)/width)
	for k, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			values[k] = g.numberCell(x)
		}
	}
	return g
}

// rowNumbers counts from 1, for a file that has no lines.
func rowNumbers(rows int) []int32 {
	numbers := make([]int32, rows)
	for i := range numbers {
		numbers[i] = int32(i + 1)
	}
	return numbers
}

// numberCell returns the cell for a number that may not be finite.
func (g *grid) numberCell(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return g.textCell([]byte(strconv.FormatFloat(x, 'g', -1, 64)))
	}
	return x
}

// sparseRowsOf takes over a sparse matrix. Its labels are all 0 until they are given.
func sparseRowsOf(m *arrayfile.Matrix) (*sparseRows, error) {
	// The labels and the rows' numbers, here and in the table.
	if err := checkSize(m.Rows, 3); err != nil {
		return nil, err
	}
	s := &sparseRows{labels: gridOfNumbers(make([]float64, m.Rows), 1), width: m.Cols, base: 1, start: m.Start, columns: m.Columns, values: m.Values}
	for i := range m.Rows {
		for e := m.Start[i]; e < m.Start[i+1]; e++ {
			if x := m.Values[e]; math.IsInf(x, 0) {
				return nil, fmt.Errorf("row %d: %v in column %d is not a finite number; mend it", i+1, x, m.Columns[e]+1)
			} else if math.IsNaN(x) {
				m.Values[e] = missingCell()
			}
		}
	}
	return s, nil
}

// labelledByColumn takes the labels from the column that data.label picks, or else the last.
func (s *sparseRows) labelledByColumn(o Options) (samples, error) {
	number, reason := o.Label.Number, "as data.label says"
	if number == 0 {
		number, reason = s.width, "the last; data.label picks another"
		s.labels.warn("the file holds no labels beside the matrix; if they are in another file, set data.labels_file")
	}
	switch {
	case number < 1 || number > s.width:
		return nil, fmt.Errorf("data.label: there is no column %d; columns count from 1 to %d", number, s.width)
	case slices.Contains(o.Drop.List(), Column{Number: number}):
		return nil, fmt.Errorf("column %d is both the label and in data.drop; set data.label, or keep the column", number)
	}
	values := make([]float64, s.rows())
	for i := range values {
		if k, found := slices.BinarySearch(s.columns[s.start[i]:s.start[i+1]], int32(number-1)); found {
			values[i] = s.row(i)[k]
		}
	}
	labels := gridOfNumbers(values, 1)
	labels.labelTitle, labels.labelReason = fmt.Sprintf("column %d", number), reason
	if err := s.setLabels(labels); err != nil {
		return nil, err
	}
	return labelledSamples{s, Column{Number: number}}, nil
}
