package dataset

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
)

// Excel's own bounds on a sheet.
const sheetRows, sheetColumns = 1 << 20, 1 << 14

// sheetText spells a sheet as CSV, a line for each row, so that titles,
// headers and numbers stored as text are found as in any other table.
type sheetText struct {
	lines [][]byte
	// filled counts the cells of each line; column is where the next one falls by default.
	filled        []int
	column, width int
	// size counts the bytes of lines, and checked is how many are known to fit.
	size, checked int64
}

// readSheet reads one sheet. With amongOthers, one of remarks counts as having no rows.
func (b *workbook) readSheet(part string, amongOthers bool, o Options) (*grid, error) {
	var s sheetText
	formulas, dates := formulaColumns{}, map[string]bool{}
	err := b.walk(part, func(decoder *xml.Decoder, start *xml.StartElement) error {
		switch start.Name.Local {
		case "row":
			return s.startRow(start.Attr)
		case "c":
			var cell sheetCell
			if err := decoder.DecodeElement(&cell, start); err != nil {
				return err
			}
			text, isDate, err := b.cellText(&cell, o)
			if err != nil {
				return err
			}
			if isDate {
				dates[strings.Trim(text, `"`)] = true
			}
			if err := s.add(cell.Place, text); err != nil {
				return err
			}
			if cell.Formula != nil && !o.asFirstRelease {
				formulas.add(&cell, len(s.lines), s.column-1)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	g, err := s.grid(o)
	if err == nil && amongOthers && g.isRemarks() {
		g, err = nil, errNoRows
	}
	if err := formulas.check(g, b.stale, o); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	g.dates = map[uint64]bool{}
	for text := range dates {
		if code, held := g.codes[text]; held {
			g.dates[cellKey(code)] = true
		}
	}
	return g, nil
}

func (s *sheetText) grid(o Options) (*grid, error) {
	if err := checkSize(len(s.lines), s.width); err != nil {
		return nil, err
	}
	text := make([]byte, 0, int(s.size)+len(s.lines))
	for i, line := range s.lines {
		if text = append(text, line...); len(line) > 0 {
			text = append(text, strings.Repeat(",", s.width-s.filled[i])...)
		}
		text = append(text, '\n')
	}
	// The sheet's own numbers have points, whatever the author's country.
	return readRows(text, ',', numberStyle{mark: '.', plain: true}, o, "row")
}

func (s *sheetText) startRow(attributes []xml.Attr) error {
	number := len(s.lines) + 1
	for _, a := range attributes {
		if a.Name.Local == "r" {
			number, _ = strconv.Atoi(a.Value)
		}
	}
	if number <= len(s.lines) || number > sheetRows {
		return fmt.Errorf("the row after row %d is out of place", len(s.lines))
	}
	for len(s.lines) < number {
		s.lines, s.filled = append(s.lines, nil), append(s.filled, 0)
	}
	s.column = 0
	return nil
}

// add puts a cell at a place such as "C7", or next if it has none.
func (s *sheetText) add(place, text string) error {
	column := s.column + 1
	if letters := strings.TrimRight(place, "0123456789"); letters != "" {
		column = 0
		for _, letter := range []byte(letters) {
			column = min(column*26+int(letter&31), sheetColumns+1)
		}
	}
	if len(s.lines) == 0 || column <= s.column || column > sheetColumns {
		return fmt.Errorf("cell %s is out of place", quote(place))
	}
	if s.column = column; text == "" {
		return nil
	}
	i := len(s.lines) - 1
	commas := column - max(s.filled[i], 1)
	// Many cells can share one long string, so the file's size does not bound the text.
	if s.size += int64(commas + len(text)); s.size > s.checked {
		s.checked = s.size + s.size/2
		if err := host.CheckRoom(3*s.size, "the sheet"); err != nil {
			return err
		}
	}
	s.lines[i] = append(append(s.lines[i], bytes.Repeat([]byte{','}, commas)...), text...)
	s.filled[i], s.width = column, max(s.width, column)
	return nil
}
