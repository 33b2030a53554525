package dataset

import (
	"math"
	"slices"
)

// A row of totals or means is found by arithmetic, whatever its label. The
// evidence is the chance that a sample would agree so closely with the sums or
// means of the other rows.

const (
	// edgeRows is how many rows at the top, and at the bottom, may be summaries.
	edgeRows = 8
	// checkedColumns bounds the columns that are looked at in a wide table.
	checkedColumns = 32
	// A table with more than twice screeningRows is added up only if so many
	// of its rows suggest that there is something to find.
	screeningRows = 4096

	suspiciousChance, certainChance = 1e-4, 1e-6
)

// summarizes reports whether row i, which has a summary's label, also has the
// numbers of a summary of the rows from from up to to.
func (g *grid) summarizes(i, from, to int) bool {
	columns := g.checkedColumnsOf(from, to)
	cells, body := g.edgeCellsOf(i, columns), g.momentsOf(columns, rowRange(from, to))
	a := agreementOf(cells, columns, body)
	return a.holds() && a.chance < 0.1 || len(columns) > 1 && isOtherStatistic(cells, body)
}

// findTotals finds rows at the top and the bottom of which one holds the sums
// or means of all the rows between them.
func (g *grid) findTotals() extraRows {
	const fewestSamples = 3
	n := g.rows()
	edge := min(edgeRows, n/2)
	columns := g.checkedColumnsOf(0, n)
	edges := slices.Concat(slices.Collect(rowRange(0, edge)), slices.Collect(rowRange(n-edge, n)))
	cells := map[int][]edgeCell{}
	for _, i := range edges {
		cells[i] = g.edgeCellsOf(i, columns)
	}
	if len(columns) == 0 || n > 2*screeningRows && !g.mayHoldTotals(columns, cells) {
		return extraRows{}
	}
	inner, body := g.momentsOf(columns, rowRange(edge, n-edge)), make([]moments, len(columns))
	// The fewest rows are the best explanation. Several take twice as many samples.
	for taken := 1; taken <= 2*edge && n-taken >= fewestSamples*min(taken, 2); taken++ {
		for top := max(taken-edge, 0); top <= min(taken, edge); top++ {
			bottom := len(edges) - (taken - top)
			copy(body, inner)
			for _, i := range edges[top:bottom] {
				for k := range body {
					body[k].add(cells[i][k].value)
				}
			}
			if extra := g.judgeTotals(slices.Concat(edges[:top], edges[bottom:]), cells, columns, body); extra.rows != nil {
				return extra
			}
		}
	}
	for _, i := range []int{n - 1, 0} {
		if what := g.medianOrSpread(i, cells[i], columns); what != "" {
			return extraRows{rows: []int{i}, reason: "it holds the " + what + " of the other rows"}
		}
	}
	return extraRows{}
}

// medianOrSpread names the statistic that row i holds in every column, if any.
// It stops at the first column that holds neither, which is usually the first.
func (g *grid) medianOrSpread(i int, cells []edgeCell, columns []checkedColumn) string {
	asMedian, asSpread := 1.0, 1.0 // the chances; infinite once ruled out
	for k, cell := range cells {
		var m moments
		var below, above float64
		for other, x := range g.column(columns[k].index) {
			if other != i {
				if m.add(x); x < cell.value-cell.precision/2 {
					below++
				} else if x > cell.value+cell.precision/2 {
					above++
				}
			}
		}
		if !isNumber(cell.value) || m.low == m.high || k > 0 && slices.Equal(columns[k].usual, columns[k-1].usual) {
			continue
		}
		near := min((m.count-below-above+1)/m.count, 1)
		if asMedian *= near; max(below, above) > m.count/2 {
			asMedian = math.Inf(1)
		}
		gap := min(math.Abs(cell.value-math.Sqrt(m.variance(0))), math.Abs(cell.value-math.Sqrt(m.variance(1))))
		if asSpread *= max(min(cell.precision/(m.high-m.low)*4, 1), near-1/m.count); !(gap <= cell.precision) {
			asSpread = math.Inf(1)
		}
		if min(asMedian, asSpread) > 1 {
			return ""
		}
	}
	switch {
	case asSpread < suspiciousChance:
		return "standard deviations"
	case asMedian < suspiciousChance && len(columns) > 2:
		return "medians"
	}
	return ""
}

// judgeTotals decides whether all the given rows are summaries of the body.
func (g *grid) judgeTotals(rows []int, cells map[int][]edgeCell, columns []checkedColumn, body []moments) extraRows {
	best, bestRow := agreement{chance: 1}, 0
	for _, i := range rows {
		if a := agreementOf(cells[i], columns, body); a.holds() && a.chance < best.chance {
			best, bestRow = a, i
		}
	}
	if !(best.chance < suspiciousChance) {
		return extraRows{}
	}
	explained := !slices.ContainsFunc(rows, func(i int) bool {
		a := agreementOf(cells[i], columns, body)
		hasNumbers := slices.ContainsFunc(cells[i], func(c edgeCell) bool { return isNumber(c.value) })
		return hasNumbers && (!a.holds() || a.chance > 0.01 && a.misses > 0) && g.summaryWord(i) == "" && !isOtherStatistic(cells[i], body)
	})
	certain := best.chance < certainChance && best.misses == 0 && best.unlikeSamples
	if !explained && (!certain || best.chance > certainChance*certainChance) {
		return extraRows{}
	}
	subject, what := g.place(bestRow), "sums"
	if len(rows) == 1 {
		subject = "it"
	}
	if best.means > best.sums {
		what = "means"
	}
	return extraRows{rows, subject + " holds the " + what + " of the other rows", explained && (certain || g.summaryWord(bestRow) != "")}
}

// mayHoldTotals reports whether some row at an edge has numbers that mostly
// lie outside a sample of the rows, as sums do, or very near its means.
func (g *grid) mayHoldTotals(columns []checkedColumn, edges map[int][]edgeCell) bool {
	sample := g.momentsOf(columns, slices.Values(sampleRange(edgeRows, g.rows()-edgeRows, screeningRows)))
	for _, cells := range edges {
		likely, unlikely := 0, 0
		for k, cell := range cells {
			x, m := cell.value, sample[k]
			window := 5 * math.Sqrt(m.variance(0)/m.count)
			if cell.precision < 1 {
				window += cell.precision / 2
			}
			switch {
			case !isNumber(x) || x == m.low || x == m.high:
			case x < m.low || x > m.high || math.Abs(x-m.mean()) <= window:
				likely++
			default:
				unlikely++
			}
		}
		if likely > unlikely && likely >= min(2, len(columns)) {
			return true
		}
	}
	return false
}
