// Package sparse provides an immutable matrix in compressed sparse row form,
// and its product with a dense matrix in vector assembly.
//
// Start at [New], which checks three arrays and returns a [CSR]. [CSR.Mul]
// multiplies it by one of gonum's dense matrices.
package sparse

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// CSR is a sparse matrix. It is validated once and never changes, so that
// assembly can trust its indices and goroutines can share it.
type CSR struct {
	cols   int
	start  []int32
	column []int32
	value  []float64
}

var _ mat.Matrix = (*CSR)(nil)

// New copies a matrix given in SciPy's form: row i holds
// values[start[i]:start[i+1]] in columns[start[i]:start[i+1]].
// The columns of a row must rise strictly.
func New(rows, cols int, start, columns []int32, values []float64) (*CSR, error) {
	switch {
	case rows < 1 || cols < 1 || rows >= math.MaxInt32 || cols > math.MaxInt32:
		return nil, fmt.Errorf("sparse: cannot make a %d×%d matrix", rows, cols)
	case len(start) != rows+1:
		return nil, fmt.Errorf("sparse: %d rows need %d row starts, not %d", rows, rows+1, len(start))
	case len(columns) != len(values):
		return nil, fmt.Errorf("sparse: %d column indices for %d values", len(columns), len(values))
	}
	m := &CSR{cols: cols, start: slices.Clone(start), column: slices.Clone(columns), value: slices.Clone(values)}
	if m.start[0] != 0 || int(m.start[rows]) != len(values) || !slices.IsSorted(m.start) {
		return nil, errors.New("sparse: row starts must run from 0 to the number of values without falling")
	}
	for i := range rows {
		last := -1
		for j := range m.Row(i) {
			if j < 0 || j >= cols {
				return nil, fmt.Errorf("sparse: row %d has column %d, outside 0 to %d", i, j, cols-1)
			}
			if j <= last {
				return nil, fmt.Errorf("sparse: row %d has column %d after column %d", i, j, last)
			}
			last = j
		}
	}
	return m, nil
}

// Dims returns the numbers of rows and columns.
func (m *CSR) Dims() (rows, cols int) { return len(m.start) - 1, m.cols }

// NNZ returns the number of stored entries.
func (m *CSR) NNZ() int { return len(m.value) }

// At returns entry (i, j). Like gonum's matrices it panics out of range.
func (m *CSR) At(i, j int) float64 {
	if i < 0 || i >= len(m.start)-1 {
		panic(mat.ErrRowAccess)
	}
	if j < 0 || j >= m.cols {
		panic(mat.ErrColAccess)
	}
	if e, found := slices.BinarySearch(m.column[m.start[i]:m.start[i+1]], int32(j)); found {
		return m.value[int(m.start[i])+e]
	}
	return 0
}

// T returns a transposed view.
func (m *CSR) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Row yields the column and value of each entry stored in row i, in order.
func (m *CSR) Row(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for e := m.start[i]; e < m.start[i+1]; e++ {
			if !yield(int(m.column[e]), m.value[e]) {
				return
			}
		}
	}
}
