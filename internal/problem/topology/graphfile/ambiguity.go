package graphfile

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// rejectAmbiguousEdgeList refuses a table that reads as an edge list but has the marks of
// another format.
func (t *table) rejectAmbiguousEdgeList(top previewRow) error {
	agents, links := t.ids.Len(), len(t.Links)
	switch {
	case t.width > 2 && agents <= 2 && links > 2 && !t.hasRealWeights():
		return t.fail(top.line, `this looks like a matrix of %d rows and %d columns, but a graph's must be square; mend it, or set graph.format = "edge-list"`, links, t.width)
	case t.Header == nil && len(top.cells) == 2 && links > 3 && isCount(top.cells[1], links-1) && isCount(top.cells[0], t.agentsAfterFirstLink()):
		return t.fail(top.line, `%s may count the agents and links, or be a link; put # before it if it counts them, or set graph.format = "edge-list"`,
			excerpt(strings.Join(top.cells, " ")))
	case t.Header == nil && !t.hasAttributes && t.width > 2 && links == agents && links > 3 && t.thirdColumnHoldsIDs():
		return t.fail(top.line, `each agent has one row, so the third column may hold weights or more receivers; set graph.format = "edge-list" or "adjacency-list"`)
	}
	return nil
}

func (t *table) hasRealWeights() bool {
	return slices.ContainsFunc(t.Weights, func(w float64) bool { return w != 0 && w != 1 })
}

func (t *table) agentsAfterFirstLink() int {
	seen, count := make([]bool, t.ids.Len()), 0
	for _, l := range t.Links[1:] {
		for _, agent := range [2]int32{l.From, l.To} {
			if !seen[agent] {
				seen[agent], count = true, count+1
			}
		}
	}
	return count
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
	for _, connector := range []string{"--", "<->"} {
		if _, found := t.ids.byText[connector]; found {
			return t.fail(0, `%q stands between the ids; remove it and set graph.undirected = true`, connector)
		}
	}
	if t.ids.texts == nil {
		return nil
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
		plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(id)), ".")
		switch other, seen := spellings[plain]; {
		case mostlyIntegers && !t.formatKnown && (uses[agent] == 1 || isMissingMarker(plain)):
			return t.fail(t.lineOf(id), `the id %s stands among integers, so it looks like a missing or damaged value; `+
				`mend it, or set graph.format = "edge-list" if it is an agent`, excerpt(id))
		case seen && !noted:
			t.note("%s and %s count as two agents, since ids match letter for letter", excerpt(other), excerpt(id))
			noted = true
		}
		spellings[plain] = id
	}
	return nil
}

func isMissingMarker(id string) bool {
	return slices.Contains([]string{"na", "nan", "n/a", "#n/a", "null", "none", "inf", "?", "-"}, id)
}

// lineOf finds the first line that has a cell.
func (t *table) lineOf(cell string) int {
	for rows := t.preview[0].from; rows.Next(); {
		if slices.ContainsFunc(rows.Cells, func(c []byte) bool { return string(c) == cell }) {
			return rows.Line
		}
	}
	return 0
}
