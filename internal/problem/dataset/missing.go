package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
)

// handleMissing applies data.missing. A label is never made up: its row goes.
// In a text column a missing value is one more category, unless rows are dropped.
func (g *grid) handleMissing(numeric, text []int, label int, policy string) error {
	if g.numeric {
		return nil
	}
	used := append(slices.Clone(numeric), label)
	if policy == "drop" {
		used = append(used, text...)
	}
	lacking := func(i int) (cells, first int) {
		for _, j := range slices.Backward(used) {
			if isMissing(g.at(i, j)) {
				cells, first = cells+1, j
			}
		}
		return cells, first
	}
	var cells, rows int
	var place string
	for i := range g.rows() {
		if n, j := lacking(i); n > 0 {
			if cells, rows = cells+n, rows+1; rows == 1 {
				place = g.place(i) + ": " + g.title(j)
			}
		}
	}
	switch {
	case cells == 0:
		return nil
	case policy == "drop":
		g.keepRows(func(i int) bool { n, _ := lacking(i); return n == 0 })
		g.add("dropped %s with %s", format.Plural(rows, "row"), format.Plural(cells, "missing value"))
	case policy == "mean":
		if n := g.keepRows(func(i int) bool { return !isMissing(g.at(i, label)) }); n > 0 {
			g.add("dropped %s with no label", format.Plural(n, "row"))
		}
		g.fillWithMeans(numeric)
	default:
		return missingError(place, cells, rows, g.rows())
	}
	if g.rows() == 0 {
		return errAllMissing
	}
	return nil
}

var errAllMissing = errors.New(`every row lacks a value, so none is left; leave the worst columns out with data.drop, or set data.missing = "mean" if the labels are there`)

func missingError(place string, cells, rows, of int) error {
	remedy := `set data.missing = "drop" or "mean"`
	if rows == of {
		remedy = `set data.missing = "mean", or leave the worst columns out with data.drop`
	}
	return fmt.Errorf("%s has no value (%s in %d of %d rows); %s", place, format.Plural(cells, "missing value"), rows, of, remedy)
}

// headroom scales the terms of a sum, exactly, so that it cannot overflow.
const headroom = 1 << 32

func (g *grid) fillWithMeans(features []int) {
	sums, counts := make([]float64, g.width), make([]float64, g.width)
	for i := range g.rows() {
		for _, j := range features {
			if x := g.at(i, j); isNumber(x) {
				sums[j] += float64(x / headroom)
				counts[j]++
			}
		}
	}
	filled := 0
	for i := range g.rows() {
		for _, j := range features {
			if isMissing(g.at(i, j)) {
				g.row(i)[j] = sums[j] / max(counts[j], 1) * headroom
				filled++
			}
		}
	}
	g.add("filled %s with the column's mean", format.Plural(filled, "missing value"))
}
