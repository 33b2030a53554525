package dataset

import (
	"bytes"
	"math"
	"slices"
	"strconv"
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

// moments sums up some of a column's numbers.
type moments struct{ count, sum, squares, low, high float64 }

func (m *moments) merge(other moments) {
	switch {
	case other.count == 0:
	case m.count == 0:
		*m = other
	default:
		*m = moments{m.count + other.count, m.sum + other.sum, m.squares + other.squares, min(m.low, other.low), max(m.high, other.high)}
	}
}

func (m *moments) add(x float64) {
	if isNumber(x) {
		m.merge(moments{1, x, float64(x * x), x, x})
	}
}

func (m moments) mean() float64 { return m.sum / m.count }

// variance divides by the count less the given number, as NumPy's ddof does.
func (m moments) variance(less float64) float64 {
	return max(m.squares-float64(m.sum*m.mean()), 0) / (m.count - less)
}

// checkedColumn is a numeric column, with a few of its values to show what is usual.
type checkedColumn struct {
	index int
	usual []float64
	// precision is the place of the last digit that its numbers are written to.
	precision float64
}

// checkedColumnsOf picks numeric columns, spread over the table's width.
func (g *grid) checkedColumnsOf(from, to int) []checkedColumn {
	const enoughForPrecision = 8
	var columns []checkedColumn
	rows := sampleRange(from, to, sampleRows)
	for _, j := range sampleRange(g.index, g.width, checkedColumns) {
		if !g.holdsNumbers(j, rows) {
			continue
		}
		c := checkedColumn{index: j, usual: make([]float64, 0, len(rows))}
		for _, i := range rows {
			if x := g.at(i, j); isNumber(x) {
				c.usual = append(c.usual, x)
			}
		}
		// The median, since a summary row with more digits may be among them.
		var places []float64
		for _, k := range sampleRange(0, len(c.usual), enoughForPrecision) {
			places = append(places, lastDigit(c.usual[k]))
		}
		slices.Sort(places)
		c.precision = places[len(places)/2]
		columns = append(columns, c)
	}
	return columns
}

// lastDigit is the place of the last digit that x was written with: 0.01 for
// 2.75. Zeros that end a whole number count as digits, up to the sixth.
func lastDigit(x float64) float64 {
	var room [32]byte
	digits, exponent, _ := bytes.Cut(strconv.AppendFloat(room[:0], math.Abs(x), 'e', -1, 64), []byte{'e'})
	power, _ := strconv.Atoi(string(exponent))
	return math.Pow10(min(power-max(len(digits)-2, 0), max(power-5, 0)))
}

// momentsOf adds up the columns over the given rows, in one pass.
func (g *grid) momentsOf(columns []checkedColumn, rows func(yield func(int) bool)) []moments {
	all := make([]moments, len(columns))
	for i := range rows {
		row := g.row(i)
		for k := range columns {
			all[k].add(row[columns[k].index])
		}
	}
	return all
}

func rowRange(from, to int) func(func(int) bool) {
	return func(yield func(int) bool) {
		for i := from; i < to && yield(i); i++ {
		}
	}
}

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

func agreementOf(cells []edgeCell, columns []checkedColumn, body []moments) agreement {
	const common, missPenalty = 0.1, 10
	a := agreement{chance: 1}
	for k, cell := range cells {
		x, m, precision := cell.value, body[k], columns[k].precision
		if !isNumber(x) || m.count == 0 {
			continue
		}
		outside := x < m.low || x > m.high
		// The rows may have been rounded after they were added up. Sums in
		// single precision, and those that cancel, lose digits too.
		slack := float64(1e-13*m.count) * max(m.high, -m.low)
		if precision < 1 || outside {
			slack += float64(precision*math.Sqrt(m.count)) + float64(1e-6*math.Abs(m.sum))
		}
		isSum := math.Abs(x-m.sum) <= cell.precision/2+slack
		if slack /= m.count; isSum {
			slack *= m.count
		} else if !(math.Abs(x-m.mean()) <= cell.precision/2+slack) {
			a.misses++
			a.chance *= missPenalty
			continue
		}
		if x == 0 || x == m.low || x == m.high || cell.frequency >= common {
			continue // a sample would often match as well
		}
		window := min(cell.precision, precision) + 2*slack
		chance := min(max(window/(2.5*math.Sqrt(m.variance(0))), cell.frequency), 1)
		if outside {
			chance = min(window/(max(x, m.high)-min(x, m.low)), 1) / (m.count + 1)
		}
		if isSum {
			a.sums++
		} else {
			a.means++
		}
		a.chance *= chance
		a.unlikeSamples = a.unlikeSamples || outside || cell.precision < precision/2 || precision < 1e-9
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
	// The fewest rows that explain it are the best explanation.
	for taken := 1; taken <= min(2*edge, n-fewestSamples); taken++ {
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
	return extraRows{}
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
		return a.misses > 0 && !a.holds() && g.summaryWord(i) == "" && !isOtherStatistic(cells[i], body)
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
