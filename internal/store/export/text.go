// Package export writes a results folder as CSV or in Go's benchmark format.
package export

import (
	"strconv"
	"strings"
)

// SafeText keeps a spreadsheet from running a CSV cell as a formula, by putting
// an apostrophe before it. Numbers, negative ones too, are left as they are.
func SafeText(text string) string {
	start := strings.TrimLeft(text, " \t\r\n")
	if start == "" || !strings.ContainsRune("=+-@＝＋－＠", []rune(start[:min(4, len(start))])[0]) {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "+-.0123456789eE") == "" {
		return text
	}
	return "'" + text
}

// appendText adds text as one CSV cell. Semicolons and tabs are quoted too,
// since spreadsheets in some locales split at them.
func appendText(line []byte, text string) []byte {
	text = SafeText(text)
	if !strings.ContainsAny(text, ",;\t\"\r\n") {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}
