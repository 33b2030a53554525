package graphfile

import (
	"math"
	"slices"
	"strings"
)

func (t *table) readEdgeList() error {
	c, err := t.findColumns()
	if err != nil {
		return err
	}
	if c.first == len(t.preview) {
		return nil // a header over no links
	}
	top, topIndex := t.preview[c.first], c.first
	if !t.formatKnown && !c.named && t.width > 4 {
		return t.rejectWideTable(c)
	}
	ragged := t.formatKnown || t.hasAttributes || c.header != nil
	// A first row of another width can only be a line of counts.
	if c.header == nil && len(top.cells) != t.width && len(t.preview) > c.first+1 && isCounts(top.cells) && (!ragged || len(top.cells) == 1) {
		c.first++
	}

	var twoWay []int
	err = t.eachRow(c.first, func(cells [][]byte, line int) error {
		if c.header != nil && sameCells(cells, c.header) && !isNumber(c.header[c.to]) && t.corrects() {
			return nil
		}
		if len(cells) <= max(c.from, c.to) || !ragged && len(cells) != t.width || c.header != nil && len(cells) > len(c.header) {
			return t.rejectWidth(c, len(cells), line)
		}
		if c.kind >= 0 && c.kind < len(cells) && strings.EqualFold(string(cells[c.kind]), "undirected") {
			twoWay = append(twoWay, len(t.Links))
		}
		return t.readLink(c, cells, line)
	})
	if err != nil || t.noRoom != nil || len(t.Links) == 0 {
		return err
	}
	if c.first > topIndex {
		err = t.checkCounts(top)
	} else if c.header == nil {
		err = t.rejectCountsAsLink(top)
	}
	if err == nil {
		err = t.rejectAmbiguousEdgeList(c, top)
	}
	if err != nil {
		return err
	}
	if c.header == nil && !t.hasAttributes && t.ids.Len() > 2 && !t.hasKinBelow(c.first, t.preview[c.first].cells[0]) && t.isLonePair(c.first) {
		t.PossibleHeader = t.fail(top.line, "%s may be a header, or a link that is cut off from the rest; "+
			`put # before it if it is a header, or set graph.component = "largest" to drop what is cut off`, top)
	}
	t.addReverses(twoWay)
	return t.rejectDamagedIDs()
}

func (t *table) readLink(c *columns, cells [][]byte, line int) error {
	from, err := t.agent(cells[c.from], line)
	if err != nil {
		return err
	}
	to, err := t.agent(cells[c.to], line)
	weight := noWeight()
	if c.weight >= 0 && c.weight < len(cells) {
		if x, ok := number(cells[c.weight]); ok && (x != 0 || !c.zeroIsLink || !t.corrects()) {
			weight = x
		}
	}
	if len(cells) > 3 || len(cells) == 3 && math.IsNaN(weight) {
		t.hasExtraWords = t.hasExtraWords || slices.ContainsFunc(cells[2:], isWord)
	}
	t.link(from, to, weight)
	return err
}
