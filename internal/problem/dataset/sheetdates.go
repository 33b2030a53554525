package dataset

import (
	"slices"
	"strings"
)

// A dateKind says whether a number format shows a date or a time.
type dateKind uint8

const (
	notDate dateKind = iota
	date
	// laterDate is a date that the first release took for a number.
	laterDate
)

type numberFormat struct {
	ID   int    `xml:"numFmtId,attr"`
	Code string `xml:"formatCode,attr"`
}

type styleSheet struct {
	Formats []numberFormat `xml:"numFmts>numFmt"`
	Styles  []numberFormat `xml:"cellXfs>xf"`
}

func (b *workbook) findDates(styles *styleSheet) {
	custom := map[int]dateKind{}
	for _, format := range styles.Formats {
		custom[format.ID] = dateKindOfCode(format.Code)
	}
	for _, style := range styles.Styles {
		kind, defined := custom[style.ID]
		if !defined {
			kind = dateKindOfID(style.ID)
		}
		b.dates = append(b.dates, kind)
	}
}

// dateKindOfID knows the built-in formats (ECMA-376, part 1, 18.8.30).
func dateKindOfID(id int) dateKind {
	switch {
	case id >= 14 && id <= 22, id >= 45 && id <= 47:
		return date
	case id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 81: // East Asian and Thai
		return laterDate
	}
	return notDate
}

// dateKindOfCode reads a custom format such as "yyyy-mm-dd" or "[mm]:ss".
func dateKindOfCode(code string) dateKind {
	letters, bracketed := formatLetters(strings.ToLower(code))
	if strings.ContainsAny(letters, "dyh") {
		return date
	}
	for _, inside := range bracketed {
		// Elapsed time, or the system's own long date or time.
		if inside != "" && strings.Trim(inside, "hms") == "" || slices.Contains([]string{"$-f800", "$-f400", "$-x-sysdate", "$-x-systime"}, inside) {
			return laterDate
		}
	}
	// Months, minutes, seconds, eras and weekdays. Beside a digit's place such a
	// letter is a unit or an exponent, except in the fraction of a second.
	for section := range strings.SplitSeq(strings.ReplaceAll(letters, "general", "0"), ";") {
		whole, _, _ := strings.Cut(strings.NewReplacer("s.0", "s|", "s,0", "s|").Replace(section), "|")
		if !strings.ContainsAny(whole, "0#?@") && (strings.ContainsAny(whole, "msebgวดปชนท") || strings.Contains(whole, "aaa")) {
			return laterDate
		}
	}
	return notDate
}

// formatLetters returns a format without its quoted and escaped text, and apart from that what stands in brackets.
func formatLetters(code string) (letters string, bracketed []string) {
	var kept []byte
	for i := 0; i < len(code); i++ {
		switch code[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			length := strings.IndexByte(code[i+1:], ']')
			bracketed = append(bracketed, code[i+1:][:max(length, 0)])
			i += 1 + length
		default:
			kept = append(kept, code[i])
		}
	}
	return string(kept), bracketed
}
