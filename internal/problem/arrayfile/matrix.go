package arrayfile

import (
	"fmt"
	"iter"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
)

// Matrix is an array's numbers by rows. It belongs to the caller.
type Matrix struct {
	Rows, Cols int
	// Values holds every entry of a dense matrix, and the nonzeros of a sparse one.
	Values []float64
	// Row i of a sparse matrix is Values[Start[i]:Start[i+1]], in rising
	// Columns. Both are nil for a dense one.
	Start, Columns []int32
}

// IsSparse reports whether only the nonzeros are stored.
func (m *Matrix) IsSparse() bool { return m.Start != nil }

// Row yields the column and value of each entry of row i that is not zero.
func (m *Matrix) Row(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if m.IsSparse() {
			for e := m.Start[i]; e < m.Start[i+1]; e++ {
				if !yield(int(m.Columns[e]), m.Values[e]) {
					return
				}
			}
			return
		}
		for j, x := range m.Values[i*m.Cols : (i+1)*m.Cols] {
			if x != 0 && !yield(j, x) {
				return
			}
		}
	}
}

// Dense returns every entry, row by row. A dense matrix gives its own Values.
func (m *Matrix) Dense() ([]float64, error) {
	if !m.IsSparse() {
		return m.Values, nil
	}
	if err := checkSize(product([]int{m.Rows, m.Cols}), 8); err != nil {
		return nil, err
	}
	values := make([]float64, m.Rows*m.Cols)
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			values[i*m.Cols+j] = x
		}
	}
	return values, nil
}

// checkSize refuses too many entries of the given bytes each, before they are allocated.
func checkSize(entries, each int) error {
	if entries > limits.Entries {
		return fmt.Errorf("its numbers pass the limit of %d; use part of it", limits.Entries)
	}
	return host.CheckRoom(int64(entries)*int64(each), "the array")
}

// denseMatrix lays out by rows the numbers of an array of the given shape.
// columnMajor says that they are stored with the first index running fastest.
func denseMatrix(stored numbers, shape []int, columnMajor bool) (*Matrix, error) {
	m := &Matrix{Rows: 1, Cols: 1}
	if len(shape) > 0 {
		m.Rows, m.Cols = shape[0], product(shape[1:])
	}
	// Room for one more column saves a large table a copy when it gets its labels.
	spare := 0
	if m.Cols >= 8 {
		spare = m.Rows
	}
	if err := checkSize(stored.len()+spare, 8); err != nil {
		return nil, err
	}
	m.Values = make([]float64, stored.len(), stored.len()+spare)
	if !columnMajor || len(shape) < 2 {
		for k := range m.Values {
			m.Values[k] = stored.at(k)
		}
		return m, nil
	}
	// A band of rows at a time keeps both the reads and the writes in cache.
	const band = 64
	for first := 0; first < m.Rows; first += band {
		for j := range m.Cols {
			column := reverseIndex(j, shape[1:]) * m.Rows
			for i := first; i < min(first+band, m.Rows); i++ {
				m.Values[i*m.Cols+j] = stored.at(column + i)
			}
		}
	}
	return m, nil
}

// reverseIndex turns a place in row-major order into the same one in column-major order.
func reverseIndex(place int, shape []int) int {
	reversed := 0
	for k := len(shape) - 1; k >= 0; k-- {
		reversed, place = reversed*shape[k]+place%shape[k], place/shape[k]
	}
	return reversed
}
