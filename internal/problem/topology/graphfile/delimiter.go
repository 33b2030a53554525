package graphfile

import (
	"bytes"
	"math/bits"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// delimiterOf finds the delimiter. Runs of tabs that only align two columns
// count as blanks, and not as empty cells.
func delimiterOf(text []byte) byte {
	delimiter := textfile.Delimiter(text)
	if delimiter != '\t' {
		return delimiter
	}
	rows, gaps, seen := textfile.NewRows(text, '\t'), 0, 0
	for ; seen < previewRows && rows.Next(); seen++ {
		cells := withoutEmptyEnd(rows.Cells)
		if len(cells) > 1 && len(cells[1]) == 0 && len(slices.DeleteFunc(cells, isEmpty)) == 2 {
			gaps++
		}
	}
	if gaps == seen {
		return textfile.Blanks
	}
	return delimiter
}

// chooseDelimiter overrules delimiterOf, which favours numbers, where that would
// cut names such as "Node 1" or "Smith, J" in two.
func (t *table) chooseDelimiter(text []byte) byte {
	guess := delimiterOf(text)
	guessed := tryDelimiter(text, guess)
	// Blanks are the weakest guess: they hold only if they leave no other delimiter within names.
	confirmed := guessed.idsRecur || guessed.keepsNames
	if guess == textfile.Blanks {
		confirmed = guessed.idsRecur && !guessed.keepsNames
	}
	if confirmed && !guessed.cutsQuotes {
		return guess
	}
	for _, delimiter := range []byte{'\t', ';', '|', ',', textfile.Blanks} {
		if delimiter == guess || bytes.IndexByte(text, delimiter) < 0 {
			continue
		}
		s := tryDelimiter(text, delimiter)
		if s.someRowSplits && (s.everyRowSplits || t.Format == AdjacencyList) && !s.cutsQuotes && (s.keepsNames || guessed.cutsQuotes) && t.corrects() {
			return delimiter
		}
	}
	return guess
}

// A split describes the first columns that a delimiter gives.
type split struct {
	someRowSplits, everyRowSplits, cutsQuotes bool
	// idsRecur says that some sender is a receiver too.
	idsRecur bool
	// keepsNames says that cells with another delimiter inside look like names:
	// they are in several columns, or start with the same word.
	keepsNames bool
}

func tryDelimiter(text []byte, delimiter byte) split {
	const enoughRows, enoughBytes, enoughColumns = 2000, 1 << 20, 8
	s := split{everyRowSplits: true}
	columnsOf := map[string]uint8{} // a bit for each column that a cell is in
	rows := textfile.NewRows(text, delimiter)
	for seen := 0; seen < enoughRows && len(text)-len(rows.Rest()) < enoughBytes && rows.Next(); seen++ {
		for i, cell := range rows.Cells[:min(len(rows.Cells), enoughColumns)] {
			columnsOf[string(cell)] |= 1 << i
		}
		if len(rows.Cells) < 2 {
			s.everyRowSplits = s.everyRowSplits && !s.someRowSplits && seen < 2 // a title
			continue
		}
		from, to := string(rows.Cells[0]), string(rows.Cells[1])
		s.someRowSplits, s.cutsQuotes = true, s.cutsQuotes || opensQuote(from) || opensQuote(to)
		if word, _, spaced := strings.Cut(from, " "); spaced && strings.HasPrefix(to, word+" ") && isWord([]byte(strings.Trim(word, ",;"))) {
			s.keepsNames = true
		}
	}
	for id, columns := range columnsOf {
		s.idsRecur = s.idsRecur || columns&0b11 == 0b11
		s.keepsNames = s.keepsNames || bits.OnesCount8(columns) > 1 && strings.ContainsAny(strings.Trim(id, ",;|"), " ,;|") && isWord([]byte(id))
	}
	s.someRowSplits = s.someRowSplits && rows.Err() == nil
	return s
}

// opensQuote reports whether a cell still starts with a quote, which Rows takes
// off only if the delimiter follows its partner.
func opensQuote(cell string) bool {
	return strings.HasPrefix(cell, `"`) || strings.HasPrefix(cell, "'")
}
