package sparse

import (
	"errors"
	"fmt"
	"math"

	"github.com/apdperf/apdperf/internal/base/alloc"
)

// SelectRows returns a new matrix of the listed rows, in that order. A row may be listed more than once.
func (m *CSR) SelectRows(rows []int32) (*CSR, error) {
	if len(rows) < 1 || len(rows) >= math.MaxInt32 {
		return nil, fmt.Errorf("sparse: cannot select %d rows", len(rows))
	}
	start, entries := alloc.Make[int32](len(rows)+1), int64(0)
	for k, i := range rows {
		if i < 0 || int(i) >= len(m.start)-1 {
			return nil, fmt.Errorf("sparse: row %d is outside 0 to %d", i, len(m.start)-2)
		}
		if entries += int64(m.start[i+1] - m.start[i]); entries > math.MaxInt32 {
			return nil, errors.New("sparse: the selected rows hold too many values")
		}
		start[k+1] = int32(entries)
	}
	s := &CSR{cols: m.cols, start: start, column: alloc.Make[int32](int(entries)), value: alloc.Make[float64](int(entries))}
	for k, i := range rows {
		copy(s.column[start[k]:start[k+1]], m.column[m.start[i]:])
		copy(s.value[start[k]:start[k+1]], m.value[m.start[i]:])
	}
	return s, nil
}
