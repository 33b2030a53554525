package textfile

import (
	"bytes"
	"fmt"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/limits"
)

const (
	// maxWordBytes bounds a word, or a run of blanks. A picture embedded in a graph file stays below it.
	maxWordBytes = 8 << 20
	// A row may hold every feature and a few other columns, each written in full.
	maxRowCells = limits.Features + 1024
	maxRowBytes = 32 * maxRowCells
)

// isBinaryFormat reports whether a stream starts as one of the formats that are read, and have no lines.
func isBinaryFormat(head []byte) bool {
	for _, signature := range []string{"\x93NUMPY", "MATLAB", "PAR1", "PK\x03\x04"} {
		if bytes.HasPrefix(head, []byte(signature)) {
			return true
		}
	}
	// IDX starts with two zeros, the type of its numbers and how many dimensions it has.
	return len(head) > 4 && head[0] == 0 && head[1] == 0 && head[2] >= 0x08 && head[2] <= 0x0e && head[3] > 0
}

// lineChecker refuses text that no reader would take, before the rest of it is
// unpacked. JSON, XML and DOT may hold a whole graph on one line, so a closing
// bracket, or a semicolon inside braces, ends a row as a line end does.
type lineChecker struct {
	lineEnds            int
	row, cells, word    int // so far; word counts blanks if inBlanks
	inBlanks, hasBraces bool
}

// check takes the next chunk, which must be shorter than maxWordBytes.
func (c *lineChecker) check(chunk []byte) error {
	// Ordinary text has only its last, unfinished line looked at.
	if end := bytes.LastIndexAny(chunk, "\r\n"); end >= 0 {
		*c = lineChecker{lineEnds: c.lineEnds + bytes.Count(chunk, []byte{'\n'}), hasBraces: c.hasBraces}
		chunk = chunk[end+1:]
	}
	for _, b := range chunk {
		c.row++
		switch blank := b == ' '; {
		case b == ']' || b == '}' || b == ')' || b == '>' || b == ';' && c.hasBraces:
			// The word goes on, so that a line of nothing but these is caught.
			c.row, c.cells = 0, 0
			c.word++
		case b == ',' || b == ';' || b == '\t' || b == '|':
			c.cells, c.word, c.inBlanks = c.cells+1, 0, true
		case blank != c.inBlanks:
			if c.word, c.inBlanks = 1, blank; blank {
				c.cells++
			}
		default:
			c.word++
		}
		c.hasBraces = c.hasBraces || b == '{'
	}
	var flaw string
	switch {
	case c.word > maxWordBytes:
		flaw = "runs for more than " + format.Size(maxWordBytes) + " in one word or gap"
	case c.cells > maxRowCells:
		flaw = "has more than the limit of " + format.Plural(limits.Features, "column")
	case c.row > maxRowBytes:
		flaw = "is longer than " + format.Size(maxRowBytes)
	default:
		return nil
	}
	return fmt.Errorf("line %d %s, so this is no table or graph; check the file, and if it is real data, unpack it yourself", c.lineEnds+1, flaw)
}
