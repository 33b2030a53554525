package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// A program that writes a workbook does not calculate its formulas. It leaves
// their values out, as openpyxl does, or writes 0 and asks for them to be
// calculated on opening, as XlsxWriter does.

// formulaColumn sums up the formulas in one column of a sheet.
type formulaColumn struct {
	// empty and zero are the last formulas without a value, and with the value 0.
	empty, zero formulaCell
	// calculated says that some formula has another value.
	calculated bool
}

type formulaCell struct{ row, count int }

// formulaColumns are kept by their place, from 0.
type formulaColumns map[int]*formulaColumn

func (f formulaColumns) add(cell *sheetCell, row, column int) {
	if f[column] == nil {
		f[column] = new(formulaColumn)
	}
	c, value := f[column], strings.TrimSpace(cell.value())
	x, numeric := textfile.Number([]byte(value))
	switch {
	case value == "" && cell.Type != "inlineStr" && (cell.Type != "str" || cell.Value == nil):
		c.empty = formulaCell{row, c.empty.count + 1}
	case numeric && x == 0 && (cell.Type == "" || cell.Type == "n"):
		c.zero = formulaCell{row, c.zero.count + 1}
	default:
		c.calculated = true
	}
}

// check refuses formulas that were never calculated, if they bear on the table g.
// That is nil if the sheet holds none. stale says that the workbook asks to be calculated.
func (f formulaColumns) check(g *grid, stale bool, o Options) error {
	uncalculated, cells := map[int]int{}, 0 // the last such row, by column
	for j, c := range f {
		if c.empty.count > 0 {
			uncalculated[j], cells = c.empty.row, cells+c.empty.count
		}
		if stale && !c.calculated && c.zero.count > 0 {
			uncalculated[j], cells = max(c.empty.row, c.zero.row), cells+c.zero.count
		}
	}
	var dropped map[int]bool
	if g != nil {
		dropped, _ = g.findAll("data.drop", o.Drop) // a wrong name is reported later
	}
	for _, j := range slices.Sorted(maps.Keys(uncalculated)) {
		// A few formulas may stand on a cover sheet, or in a title.
		const few = 12
		row := uncalculated[j]
		if g == nil && cells <= few || g != nil && (dropped[j] || j < g.index || row < int(g.lines[0]) && 2*len(uncalculated) <= g.width) {
			continue
		}
		return fmt.Errorf("row %d: the formula in column %d was never calculated, so the file lacks its value; open the workbook in Excel and save it (in LibreOffice, press Ctrl+Shift+F9 first)", row, j+1)
	}
	return nil
}
