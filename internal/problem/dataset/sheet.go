package dataset

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// Excel's own bounds on a sheet.
const sheetRows, sheetColumns = 1 << 20, 1 << 14

type sheetCell struct {
	Place  string   `xml:"r,attr"`
	Type   string   `xml:"t,attr"`
	Style  uint     `xml:"s,attr"`
	Value  string   `xml:"v"`
	Inline richText `xml:"is"`
}

// sheetText spells a sheet as CSV, a line for each row, so that titles,
// headers and numbers stored as text are found as in any other table.
type sheetText struct {
	lines [][]byte
	// filled counts the cells of each line; column is where the next one falls by default.
	filled        []int
	column, width int
}

func (b *workbook) readSheet(part string, o Options) (*grid, error) {
	var s sheetText
	err := b.walk(part, func(decoder *xml.Decoder, start *xml.StartElement) error {
		switch start.Name.Local {
		case "row":
			return s.startRow(start.Attr)
		case "c":
			var cell sheetCell
			if err := decoder.DecodeElement(&cell, start); err != nil {
				return err
			}
			text, err := b.spell(&cell, o.Decimal)
			if err != nil {
				return err
			}
			return s.add(cell.Place, text)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var text []byte
	for i, line := range s.lines {
		if text = append(text, line...); len(line) > 0 {
			text = append(text, strings.Repeat(",", s.width-s.filled[i])...)
		}
		text = append(text, '\n')
	}
	// The sheet's own numbers have points, whatever the author's country.
	return readRows(text, ',', numberStyle{mark: '.', plain: true}, o.Header, "row")
}

func (b *workbook) spell(cell *sheetCell, decimal string) (string, error) {
	text := cell.Value
	switch cell.Type {
	case "s":
		k, err := strconv.Atoi(cell.Value)
		if err != nil || k < 0 || k >= len(b.strings) {
			return "", fmt.Errorf("cell %s refers to a string that is absent", quote(cell.Place))
		}
		text = b.strings[k]
	case "inlineStr":
		text = cell.Inline.String()
	case "b":
		text = strconv.FormatBool(cell.Value == "1")
	case "", "n":
		if text != "" && cell.Style < uint(len(b.dates)) && b.dates[cell.Style] {
			text = "date " + text
		} else if _, numeric := textfile.Number([]byte(text)); numeric {
			return text, nil
		}
	}
	if text = strings.TrimSpace(text); text == "" {
		return "", nil
	}
	if x, numeric := numberInText([]byte(text), decimal); numeric {
		return strconv.FormatFloat(x, 'g', -1, 64), nil
	}
	return `"` + strings.ReplaceAll(strings.Join(strings.Fields(text), " "), `"`, `""`) + `"`, nil
}

// numberInText reads a number that was stored as text. Unless told the decimal
// mark, it takes a comma for one only where that is the sole reading.
func numberInText(text []byte, decimal string) (float64, bool) {
	if !isAuto(decimal) {
		return (&numberStyle{mark: decimal[0]}).parse(text)
	}
	x, withPoint := (&numberStyle{mark: '.'}).parse(text)
	y, withComma := (&numberStyle{mark: ','}).parse(text)
	if withPoint {
		return x, !withComma || bytes.IndexByte(text, ',') < 0
	}
	return y, withComma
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
	s.lines[i] = append(append(s.lines[i], bytes.Repeat([]byte{','}, column-max(s.filled[i], 1))...), text...)
	s.filled[i], s.width = column, max(s.width, column)
	return checkSize(len(s.lines), s.width)
}
