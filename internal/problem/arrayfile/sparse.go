package arrayfile

import (
	"math"
	"slices"
	"sort"
)

// entries calls visit with the row, column and value of each stored entry. It
// gives the same entries each time. The indices are as the file has them.
type entries func(visit func(i, j int, x float64)) error

// sparseMatrix gathers up to most entries by rows. It adds up repeated ones,
// as SciPy does, and leaves out zeros.
func sparseMatrix(rows, columns, most int, each entries) (*Matrix, error) {
	// A row takes 4 bytes and an entry 12. Columns take none, but must fit an int32.
	if err := checkSize(max(columns, rows), 0); err != nil {
		return nil, err
	}
	if err := checkSize(most+rows/3, 12); err != nil {
		return nil, err
	}
	// The counts stand two places on, so that filling moves each start into its own.
	start := make([]int32, rows+2)
	var outside error
	err := each(func(i, j int, x float64) {
		switch {
		case i < 0 || i >= rows || j < 0 || j >= columns:
			if outside == nil {
				outside = damaged("an entry lies outside the matrix")
			}
		case x != 0:
			start[i+2]++
		}
	})
	if err != nil {
		return nil, err
	}
	if outside != nil {
		return nil, outside
	}
	for i := range rows {
		start[i+2] += start[i+1]
	}
	m := &Matrix{Rows: rows, Cols: columns, Start: start[:rows+1], Columns: make([]int32, start[rows+1]), Values: make([]float64, start[rows+1])}
	err = each(func(i, j int, x float64) {
		if e := start[i+1]; x != 0 {
			m.Columns[e], m.Values[e] = int32(j), x
			start[i+1]++
		}
	})
	m.mergeRepeats()
	return m, err
}

// mergeRepeats sorts each row, and adds up the entries that share a column.
func (m *Matrix) mergeRepeats() {
	var kept, from int32
	for i := range m.Rows {
		to := m.Start[i+1]
		if !slices.IsSorted(m.Columns[from:to]) {
			sort.Stable(byColumn{m.Columns[from:to], m.Values[from:to]})
		}
		for from < to {
			j, sum := m.Columns[from], 0.0
			for ; from < to && m.Columns[from] == j; from++ {
				sum += m.Values[from]
			}
			if sum != 0 {
				m.Columns[kept], m.Values[kept] = j, sum
				kept++
			}
		}
		m.Start[i+1] = kept
	}
	m.Columns, m.Values = m.Columns[:kept], m.Values[:kept]
}

type byColumn struct {
	columns []int32
	values  []float64
}

func (r byColumn) Len() int           { return len(r.columns) }
func (r byColumn) Less(a, b int) bool { return r.columns[a] < r.columns[b] }
func (r byColumn) Swap(a, b int) {
	r.columns[a], r.columns[b] = r.columns[b], r.columns[a]
	r.values[a], r.values[b] = r.values[b], r.values[a]
}

// index returns number k as an index, or -1 if it cannot be one.
func (n numbers) index(k int) int {
	if x := n.at(k); x >= 0 && x <= math.MaxInt32 && x == math.Trunc(x) {
		return int(x)
	}
	return -1
}

// eachCompressed walks the layout of CSR and CSC, in which line i (a row or a
// column) holds the entries from starts[i] to starts[i+1], of count in all.
func eachCompressed(lines int, starts numbers, count int, visit func(line, entry int)) error {
	if starts.len()-1 != lines || starts.index(0) != 0 {
		return damaged("a sparse matrix's pointers do not match its shape")
	}
	for line := range lines {
		from, to := starts.index(line), starts.index(line+1)
		if to < from || to > count {
			return damaged("a sparse matrix's pointers do not match its entries")
		}
		for e := from; e < to; e++ {
			visit(line, e)
		}
	}
	return nil
}

// compressedColumns reads a matrix in CSC form.
func compressedColumns(rows, columns int, starts, indices, values numbers) (*Matrix, error) {
	count := min(indices.len(), values.len())
	return sparseMatrix(rows, columns, count, func(visit func(i, j int, x float64)) error {
		return eachCompressed(columns, starts, count, func(j, e int) { visit(indices.index(e), j, values.at(e)) })
	})
}
