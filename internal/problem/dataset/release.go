package dataset

import (
	"errors"
	"slices"

	"github.com/apdperf/apdperf/sparse"
)

// Some files are read differently from how the first release read them, and
// their runs need new ids. Code that departs from that release calls
// grid.revises. If any did, the file is read once more by the old rules and the
// two tables are compared, so that Table.Revised is exact and other files cost
// nothing.

// revises is called where a newer rule is about to change what is read. It
// reports whether the rule applies, which it does except in the second reading.
func (g *grid) revises(o Options) bool {
	g.revised = true
	return !o.asFirstRelease
}

// usesNewerKeys reports whether o sets a key that the first release refused.
func (o Options) usesNewerKeys() bool {
	return o.Variable != "" || o.LabelsFile != "" ||
		o.Negative != "" || o.Categorical != (Columns{}) || !isAuto(o.ExtraRows)
}

// differsFromFirstRelease reports whether that release accepted the content
// with these options, and read other numbers than t holds.
func (t *Table) differsFromFirstRelease(f fileFormat, content []byte, o Options, twoClasses bool) (bool, error) {
	o.asFirstRelease = true
	old, err := f.table(content, o, twoClasses)
	if errors.As(err, new(memoryError)) {
		return false, err // a guess would make run ids depend on the machine
	}
	return err == nil && !t.hasNumbersOf(old), nil
}

func (t *Table) hasNumbersOf(other *Table) bool {
	return t.Features == other.Features && slices.Equal(t.labels, other.labels) &&
		slices.Equal(t.dense, other.dense) && t.IsSparse() == other.IsSparse() &&
		(!t.IsSparse() || equalRows(t.sparse, other.sparse, t.Rows))
}

func equalRows(a, b *sparse.CSR, rows int) bool {
	type entry struct {
		column int
		value  float64
	}
	collect := func(into []entry, m *sparse.CSR, i int) []entry {
		for j, x := range m.Row(i) {
			into = append(into, entry{j, x})
		}
		return into
	}
	var ofA, ofB []entry
	for i := range rows {
		if ofA, ofB = collect(ofA[:0], a, i), collect(ofB[:0], b, i); !slices.Equal(ofA, ofB) {
			return false
		}
	}
	return true
}
