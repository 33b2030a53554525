package graphfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// columns say where an edge list keeps things; -1 is nowhere.
type columns struct {
	first                  int // the row of preview with the first link
	header                 []string
	from, to, weight, kind int
	named                  bool // the header names the sender and the receiver
	zeroIsLink             bool // the header shows that the column at weight holds something else
}

// Column names, as columnName gives them.
var (
	senderNames   = strings.Fields("source src from sender tail origin start u i row node1 vertex1 agent1 id1 v1 n1 nodea")
	receiverNames = strings.Fields("target tgt trg dst dest destination to receiver recipient head end v j col column node2 vertex2 agent2 id2 v2 n2 nodeb")
	weightNames   = strings.Fields("weight weights w value")
	// otherNames head a third column whose zeros are not weights.
	otherNames = strings.Fields("time timestamp t ts date day year step label class type kind key id index layer color colour")
	// columnWords head a column of ids, but do not say which way the links run.
	columnWords = strings.Fields(`node vertex agent id name parent child follower followee followed following leader citing cited caller callee
		user friend item author gene protein city airport station country host peer router device client server person actor ego alter
		neighbor neighbour neighbors neighbours left right first second predecessor successor upstream downstream manager employee boss
		to input output in out begin finish departure arrival exporter importer predator prey pre post page site`)
)

// columnName reduces "From Node ID" to "from".
func columnName(cell string) string {
	name := strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, cell)
	for _, suffix := range []string{"id", "name", "node", "agent", "vertex"} {
		if name != suffix {
			name = strings.TrimSuffix(name, suffix)
		}
	}
	return name
}

// findColumn returns the column that has the earliest of the names.
func findColumn(header, names []string) int {
	reduced := make([]string, min(len(header), 100))
	for i := range reduced {
		reduced[i] = columnName(header[i])
	}
	for _, name := range names {
		if i := slices.Index(reduced, name); i >= 0 {
			return i
		}
	}
	return -1
}

var wordBreak = regexp.MustCompile(`[^\pL]+|(\p{Ll})(\p{Lu})`)

// wordsOf splits "fromCity" or "from_city_2" into "from" and "city".
func wordsOf(cell string) []string {
	return strings.Fields(strings.ToLower(wordBreak.ReplaceAllString(cell, "$1 $2")))
}

// findByWord returns the only column that has one of the names among several words, as "to_city" has.
func findByWord(header []string, names ...string) int {
	has := func(cell string) bool {
		words := wordsOf(cell)
		return len(words) > 1 && slices.ContainsFunc(words, func(word string) bool { return slices.Contains(names, word) })
	}
	i := slices.IndexFunc(header, has)
	if i >= 0 && slices.ContainsFunc(header[i+1:], has) {
		return -1
	}
	return i
}

func isColumnWord(cell string) bool {
	return slices.ContainsFunc(append(wordsOf(cell), columnName(cell)), func(word string) bool {
		return slices.Contains(columnWords, word) || len(word) > 2 && allLetters(word) && (slices.Contains(senderNames, word) || slices.Contains(receiverNames, word))
	})
}

func allLetters(word string) bool { return !strings.ContainsAny(word, "0123456789") }

// occursBelow reports whether one of the cells is in a row below preview[row], other than a copy of that row.
func (t *table) occursBelow(row int, cells ...string) bool {
	return t.anyRow(row+1, func(below [][]byte, _ int) bool {
		return slices.ContainsFunc(below, func(cell []byte) bool { return slices.Contains(cells, string(cell)) }) && !sameCells(below, t.preview[row].cells)
	})
}

func sameCells(cells [][]byte, texts []string) bool {
	return slices.EqualFunc(cells, texts, func(cell []byte, text string) bool { return string(cell) == text })
}

// hasKinBelow reports whether a cell of preview[row] differs from an id further
// down only in its last word or number, as node1 does from node3.
func (t *table) hasKinBelow(row int, cell string) bool {
	stem := strings.TrimRight(cell, "0123456789")
	if i := strings.LastIndexAny(cell, " _-"); stem == cell && i > 0 {
		stem = cell[:i+1]
	}
	return stem != cell && stem != "" && slices.ContainsFunc(t.preview[row+1:], func(below previewRow) bool {
		return !slices.Equal(below.cells, t.preview[row].cells) && slices.ContainsFunc(below.cells[:min(2, len(below.cells))], func(id string) bool {
			return strings.HasPrefix(id, stem) && (allDigits(id[len(stem):]) || allLetters(cell))
		})
	})
}

// isLonePair reports whether the first two cells of preview[row] are words that occur in no other row.
func (t *table) isLonePair(row int) bool {
	cells := t.preview[row].cells
	return row+1 < len(t.preview) && len(cells) > 1 && isWord([]byte(cells[0])) && isWord([]byte(cells[1])) && !t.occursBelow(row, cells[:2]...)
}

// isHeaderOverWords reports whether preview[row] is a header although the ids
// are words too: "parent,child", or the "0,1" that pandas gives unnamed columns.
func (t *table) isHeaderOverWords(row int) bool {
	cells := t.preview[row].cells
	if len(cells) < 2 || len(cells) != t.width || t.hasAttributes || row+1 == len(t.preview) {
		return false
	}
	if cells[0] == "0" && isNumbered(cells) {
		return !t.anyRow(row+1, func(below [][]byte, _ int) bool { return len(below) < 2 || !isWord(below[0]) || !isWord(below[1]) })
	}
	return all(cells[:2], isColumnWord) && !slices.ContainsFunc(cells, isNumber) &&
		!t.hasKinBelow(row, cells[0]) && !t.hasKinBelow(row, cells[1]) && t.isLonePair(row)
}

// namedColumns finds a header that names the sender and the receiver.
func (t *table) namedColumns() *columns {
	for i, row := range t.preview {
		c := &columns{first: i + 1, header: row.cells, named: true, from: findColumn(row.cells, senderNames), to: findColumn(row.cells, receiverNames)}
		if c.from >= 0 && c.to >= 0 && !t.isFalseHeader(i, row.cells[c.from], row.cells[c.to]) {
			c.weight, c.kind = findColumn(row.cells, weightNames), findColumn(row.cells, []string{"type"})
			return c
		}
		if len(row.cells) >= 2 && len(row.cells) == t.width && (!t.integerBody() || isNumber(row.cells[0])) {
			break // the links have begun
		}
	}
	return nil
}

// isFalseHeader reports whether what looks like a header in preview[row] is not one:
// u and v may be agents, and V1, V2, V3 head any table from R.
func (t *table) isFalseHeader(row int, sender, receiver string) bool {
	cells := t.preview[row].cells
	switch {
	case t.reappearsAsID(row, sender) || t.reappearsAsID(row, receiver):
		return true
	case !allLetters(sender) && t.hasKinBelow(row, sender) && t.corrects():
		return true
	case len(sender) > 2:
		return false
	case len(cells) > 2 && (isNumbered(cells) || len(cells) > 3 && isNumbered(cells[1:]) || isNumber(cells[2])):
		return true
	}
	return row > 0 && !t.integerBody() || len(t.preview) == 1
}

// reappearsAsID reports whether a cell of preview[row] is an id further down the preview.
func (t *table) reappearsAsID(row int, cell string) bool {
	return slices.ContainsFunc(t.preview[row+1:], func(below previewRow) bool {
		if !slices.Contains(below.cells[:min(2, len(below.cells))], cell) {
			return false
		}
		// Files that were joined repeat their header.
		repeatsHeader := slices.Equal(below.cells, t.preview[row].cells) && len(cell) > 1 && isColumnWord(cell) && !t.hasKinBelow(row, cell)
		return !repeatsHeader || !t.corrects()
	})
}

// integerBody reports whether the later half of the preview has integer ids.
func (t *table) integerBody() bool {
	return !slices.ContainsFunc(t.preview[len(t.preview)/2:], func(row previewRow) bool {
		return len(row.cells) < 2 || !isWhole(row.cells[0]) || !isWhole(row.cells[1])
	})
}

// isHeading reports whether preview[i] is a title or a header, and not a link.
func (t *table) isHeading(i int) bool {
	cells, last := t.preview[i].cells, t.preview[len(t.preview)-1].cells
	hasWord := func(cells []string) bool {
		return slices.ContainsFunc(cells, func(c string) bool { return !isNumber(c) })
	}
	switch {
	case i == len(t.preview)-1:
		return false
	case cells[0] == "": // the corner above an index
		return len(cells) > 2 && (!isNumber(cells[1]) || cells[1] == "0" && cells[2] == "1" && i == 0)
	case isNumber(cells[0]) || t.reappearsAsID(i, cells[0]):
		return false
	case len(cells) == 1:
		return t.width > 1
	case len(cells) > 2 && len(cells) != t.width:
		return hasWord(cells[2:])
	case len(cells) > 2 && len(last) > 2 && isNumber(last[2]) && !isNumber(cells[2]):
		return true
	}
	overIntegers := len(last) > 1 && isWhole(last[0]) && isWhole(last[1]) && !isNumber(cells[1]) && (t.integerBody() || len(t.preview) < 4)
	if !overIntegers {
		return false
	}
	isLink := all(cells[:2], isDecoratedInteger) || t.occursBelow(i, cells[:2]...)
	return !isLink || !t.corrects()
}

// isDecoratedInteger reports whether a cell is digits amid punctuation, as "(0" is.
func isDecoratedInteger(cell string) bool {
	digits := strings.TrimFunc(cell, unicode.IsPunct)
	return digits != "" && !strings.ContainsFunc(digits, func(c rune) bool { return !unicode.IsDigit(c) })
}

func (t *table) findColumns() (*columns, error) {
	c := t.namedColumns()
	if c == nil {
		c = &columns{to: 1, weight: 2, kind: -1}
		for t.isHeading(c.first) {
			c.first++
		}
		if t.isHeaderOverWords(c.first) && t.corrects() {
			c.first++
		}
		if c.first > 0 && (len(t.preview[c.first-1].cells) == t.width || t.preview[c.first-1].cells[0] == "") {
			c.header = t.preview[c.first-1].cells
		}
	}
	if c.header == nil {
		t.noteTitles(c.first)
		return c, nil
	}
	t.Header = c.header
	t.noteTitles(c.first - 1)
	line, corner := t.preview[c.first-1].line, columnName(c.header[0])
	if !c.named {
		t.nameColumnsByWord(c)
	}
	switch {
	case len(c.header) < t.width:
		return nil, t.rejectShortHeader(c, line)
	case c.named || t.width < 3:
	case corner == "" || corner == "unnamed0" || corner == "index":
		c.from, c.to, c.weight = 1, 2, 3
	case !t.formatKnown && (corner == "id" || corner == "edge" || corner == "link" || corner == "no"):
		return nil, t.fail(line, `the column %s may number the links or name their senders; head the right two columns "source" and "target"`, excerpt(c.header[0]))
	}
	if c.weight >= 0 && c.weight < len(c.header) {
		c.zeroIsLink = slices.ContainsFunc(wordsOf(c.header[c.weight]), func(word string) bool { return slices.Contains(otherNames, word) })
	}
	return c, nil
}

// nameColumnsByWord takes the direction from a header such as "to_city,from_city".
func (t *table) nameColumnsByWord(c *columns) {
	from := findByWord(c.header, "from", "source", "src", "sender", "origin")
	to := findByWord(c.header, "to", "target", "dst", "dest", "destination", "receiver", "recipient")
	if from < 0 || to < 0 || from == to || from == 0 && to == 1 && t.width <= 4 || !t.corrects() {
		return
	}
	c.from, c.to, c.named = from, to, true
	if c.weight = findColumn(c.header, weightNames); c.weight < 0 && max(from, to)+1 < len(c.header) {
		c.weight = max(from, to) + 1
	}
}
