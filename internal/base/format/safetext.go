package format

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
