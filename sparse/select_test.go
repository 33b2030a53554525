package sparse_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSelectRows(t *testing.T) {
	m, rows := randomCSR(t, rand.New(rand.NewPCG(1, 2)), 9, 7), []int32{8, 0, 3, 3, 5, 1}
	selected, err := m.SelectRows(rows)
	if err != nil {
		t.Fatal(err)
	}
	if height, width := selected.Dims(); height != len(rows) || width != 7 {
		t.Fatalf("got %d×%d", height, width)
	}
	for k, i := range rows {
		if got, want := mat.Row(nil, k, selected), mat.Row(nil, int(i), m); !slices.Equal(got, want) {
			t.Errorf("row %d is %v, want %v", k, got, want)
		}
	}
	for _, bad := range [][]int32{nil, {-1}, {0, 9}} {
		if _, err := m.SelectRows(bad); err == nil {
			t.Errorf("rows %v were accepted", bad)
		}
	}
}
