package graphfile

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// rejectAmbiguousEdgeList refuses a table that reads as an edge list but has the marks of
// something else.
func (t *table) rejectAmbiguousEdgeList(c *columns, top previewRow) error {
	if !t.asReleased {
		if err := cmp.Or(t.rejectConnectors(), t.rejectExtraWords(c), t.rejectBrokenTuples()); err != nil {
			return err
		}
	}
	agents, links := t.ids.Len(), len(t.Links)
	unheaded := t.Header == nil && !t.hasAttributes && t.width > 2 && links > 3
	switch {
	case t.formatKnown:
	case t.width > 2 && agents <= 2 && links > 2 && !t.hasRealWeights() && (!c.named || !t.corrects()):
		return t.fail(top.line, "this looks like a matrix of %d rows and %d columns, but a graph's must be square; mend it", links, t.width)
	case unheaded && !t.asReleased && t.firstColumnIsIndex():
		return t.fail(top.line, `the first column seems to number the rows; add the header "id", "source", "target" if it does, or "source", "target", "weight" if it does not`)
	case unheaded && links == agents && t.thirdColumnHoldsIDs():
		return t.fail(top.line, `each agent has one row, so the third column may hold weights or more receivers; set graph.format = "edge-list" or "adjacency-list"; `+
			`but if the first column only numbers the rows, add the header "id", "source", "target"`)
	}
	return nil
}

// firstColumnIsIndex reports whether the first column counts the rows, and the
// next two look more like the ends of links than like receivers and weights.
func (t *table) firstColumnIsIndex() bool {
	if !isWhole(t.preview[0].cells[0]) || !isNumbered(firstCells(t.preview)) || len(t.Weights) != len(t.Links) {
		return false
	}
	second, third := map[float64]bool{}, map[float64]bool{}
	loops := false
	for i, l := range t.Links {
		receiver, weight := float64(t.ids.numbers[l.To]), t.Weights[i]
		if weight != math.Trunc(weight) {
			return false
		}
		second[receiver], third[weight], loops = true, true, loops || receiver == weight
	}
	if _, closed := t.mayBeAdjacencyList(0); closed || len(third) < 3 {
		return false
	}
	// A ring with weights has each agent once as a receiver, and a tree has no row for its root.
	isRing := len(second) == len(t.Links) && !third[0] && second[float64(t.ids.numbers[0])]
	return !isRing && (maps.Equal(second, third) || t.preview[0].cells[0] == "0" && !loops)
}

// rejectExtraWords refuses rows whose words after the second are parts of names,
// or more receivers. Words that can only describe the link get a note.
func (t *table) rejectExtraWords(c *columns) (err error) {
	spaced := t.delimiter == textfile.Blanks
	if !t.hasExtraWords || c.from != 0 || c.to != 1 || !spaced && (c.header != nil || t.formatKnown) {
		return nil
	}
	ids, extras := map[string]bool{}, map[[2]string]string{}
	t.anyRow(c.first, func(cells [][]byte, _ int) bool {
		for _, cell := range cells[:min(2, len(cells))] {
			ids[string(cell)] = true
		}
		return false
	})
	described := len(c.header) // the columns that a header accounts for
	if described > 2 && findColumn(c.header, weightNames) == 2 {
		described = 2
	}
	t.anyRow(c.first, func(cells [][]byte, line int) bool {
		rest := cells[min(max(2, described), len(cells)):]
		i := slices.IndexFunc(rest, func(cell []byte) bool {
			return isWord(cell) && (ids[string(cell)] || isConnector(string(cell)) || cell[0] == '(' && bytes.HasPrefix(cells[0], []byte("(")))
		})
		if i < 0 && !spaced && len(rest) > 0 && isWord(rest[0]) && bytes.HasSuffix(cells[1], append([]byte{' '}, cells[0]...)) {
			err = t.fail(line, "%s ends with the sender, so %s", excerpt(string(cells[1])), spacedNames)
		} else if i >= 0 {
			err = t.failExtraWord(c, line, fmt.Sprintf("%s stands after the receiver, but looks like an id", excerpt(string(rest[i]))))
		} else if spaced && !t.formatKnown && slices.ContainsFunc(rest, isWord) {
			pair, extra := [2]string{string(cells[0]), string(cells[1])}, string(rest[0])
			if earlier, seen := extras[pair]; seen && earlier != extra && isWord(cells[1]) {
				err = t.failExtraWord(c, line, "an earlier row differs from this one only after its second word")
			}
			extras[pair] = extra
		}
		return err != nil
	})
	if err == nil && c.header == nil {
		t.note("the words after each row's second cell are ignored; if they are parts of names, separate the names with tabs")
	}
	return err
}

func (t *table) failExtraWord(c *columns, line int, sign string) error {
	const header = `if the further cells describe the links, add a header that starts with "source" and "target"`
	switch possible, closed := t.mayBeAdjacencyList(c.first); {
	case closed || possible && t.delimiter != textfile.Blanks && !isWhole(t.preview[c.first].cells[0]):
		return t.fail(line, `%s; set graph.format = "adjacency-list" if each row is an agent and its receivers`, sign)
	case isWhole(t.preview[c.first].cells[0]) && isNumbered(firstCells(t.preview[c.first:])):
		return t.fail(line, `%s; if the first column numbers the rows, add the header "id", "source", "target"`, sign)
	case t.delimiter == textfile.Blanks:
		return t.fail(line, "%s, so %s; %s", sign, spacedNames, header)
	}
	return t.fail(line, "%s; write one link a line, or %s", sign, header)
}

// rejectBrokenTuples refuses links written as tuples that were cut in two, or taken whole as senders.
func (t *table) rejectBrokenTuples() error {
	opens := slices.IndexFunc(t.ids.texts, func(id string) bool { return strings.HasPrefix(id, "(") && !strings.Contains(id, ")") })
	closes := slices.ContainsFunc(t.ids.texts, func(id string) bool { return strings.HasSuffix(id, ")") && !strings.Contains(id, "(") })
	isTuple := func(agent int32) bool {
		return t.ids.isText(int(agent)) && t.ids.texts[agent][0] == '(' && strings.Contains(t.ids.texts[agent], ",")
	}
	switch {
	case opens >= 0 && closes:
		return t.fail(t.lineOf(t.ids.texts[opens]), "%s is part of a tuple that is split between cells; remove the brackets, or the quotes within them", excerpt(t.ids.texts[opens]))
	case len(t.Links) > 1 && !t.hasAttributes && t.Header == nil && all(t.Links, func(l Link) bool { return isTuple(l.From) && !isTuple(l.To) }):
		return t.fail(t.preview[0].line, "each row starts with a tuple, which may be a link or a sender; "+
			`remove the brackets if it is a link, or add the header "source", "target" if it is a sender`)
	}
	return nil
}

// isConnector reports whether a cell is drawn between two ids, as an arrow is.
func isConnector(cell string) bool {
	return cell != "" && cell != "-" && strings.Trim(cell, "-<>=:→←↔—–") == ""
}

// rejectConnectors refuses arrows that were taken as ids, or as parts of them.
func (t *table) rejectConnectors() error {
	for _, id := range t.ids.texts {
		between := t.width > 2 && all(t.preview[len(t.preview)/2:], func(row previewRow) bool { return len(row.cells) > 2 && row.cells[1] == id })
		switch {
		case id == "--" || id == "<->" || id == "↔" || id == "-" && between:
			return t.fail(t.lineOf(id), `%q stands between the ids; remove it and set graph.undirected = true`, id)
		case id == "<-" || id == "←":
			return t.fail(t.lineOf(id), `%q stands between the ids; remove it and set graph.transpose = true`, id)
		case isConnector(id) && between || id == "->" || strings.Contains(id, " -> "):
			return t.fail(t.lineOf(id), `%s was read as an id; write one link a line, as in "a b" or "a,b"`, excerpt(id))
		}
	}
	return nil
}

func (t *table) hasRealWeights() bool {
	return slices.ContainsFunc(t.Weights, func(w float64) bool { return w != 0 && w != 1 })
}

// thirdColumnHoldsIDs reports whether each row of the preview has another agent in its third cell.
func (t *table) thirdColumnHoldsIDs() bool {
	return !slices.ContainsFunc(t.preview, func(row previewRow) bool {
		if len(row.cells) < 3 || slices.Contains(row.cells[:2], row.cells[2]) {
			return true
		}
		if id, ok := wholeNumber([]byte(row.cells[2])); ok {
			return !slices.Contains(t.ids.numbers, id)
		}
		_, known := t.ids.byText[row.cells[2]]
		return !known
	}) && slices.ContainsFunc(t.preview, func(row previewRow) bool { return row.cells[2] != t.preview[0].cells[2] })
}

// rejectDamagedIDs refuses text ids that look like damage, and tells of those that look
// like two spellings of one agent.
func (t *table) rejectDamagedIDs() error {
	if t.ids.texts == nil {
		return nil
	}
	if slices.Contains(t.ids.texts, "--") || slices.Contains(t.ids.texts, "<->") {
		return t.rejectConnectors()
	}
	uses := make([]int32, t.ids.Len())
	for _, l := range t.Links {
		uses[l.From]++
		uses[l.To]++
	}
	mostlyIntegers := 2*len(t.ids.byText) < t.ids.Len()
	spellings, noted := map[string]string{}, false
	for agent, id := range t.ids.texts {
		if allDigits(id) {
			continue
		}
		plain := foldSpelling(id)
		missing := isMissingMarker(plain) || textfile.IsSpreadsheetError([]byte(id))
		if t.asReleased {
			missing = isMissingMarker(plain) && !t.formatKnown
		}
		switch other, seen := spellings[plain]; {
		case mostlyIntegers && missing:
			return t.fail(t.lineOf(id), "the id %s stands among integers, so it looks like a missing value; mend or remove the row, or rename the agent", excerpt(id))
		case mostlyIntegers && !t.formatKnown && uses[agent] == 1:
			return t.fail(t.lineOf(id), `the id %s stands among integers, so it looks like a damaged value; `+
				`mend it, or set graph.format = "edge-list" if it is an agent`, excerpt(id))
		case seen && !noted:
			t.note("%s and %s count as two agents, since ids match letter for letter", excerpt(other), excerpt(id))
			noted = true
		}
		spellings[plain] = id
	}
	return nil
}

// foldSpelling drops what tells two spellings of a name apart: case, and the encoding of accents.
func foldSpelling(id string) string {
	return strings.TrimRight(strings.ToLower(norm.NFKC.String(id)), ".")
}

func isMissingMarker(id string) bool {
	return slices.Contains([]string{"na", "nan", "n/a", "#n/a", "null", "none", "inf", "?", "-"}, id)
}

// lineOf finds the first line that has a cell.
func (t *table) lineOf(cell string) (line int) {
	t.anyRow(0, func(cells [][]byte, number int) bool {
		if slices.ContainsFunc(cells, func(c []byte) bool { return string(c) == cell }) {
			line = number
		}
		return line > 0
	})
	return line
}
