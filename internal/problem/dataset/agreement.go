package dataset

import (
	"math"
	"slices"
)

// edgeCell is a number that may be a summary of its column.
type edgeCell struct {
	value, precision float64
	// frequency is the share of the column's other rows that have the same value.
	frequency float64
}

func (g *grid) edgeCellsOf(i int, columns []checkedColumn) []edgeCell {
	cells := make([]edgeCell, len(columns))
	for k, c := range columns {
		x := g.at(i, c.index)
		if cells[k].value = x; !isNumber(x) {
			continue
		}
		repeats := 0
		for _, y := range c.usual {
			if x == y {
				repeats++
			}
		}
		// The row itself may be among the usual values.
		cells[k].precision, cells[k].frequency = lastDigit(x), float64(max(repeats-1, 0))/float64(len(c.usual))
	}
	return cells
}

// agreement is how well a row matches the sums or means of other rows.
type agreement struct {
	sums, means, misses int
	chance              float64
	// unlikeSamples says that a matching cell could not pass for a sample's.
	unlikeSamples bool
}

func (a agreement) holds() bool { return a.sums+a.means > a.misses }

// match reports whether the cell is a column's sum or mean, and how much slack
// that takes beyond the cell's own rounding.
func (c edgeCell) match(m moments, precision float64, outside bool) (slack float64, isSum, matches bool) {
	exact := float64(1e-13*m.count) * max(m.high, -m.low)
	// The rows may have been rounded after they were added up, or added in single precision.
	rounded := exact
	if precision < 1 || outside {
		rounded += float64(precision*math.Sqrt(m.count)) + float64(1e-6*math.Abs(m.sum))
	}
	for _, slack := range [...]float64{exact, rounded} {
		if math.Abs(c.value-m.sum) <= c.precision/2+slack {
			return slack, true, true
		}
		if math.Abs(c.value-m.mean()) <= c.precision/2+slack/m.count {
			return slack / m.count, false, true
		}
	}
	return 0, false, false
}

func agreementOf(cells []edgeCell, columns []checkedColumn, body []moments) agreement {
	const common, missPenalty = 0.1, 10
	a := agreement{chance: 1}
	for k, cell := range cells {
		x, m, precision := cell.value, body[k], columns[k].precision
		if !isNumber(x) || m.count == 0 {
			continue
		}
		outside := x < m.low || x > m.high
		slack, isSum, matches := cell.match(m, precision, outside)
		if !matches {
			a.misses++
			a.chance *= missPenalty
			continue
		}
		if k > 0 && slices.Equal(columns[k].usual, columns[k-1].usual) {
			continue // a copy of a column is no more evidence
		}
		if x == 0 || x == m.low || x == m.high || cell.frequency >= common {
			continue // a sample would often match as well
		}
		// To match by chance, a sample would also have to end in zeros, unless it is whole.
		window := cell.precision + 2*slack
		if !isInteger(x) {
			window = min(cell.precision, precision) + 2*slack
		}
		chance := min(max(window/(2.5*math.Sqrt(m.variance(0))), cell.frequency), 1)
		// The next of 0, 1, 2 is their sum, so a number just outside the range is nothing special.
		wellOutside := max(m.low-x, x-m.high) > 0.6*(m.high-m.low)
		if wellOutside {
			chance = min(window/(max(x, m.high)-min(x, m.low)), 1) / (m.count + 1)
		} else if m.count < fewClasses && m.high-m.low < 100*cell.precision {
			chance = max(chance, 1/m.count)
		}
		if !isInteger(x) && precision >= 1 {
			chance *= max(columns[k].fractions, 1/m.count)
		}
		if isSum {
			a.sums++
		} else {
			a.means++
		}
		a.chance *= chance
		a.unlikeSamples = a.unlikeSamples || wellOutside || cell.precision < precision/2 || precision < 1e-9
	}
	return a
}

// isOtherStatistic reports whether a row holds the columns' counts, extremes or spreads.
func isOtherStatistic(cells []edgeCell, body []moments) bool {
	statistics := func(m moments) [7]float64 {
		return [...]float64{m.count, m.low, m.high, m.variance(0), m.variance(1), math.Sqrt(m.variance(0)), math.Sqrt(m.variance(1))}
	}
	var matches [7]int
	numbers := 0
	for k, cell := range cells {
		if !isNumber(cell.value) {
			continue
		}
		numbers++
		for s, value := range statistics(body[k]) {
			if math.Abs(cell.value-value) <= cell.precision/2+float64(1e-3*math.Abs(value)) {
				matches[s]++
			}
		}
	}
	return numbers > 0 && slices.Max(matches[:]) == numbers
}
