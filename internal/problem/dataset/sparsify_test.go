package dataset

import (
	"slices"
	"testing"
)

func TestOnlyLargeEmptyTablesBecomeSparse(t *testing.T) {
	for _, c := range []struct {
		rows, oneIn int
		want        bool
	}{{5000, 5, true}, {5000, 2, false}, {50, 5, false}} {
		values := make([]float64, c.rows*64)
		for i := 0; i < len(values); i += c.oneIn {
			values[i] = float64(i + 1)
		}
		table := &Table{Rows: c.rows, Features: 64, dense: slices.Clone(values)}
		if err := table.sparsifyIfEmpty(); err != nil || table.IsSparse() != c.want || !slices.Equal(valuesOf(table), values) {
			t.Errorf("%+v: sparse is %v, or the values changed (%v)", c, table.IsSparse(), err)
		}
	}
}
