package graphfile

import (
	"bytes"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

func (t *table) readAdjacencyList() error {
	if t.hasAttributes {
		return t.fail(0, "this is a multiline adjacency list, which is not read; %s", conversionAdvice)
	}
	first := 0
	if t.hasAdjacencyHeader() && t.corrects() {
		first, t.Header = 1, t.preview[0].cells
	}
	var rowsOf []int32 // by agent: how many rows it starts
	err := t.eachRow(first, func(cells [][]byte, line int) error {
		from, err := t.agent(bytes.TrimSuffix(cells[0], []byte(":")), line)
		for _, cell := range cells[1:] {
			if err != nil {
				break
			}
			var to int32
			to, err = t.agent(bytes.TrimSuffix(cell, []byte(",")), line)
			t.link(from, to, noWeight())
		}
		if rowsOf = append(rowsOf, make([]int32, t.ids.Len()-len(rowsOf))...); err == nil {
			rowsOf[from]++
		}
		return err
	})
	if err != nil || t.asReleased {
		return err
	}
	return t.rejectFalseAdjacencyList(t.preview[first], rowsOf)
}

// hasAdjacencyHeader reports whether the first row is a title, or names the columns.
func (t *table) hasAdjacencyHeader() bool {
	top := t.preview[0].cells
	return len(t.preview) > 1 && isWord([]byte(top[0])) && !t.occursBelow(0, top...) &&
		(isColumnWord(top[0]) || all(t.preview[1:], func(row previewRow) bool { return all(row.cells, isWhole) }) && !slices.ContainsFunc(top, isNumber))
}

// rejectFalseAdjacencyList refuses what reads as an adjacency list, but has the marks of something else.
func (t *table) rejectFalseAdjacencyList(top previewRow, rowsOf []int32) error {
	rows, repeated := 0, false
	for _, count := range rowsOf {
		rows, repeated = rows+int(count), repeated || count > 1
	}
	if repeated && isHeaderlessMETIS(t.text) {
		return t.fail(top.line, headerlessMETIS)
	}
	if links := len(t.Links) - len(top.cells) + 1; rows > 2 && len(top.cells) <= 2 && isCount(top.cells[0], rows-1) &&
		(rowsOf[0] > 1 || !t.occursBelow(0, top.cells[0])) && (len(top.cells) == 1 || countsLinks(top.cells[1], links)) {
		return t.fail(top.line, "%s seems to count the agents and links; put # before it, or move it to the end if it is an agent's row", top)
	}
	zeroRows := 0
	for _, row := range t.preview {
		if i := slices.Index(row.cells[1:], "0"); i >= 0 && slices.Contains(row.cells[i+2:], "0") {
			zeroRows++
		}
	}
	if 2*zeroRows > len(t.preview) {
		return t.fail(top.line, "most rows hold 0 several times, so this looks like a matrix and no adjacency list; make it square, and leave graph.format out")
	}
	hasWords := slices.ContainsFunc(t.ids.texts, func(id string) bool { return isWord([]byte(id)) })
	// NetworkX gives every node exactly one row.
	byNetworkX := !t.formatGiven && bytes.HasPrefix(t.text, []byte("#"))
	for agent, count := range rowsOf {
		switch id := t.ids.At(agent); {
		case count == 0 && isNumber(id) && !isWhole(id):
			return t.fail(t.lineOf(id), `%s looks like a weight, which an adjacency list cannot hold; write a link a line, and set graph.format = "edge-list"`, excerpt(id))
		case hasWords && (byNetworkX && count != 1 || t.delimiter == textfile.Blanks && count > 1 && slices.Contains(rowsOf, 0) && t.isFirstWord(id)):
			return t.fail(t.lineOf(id), "%s starts %d rows, where each agent should start one, so %s", excerpt(id), count, spacedNames)
		}
	}
	return t.rejectConnectors()
}

// isFirstWord reports whether id is only ever followed by words that start no row, as "Old" is by "Town" and "Port".
func (t *table) isFirstWord(id string) bool {
	starts := map[string]bool{}
	t.anyRow(0, func(cells [][]byte, _ int) bool { starts[string(cells[0])] = true; return false })
	return !t.anyRow(0, func(cells [][]byte, _ int) bool {
		return string(cells[0]) == id && (len(cells) < 3 || starts[string(cells[1])])
	})
}

// mayBeAdjacencyList reports whether no agent starts two rows from preview[first]
// on, and no row repeats an id. closed adds that every id starts a row.
func (t *table) mayBeAdjacencyList(first int) (possible, closed bool) {
	starts, lastLine := map[string]bool{}, map[string]int{}
	possible = !t.anyRow(first, func(cells [][]byte, line int) bool {
		if len(cells) == 0 || starts[string(cells[0])] {
			return true
		}
		starts[string(cells[0])] = true
		return slices.ContainsFunc(cells, func(cell []byte) bool {
			id := string(cell)
			repeated := lastLine[id] == line
			lastLine[id] = line
			return repeated || id == "" || isNumber(id) && !isWhole(id)
		})
	})
	return possible, possible && len(lastLine) == len(starts)
}

// cutAtColon splits "a: b c" or "a: [b, c]" into the agent and its receivers.
func cutAtColon(line string) (agent, receivers string, ok bool) {
	agent, receivers, ok = strings.Cut(strings.TrimRight(line, ", \t\n"), ":")
	ok = ok && strings.TrimSpace(agent) != "" && !strings.Contains(receivers, ":") && (receivers == "" || strings.ContainsAny(receivers[:1], " \t[{"))
	if receivers = strings.TrimSpace(receivers); len(receivers) > 1 && strings.ContainsAny(receivers[:1], "[{") {
		receivers = strings.TrimRight(receivers[1:], "]}")
	}
	return strings.TrimSpace(agent), receivers, ok
}

func isBlankOrComment(line []byte) bool {
	return len(bytes.Trim(line, " \t\n,;")) == 0 || textfile.IsComment(line)
}

// hasColons reports whether a colon follows the agent in every row.
func hasColons(text []byte) (found bool) {
	for line := range bytes.Lines(text) {
		if isBlankOrComment(line) {
			continue
		}
		if _, _, found = cutAtColon(string(line)); !found {
			break
		}
	}
	return found
}

// withoutColons rewrites such rows as plain cells, parted as the receivers are.
func withoutColons(text []byte) []byte {
	var rows [][2]string
	gap := " "
	for line := range bytes.Lines(text) {
		var agent, receivers string
		if !isBlankOrComment(line) {
			agent, receivers, _ = cutAtColon(string(line))
		}
		if rows = append(rows, [2]string{agent, receivers}); strings.Contains(maskBrackets(receivers), ",") || strings.Contains(maskBrackets(strings.Trim(agent, `'"`)), " ") && !opensQuote(agent) {
			gap = ","
		}
	}
	plain := make([]byte, 0, len(text))
	for _, row := range rows {
		if gap == "," && strings.Contains(maskBrackets(row[0]), ",") && !opensQuote(row[0]) {
			row[0] = `"` + row[0] + `"`
		}
		plain = append(plain, row[0]+gap+row[1]+"\n"...)
	}
	return plain
}
