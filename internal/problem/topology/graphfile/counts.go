package graphfile

import "slices"

// Some edge lists open with a line that counts their agents and links.

func isCounts(cells []string) bool { return len(cells) <= 3 && all(cells, allDigits) }

func isCount(cell string, count int) bool {
	x, ok := wholeNumber([]byte(cell))
	return ok && x == int64(count)
}

// countsLinks allows for files that list each two-way link twice.
func countsLinks(cell string, links int) bool {
	return isCount(cell, links) || links%2 == 0 && isCount(cell, links/2)
}

// countsGraph reports whether cells are "n m", "m n" or "n n m" for some links.
// n may count agents that no link names, up to the largest id.
func (t *table) countsGraph(cells []string, links []Link) bool {
	agents, largest := t.agentsOf(links)
	isAgents := func(cell string) bool {
		return isCount(cell, agents) || isCount(cell, largest) || isCount(cell, largest+1)
	}
	switch len(cells) {
	case 2:
		return isAgents(cells[0]) && countsLinks(cells[1], len(links)) || isCount(cells[0], len(links)) && isAgents(cells[1])
	case 3:
		return isAgents(cells[0]) && (cells[0] == cells[1] && countsLinks(cells[2], len(links)) || countsLinks(cells[1], len(links)))
	}
	return false
}

// agentsOf counts the agents that links name, and finds their largest id.
func (t *table) agentsOf(links []Link) (count, largest int) {
	seen := make([]bool, t.ids.Len())
	for _, l := range links {
		for _, agent := range [2]int32{l.From, l.To} {
			if !seen[agent] {
				seen[agent], count, largest = true, count+1, max(largest, int(t.ids.numbers[agent]))
			}
		}
	}
	return count, largest
}

// checkCounts checks a first row that its width shows to be no link.
func (t *table) checkCounts(top previewRow) error {
	agents, links := t.ids.Len(), len(t.Links)
	matches := slices.ContainsFunc(top.cells, func(cell string) bool { return isCount(cell, links) || isCount(cell, agents) })
	if len(top.cells) > 1 && !t.asReleased {
		exact := t.countsGraph(top.cells, t.Links) || isCount(top.cells[len(top.cells)-1], links)
		matches = exact && (matches || t.corrects())
	}
	if !matches {
		return t.fail(top.line, "this row has %d cells, but most have %d, and it does not count the %d agents and %d links below; "+
			"if it should count them, see whether the file is cut short or damaged, and otherwise %s", len(top.cells), t.width, agents, links, t.adviseOnShape(&columns{}, "mend it"))
	}
	t.note("line %d is taken as the counts of agents or links", top.line)
	return nil
}

// rejectCountsAsLink refuses a first row that was read as a link, but counts the rest.
func (t *table) rejectCountsAsLink(top previewRow) error {
	rest := t.Links[1:]
	if !isCounts(top.cells) || len(rest) < 2 || !t.countsGraph(top.cells, rest) {
		return nil
	}
	agents, _ := t.agentsOf(rest)
	exact := len(top.cells) == 2 && len(rest) > 2 && isCount(top.cells[0], agents) && isCount(top.cells[1], len(rest))
	// Looser matches are common in small graphs. They count only if the row is
	// also shorter than the others, or names an agent that no other row does.
	odd := len(top.cells) < t.width || agents < t.ids.Len() && (exact || len(rest) > 3 || top.cells[0] == top.cells[1])
	const problem = "%s may count the agents and links, or be a link; put # before it if it counts them, or "
	switch {
	case odd && !t.asReleased && (!t.formatKnown || t.formatGiven && (exact || len(top.cells) < t.width)):
		return t.fail(top.line, problem+"move it to the end if it is a link", top)
	case exact && !t.formatKnown:
		return t.fail(top.line, problem+`set graph.format = "edge-list" if it is a link`, top)
	}
	return nil
}
