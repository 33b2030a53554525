package dataset

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/sparse"
)

// sparsifyIfEmpty stores a large dense table that is mostly zeros, such as
// MNIST's images, as a sparse one, whose products are several times quicker.
func (t *Table) sparsifyIfEmpty() (err error) {
	const leastFeatures, leastCells, bytesPerNonzero = 32, 1 << 18, 2 * 12 // sparse.New copies
	if t.Features < leastFeatures || len(t.dense) < leastCells {
		return nil
	}
	nonzeros := 0
	for _, x := range t.dense {
		if x != 0 {
			if nonzeros++; 3*nonzeros >= len(t.dense) {
				return nil
			}
		}
	}
	// Whether it is sparse decides a run's rounding, so short memory is an error and no reason to stay dense.
	if err := host.CheckRoom(bytesPerNonzero*int64(nonzeros), "the sparse copy of the data"); err != nil {
		return err
	}
	start, columns, values := make([]int32, 1, t.Rows+1), make([]int32, 0, nonzeros), make([]float64, 0, nonzeros)
	for row := range slices.Chunk(t.dense, t.Features) {
		for c, x := range row {
			if x != 0 {
				columns, values = append(columns, int32(c)), append(values, x)
			}
		}
		start = append(start, int32(len(values)))
	}
	t.sparse, err = sparse.New(t.Rows, t.Features, start, columns, values)
	t.dense, t.Nonzeros = nil, nonzeros
	return err
}
