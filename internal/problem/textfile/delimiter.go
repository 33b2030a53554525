package textfile

import "bytes"

// Delimiter guesses what separates the cells of text: a tab, a semicolon, a bar,
// a comma or Blanks. It takes the one that splits the first rows most evenly,
// and into the most numbers. For a single column it returns a comma.
func Delimiter(text []byte) byte {
	best, bestScore := byte(','), 0.0
	for _, delimiter := range []byte{'\t', ';', '|', ',', Blanks} {
		if bytes.IndexByte(text, delimiter) < 0 && (delimiter != Blanks || bytes.IndexByte(text, '\t') < 0) {
			continue
		}
		// Only a clear gain overrules the order above.
		if score := scoreDelimiter(text, delimiter); score > bestScore*1.02 {
			best, bestScore = delimiter, score
		}
	}
	return best
}

func scoreDelimiter(text []byte, delimiter byte) float64 {
	const enoughRows, enoughCells = 200, 4000
	type tally struct{ rows, cells, numbers, joined int }
	byWidth := map[int]tally{}
	rows, cells := 0, 0
	for r := NewRows(text, delimiter); rows < enoughRows && (cells < enoughCells || rows < 12) && r.Next(); {
		t := byWidth[len(r.Cells)]
		t.rows++
		for _, cell := range r.Cells[:min(len(r.Cells), enoughCells)] {
			if len(cell) == 0 {
				continue
			}
			t.cells++
			_, withPoint := ScanNumber(cell, '.')
			_, withComma := ScanNumber(cell, ',')
			if max(withPoint, withComma) == len(cell) {
				t.numbers++
			} else if bytes.ContainsAny(cell, ";\t") || delimiter == Blanks && (cell[0] == ',' || cell[len(cell)-1] == ',') {
				t.joined++
			}
		}
		byWidth[len(r.Cells)] = t
		rows, cells = rows+1, cells+len(r.Cells)
	}
	best := 0.0
	for width, t := range byWidth {
		if width > 1 {
			clean := 1 + (float64(t.numbers)-0.9*float64(t.joined))/float64(max(t.cells, 1))
			best = max(best, clean*float64(t.rows)/float64(rows))
		}
	}
	return best
}
