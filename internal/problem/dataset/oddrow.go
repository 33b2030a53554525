package dataset

import (
	"fmt"
	"math"
	"slices"
)

// A header may be made of numbers: wavelengths, years, doses. It shows by
// running in order, and by lying outside the numbers below it.

// rowComparison counts how a row's numbers differ from those of other rows.
type rowComparison struct {
	// others is the number of rows compared with, and compared the number of columns.
	others, compared int
	// far cells lie outside their column's range by several times its length.
	outside, far, veryFar int
	// whole cells are whole numbers in columns of fractions.
	whole int
}

func (c rowComparison) most(count int) bool { return count >= 2 && count*2 > c.compared }

// isFar asks more of two cells, as one outlier in a feature carries over to the target.
func (c rowComparison) isFar() bool { return c.most(c.far) && c.far > 2 || c.most(c.veryFar) }

// compareRow compares row i with the rows from from up to to. It looks at all
// of them only if a sample of them leaves row i standing out.
func (g *grid) compareRow(i, from, to int) rowComparison {
	columns := g.checkedColumnsOf(from, to)
	c := g.compareWith(i, columns, g.momentsOf(columns, slices.Values(sampleRange(from, to, 4*sampleRows))))
	if c.most(c.outside) {
		c = g.compareWith(i, columns, g.momentsOf(columns, rowRange(from, to)))
	}
	c.others = to - from
	return c
}

func (g *grid) compareWith(i int, columns []checkedColumn, others []moments) (c rowComparison) {
	for k, column := range columns {
		x, m := g.at(i, column.index), others[k]
		if !isNumber(x) || m.count < 3 || m.low == m.high {
			continue
		}
		c.compared++
		gap := max(m.low-x, x-m.high)
		if gap > 0 {
			c.outside++
		}
		// The range of a few rows says little about the next.
		usual := (m.high - m.low) * max(4, 200/(m.count*m.count))
		if gap > usual {
			c.far++
		}
		if gap > 5*usual {
			c.veryFar++
		}
		if isInteger(x) && column.precision < 1 {
			c.whole++
		}
	}
	return c
}

// order says how a row's numbers run from left to right.
type order struct {
	numbers int
	// monotone numbers rise or fall throughout, and even ones do so in equal steps.
	monotone, even bool
}

// orderOf lets the first or the last of five or more numbers break the order,
// since it may head an index or the label.
func orderOf(row []float64) order {
	const enough = 64
	numbers := slices.DeleteFunc(slices.Clone(row[:min(len(row), enough)]), func(x float64) bool { return !isNumber(x) })
	best := strictOrderOf(numbers)
	if n := len(numbers); n >= 5 {
		for _, part := range []order{strictOrderOf(numbers[1:]), strictOrderOf(numbers[:n-1])} {
			if part.even && !best.even || part.monotone && !best.monotone {
				best = part
			}
		}
	}
	return best
}

func strictOrderOf(numbers []float64) order {
	o := order{len(numbers), len(numbers) >= 3, len(numbers) >= 3}
	for k := 1; k < len(numbers) && o.monotone; k++ {
		step, first := numbers[k]-numbers[k-1], numbers[1]-numbers[0]
		o.monotone = step*first > 0
		o.even = o.even && o.monotone && math.Abs(step-first) <= 1e-6*math.Abs(first)
	}
	return o
}

// numericHeader reports whether the first row, which has numbers in it, is a
// header. If that is in doubt, it returns an error that asks for data.header.
func (g *grid) numericHeader(o Options) (bool, error) {
	// Totals at the bottom would hide how far out the first row lies.
	end := g.rows() - min(g.rows()/8, 3)
	if o.ExtraRows == "keep" || end < 4 || g.summaryWord(0) != "" {
		return false, nil
	}
	c, first := g.compareRow(0, 1, end), orderOf(g.row(0))
	rows := sampleRange(1, end, sampleRows)
	var monotone, even int
	for _, i := range rows {
		if other := orderOf(g.row(i)); other.even {
			even++
		} else if other.monotone {
			monotone++
		}
	}
	const enoughRows = 6
	isEven := first.even && even == 0 && c.others >= enoughRows
	isMonotone := first.monotone && (monotone+even)*4 <= len(rows) && c.others >= enoughRows
	foreign := c.most(c.outside) || c.most(c.whole)
	var reason string
	switch {
	case c.isFar() && (first.even || first.monotone && first.numbers >= 4 && g.findTotals().rows == nil),
		isEven && foreign && first.numbers >= 4,
		g.headsClasses() && (c.isFar() || isEven || isMonotone && foreign):
		return g.revises(o), nil
	case c.isFar() && g.findTotals().rows == nil:
		reason = "lie far outside those below"
	case isEven && (foreign || g.chanceOfSteps(rows) < 1e-3):
		reason = "run in equal steps, unlike those below"
	case isMonotone && foreign && (first.numbers >= 5 || c.outside == c.compared || c.whole == c.compared) && g.findTotals().rows == nil:
		reason = "run in order, and are unlike those below"
	case c.others >= enoughRows && c.whole >= 3 && c.most(c.whole) && c.most(c.outside) && areDistinct(g.row(0)) && g.findTotals().rows == nil:
		reason = "are whole, over columns of fractions"
	default:
		return false, nil
	}
	if !g.revises(o) || o.ExtraRows == "drop" {
		return !o.asFirstRelease, nil
	}
	return false, fmt.Errorf("%s may be a header: its numbers %s; set data.header = true if it is, or false if it is a sample", g.place(0), reason)
}

func areDistinct(row []float64) bool {
	sorted := slices.Sorted(slices.Values(row[:min(len(row), checkedColumns)]))
	return len(slices.Compact(sorted)) == len(sorted)
}

// headsClasses reports whether the first row has a word that no row repeats,
// over a column of a few classes.
func (g *grid) headsClasses() bool {
	for j, x := range g.row(0) {
		if isWord(x) && g.distinct(j, fewClasses+2) <= min(fewClasses+1, g.rows()/3) && !g.recurs(0, j) {
			return true
		}
	}
	return false
}

// chanceOfSteps is the chance that a sample would go on from its first two
// numbers as the first row does.
func (g *grid) chanceOfSteps(rows []int) float64 {
	chance, numbers := 1.0, 0
	for j, x := range g.row(0)[:min(g.width, checkedColumns)] {
		if isNumber(x) {
			numbers++
		}
		if !isNumber(x) || numbers <= 2 {
			continue
		}
		same := 1
		for _, i := range rows {
			if g.at(i, j) == x {
				same++
			}
		}
		chance *= float64(same) / float64(len(rows)+1)
	}
	return chance
}
