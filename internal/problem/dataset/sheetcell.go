package dataset

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

type sheetCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   uint      `xml:"s,attr"`
	Formula *struct{} `xml:"f"`
	Value   *string   `xml:"v"`
	Inline  richText  `xml:"is"`
}

func (c *sheetCell) value() string {
	if c.Value == nil {
		return ""
	}
	return *c.Value
}

// revises is grid.revises for a workbook, whose cells are read before there is a grid.
func (b *workbook) revises(o Options) bool {
	b.revised = true
	return !o.asFirstRelease
}

// cellText writes a cell as CSV does. A date becomes a word.
func (b *workbook) cellText(cell *sheetCell, o Options) (text string, isDate bool, err error) {
	switch text = cell.value(); cell.Type {
	case "s":
		k, err := strconv.Atoi(text)
		if err != nil || k < 0 || k >= len(b.strings) {
			return "", false, fmt.Errorf("cell %s refers to a string that is absent", quote(cell.Place))
		}
		text = b.strings[k]
	case "inlineStr":
		text = cell.Inline.String()
	case "b":
		if text != "0" && text != "1" && b.revises(o) {
			return booleanText(text), false, nil
		}
		return strconv.FormatBool(text == "1"), false, nil
	case "d":
		isDate = true
	case "", "n":
		if isDate = text != "" && b.isDateStyle(cell.Style, o); isDate {
			text = "date " + text
		} else if _, numeric := textfile.Number([]byte(text)); numeric {
			return text, false, nil
		}
	}
	if plain := unescapeCell(text); plain != text && b.revises(o) {
		text = plain
	}
	if text = strings.TrimSpace(text); text == "" {
		return "", false, nil
	}
	if x, numeric := numberInText([]byte(text), o.Decimal); numeric {
		return strconv.FormatFloat(x, 'g', -1, 64), false, nil
	}
	return `"` + strings.ReplaceAll(strings.Join(strings.Fields(text), " "), `"`, `""`) + `"`, isDate, nil
}

func (b *workbook) isDateStyle(style uint, o Options) bool {
	return style < uint(len(b.dates)) && (b.dates[style] == date || b.dates[style] == laterDate && b.revises(o))
}

// booleanText takes a Boolean cell without a proper value for an empty one, not for false.
func booleanText(value string) string {
	if truth, err := strconv.ParseBool(strings.TrimSpace(value)); err == nil {
		return strconv.FormatBool(truth)
	}
	return ""
}

// unescapeCell decodes _xHHHH_, in which a workbook writes the UTF-16 units that
// XML cannot hold. Control characters become spaces.
func unescapeCell(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	const length = len("_x000D_")
	var units []uint16
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if len(text) >= length && strings.HasPrefix(text, "_x") && text[length-1] == '_' {
			if unit, err := strconv.ParseUint(text[2:length-1], 16, 16); err == nil {
				units, text = append(units, max(uint16(unit), ' ')), text[length:]
				continue
			}
		}
		units, text = utf16.AppendRune(units, r), text[size:]
	}
	return string(utf16.Decode(units))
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
