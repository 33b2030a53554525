package dataset

import (
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func load(t testing.TB, content string, o Options) *Table {
	t.Helper()
	table, err := parse([]byte(content), o, false)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// valuesOf returns a table's features, row-major, however they are stored.
func valuesOf(t *Table) []float64 {
	if t.sparse == nil {
		return t.dense
	}
	values := make([]float64, t.Rows*t.Features)
	for i := range t.Rows {
		for j, x := range t.sparse.Row(i) {
			values[i*t.Features+j] = x
		}
	}
	return values
}

func wantTable(t testing.TB, got *Table, values, labels []float64) {
	t.Helper()
	if !slices.Equal(valuesOf(got), values) || !slices.Equal(got.labels, labels) || got.Rows != len(labels) || got.Rows*got.Features != len(values) {
		t.Errorf("got %d×%d %v with labels %v\nwant %v with labels %v\nnotes: %q", got.Rows, got.Features, valuesOf(got), got.labels, values, labels, got.Notes)
	}
}

func wantNote(t testing.TB, got *Table, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(got.Notes, "\n"), part) {
		t.Errorf("no note has %q: %q", part, got.Notes)
	}
}

func refuse(t testing.TB, content string, o Options, twoClasses bool, part string) {
	t.Helper()
	o.File = testenv.File(t, content)
	_, err := Load(o, twoClasses)
	testenv.WantRefusal(t, err, part)
	testenv.WantRefusal(t, err, o.File)
}

func byNumber(numbers ...int) Columns {
	var columns []Column
	for _, n := range numbers {
		columns = append(columns, Column{Number: n})
	}
	return NewColumns(columns...)
}

// The table that most tests write in one way or another.
var (
	sampleValues = []float64{1.5, -2, 0.25, 4000, -3.75, 6.5}
	sampleLabels = []float64{-1, 1, 1}
)
