package dataset

import (
	"bytes"
	"iter"
	"math"
	"slices"
	"strconv"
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
	// fractions is the share of the usual values that are not whole.
	fractions float64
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
				if c.usual = append(c.usual, x); !isInteger(x) {
					c.fractions += 1 / float64(len(rows))
				}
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
func (g *grid) momentsOf(columns []checkedColumn, rows iter.Seq[int]) []moments {
	all := make([]moments, len(columns))
	for i := range rows {
		row := g.row(i)
		for k := range columns {
			all[k].add(row[columns[k].index])
		}
	}
	return all
}

func rowRange(from, to int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := from; i < to && yield(i); i++ {
		}
	}
}

// sampleRange picks at most n rows from from up to to. Its uneven steps do not
// fall in with a pattern in the rows.
func sampleRange(from, to, n int) []int {
	size := max(to-from, 0)
	rows := make([]int, min(n, size))
	for k := range rows {
		start, end := k*size/len(rows), (k+1)*size/len(rows)
		rows[k] = from + start + int(uint32(k)*0x9e3779b1>>8)%(end-start)
	}
	return rows
}
