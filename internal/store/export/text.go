package export

import (
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// appendText adds text as one CSV cell. Semicolons and tabs are quoted too,
// since spreadsheets in some locales split at them.
func appendText(line []byte, text string) []byte {
	text = format.SafeText(text)
	if !strings.ContainsAny(text, ",;\t\"\r\n") {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}
