package dataset

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// numberStyle is how a file writes its numbers.
type numberStyle struct {
	mark byte
	// plain forbids thousands separators, where nothing says which mark is which.
	plain bool
	// grouped is the first cell that was read with thousands separators.
	grouped string
	// ambiguous is a cell whose point may mark thousands, if nothing settled it.
	ambiguous string
}

// numberStyleOf finds the decimal mark from cells that can be read in one way only.
func numberStyleOf(text []byte, delimiter byte, option string) (numberStyle, error) {
	if !isAuto(option) {
		return numberStyle{mark: option[0]}, nil
	}
	// A decimal comma between commas needs quotes. Semicolons hint at a
	// country where 1.234 is a whole number, even if no comma follows.
	if delimiter == ',' && bytes.IndexByte(text, '"') < 0 || delimiter != ';' && bytes.IndexByte(text, ',') < 0 {
		return numberStyle{mark: '.'}, nil
	}
	const enough = 200
	point, comma := numberStyle{mark: '.'}, numberStyle{mark: ','}
	var points, commas, commaLine int
	var eitherComma, eitherPoint string
	for rows := textfile.NewRows(text, delimiter); points+commas < enough && rows.Next(); {
		for _, cell := range rows.Cells {
			if !bytes.ContainsAny(cell, ".,") {
				continue
			}
			_, withPoint := point.parse(cell)
			_, withComma := comma.parse(cell)
			switch hasComma := bytes.IndexByte(cell, ',') >= 0; {
			case withPoint && withComma && hasComma && eitherComma == "":
				eitherComma, commaLine = string(cell), rows.Line
			case withPoint && withComma && !hasComma && eitherPoint == "":
				eitherPoint = string(cell)
			case withPoint && !withComma:
				points++
			case withComma && !withPoint:
				commas++
			}
		}
	}
	switch {
	case commas > points:
		return numberStyle{mark: ','}, nil
	case points == 0 && eitherComma != "":
		return numberStyle{}, fmt.Errorf(`line %d: the comma in %s may mark decimals or thousands; set data.decimal = "," for decimals, or "." for thousands`, commaLine, quote(eitherComma))
	case points == 0 && delimiter == ';':
		return numberStyle{mark: '.', ambiguous: eitherPoint}, nil
	}
	return numberStyle{mark: '.'}, nil
}

// parse reads a cell as a number. Beyond the plain form it takes a
// typographic minus, Fortran's 1.5D+03, and thousands separators.
func (s *numberStyle) parse(cell []byte) (float64, bool) {
	x, n := textfile.ScanNumber(cell, s.mark)
	if n == len(cell) {
		return x, n > 0
	}
	if rest, found := bytes.CutPrefix(cell, []byte("\u2212")); found {
		cell = append([]byte{'-'}, rest...)
		x, n = textfile.ScanNumber(cell, s.mark)
	}
	if n == 0 || n == len(cell) {
		return x, n > 0
	}
	if cell[n]|0x20 == 'd' && n+1 < len(cell) && (cell[n+1] == '+' || cell[n+1] == '-') {
		cell = bytes.Clone(cell)
		cell[n] = 'e'
		x, n = textfile.ScanNumber(cell, s.mark)
		return x, n == len(cell)
	}
	plain, ok := s.ungroup(string(cell))
	if !ok || s.plain {
		return 0, false
	}
	if x, n = textfile.ScanNumber([]byte(plain), s.mark); n != len(plain) {
		return 0, false
	}
	if s.grouped == "" {
		s.grouped = string(cell)
	}
	return x, true
}

// ungroup takes the separators out of 12,345,678.9. A plain space is one only
// beside a decimal mark, since "12 345" may be two cells run together.
func (s *numberStyle) ungroup(cell string) (string, bool) {
	const digits = "0123456789"
	whole, _, fractional := strings.Cut(cell, string(s.mark))
	unsigned := strings.TrimLeft(whole, "+-")
	rest := strings.TrimLeft(unsigned, digits)
	if lead := len(unsigned) - len(rest); lead < 1 || lead > 3 || unsigned[0] == '0' {
		return "", false
	}
	for _, separator := range [...]string{",", ".", "'", "\u2019", "\u00a0", "\u202f", " "} {
		if !strings.HasPrefix(rest, separator) || separator == " " && !fractional {
			continue
		}
		for group := range strings.SplitSeq(rest[len(separator):], separator) {
			if len(group) != 3 || strings.Trim(group, digits) != "" {
				return "", false
			}
		}
		return strings.ReplaceAll(whole, separator, "") + cell[len(whole):], true
	}
	return "", false
}
