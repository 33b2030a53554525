package dataset

import (
	"math"
	"slices"
)

// Products here are wrapped in float64 so that no platform fuses them with a
// sum: scaled data have the same bits everywhere.

// transformDense applies data.scale, over all rows, and then data.intercept.
func (t *Table) transformDense(o Options) {
	switch o.Scale {
	case "standard", "minmax":
		scaleColumns(t.dense, t.Features, o.Scale == "standard")
	case "unit-rows":
		for row := range slices.Chunk(t.dense, t.Features) {
			normalize(row)
		}
	}
	if o.Intercept {
		// The column that the label left behind usually makes room for this.
		p := t.Features
		t.dense = slices.Grow(t.dense, t.Rows)[:t.Rows*(p+1)]
		for i := t.Rows - 1; i >= 0; i-- {
			copy(t.dense[i*(p+1):], t.dense[i*p:(i+1)*p])
			t.dense[i*(p+1)+p] = 1
		}
		t.Features++
	}
}

// scaleColumns maps each column onto [0, 1], and from there, if standard, to
// mean 0 and variance 1. The first step keeps the second from overflowing. A
// constant column becomes 0.
func scaleColumns(values []float64, p int, standard bool) {
	low, high := slices.Clone(values[:p]), slices.Clone(values[:p])
	for row := range slices.Chunk(values, p) {
		for j, x := range row {
			low[j], high[j] = min(low[j], x), max(high[j], x)
		}
	}
	sums := make([]float64, p)
	for row := range slices.Chunk(values, p) {
		for j, x := range row {
			if row[j] = 0; x > low[j] {
				row[j] = fraction(x, low[j], high[j])
			}
			sums[j] += row[j]
		}
	}
	if !standard {
		return
	}
	rows := float64(len(values) / p)
	deviations := make([]float64, p)
	for row := range slices.Chunk(values, p) {
		for j := range row {
			row[j] -= sums[j] / rows
			deviations[j] += float64(row[j] * row[j])
		}
	}
	for j, squares := range deviations {
		if deviations[j] = 1; squares > 0 {
			deviations[j] = math.Sqrt(squares / rows)
		}
	}
	for row := range slices.Chunk(values, p) {
		for j := range row {
			row[j] /= deviations[j]
		}
	}
}

// fraction is how far x lies from low to high.
func fraction(x, low, high float64) float64 {
	if math.IsInf(high-low, 0) {
		x, low, high = float64(x/2), float64(low/2), float64(high/2)
	}
	return (x - low) / (high - low)
}

// normalize gives a row length 1, unless it is all zero.
func normalize(row []float64) {
	largest := 0.0
	for _, x := range row {
		largest = max(largest, math.Abs(x))
	}
	if largest == 0 {
		return
	}
	squares := 0.0
	for j := range row {
		row[j] /= largest
		squares += float64(row[j] * row[j])
	}
	length := math.Sqrt(squares)
	for j := range row {
		row[j] /= length
	}
}
