package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// Tables made for people hold rows that are no samples: totals, means, units,
// a note on the source. Those that are beyond doubt are left out with a note.
// For the others the file is refused, and data.extra_rows settles it.

// extraRows are rows that may not be samples.
type extraRows struct {
	rows []int
	// reason is a clause for a message, such as "it holds the totals".
	reason  string
	certain bool
}

// removeExtraRows applies data.extra_rows.
func (g *grid) removeExtraRows(o Options) error {
	if o.ExtraRows == "keep" || o.asFirstRelease {
		return nil
	}
	// Taking out one row may uncover the next.
	for range 2 * edgeRows {
		extra := g.findExtraRows(o)
		if extra.rows == nil {
			break
		}
		if err := g.noteOrRefuse(extra, o); err != nil {
			return err
		}
		g.nameColumnsFrom(extra.rows)
		g.keepRows(func(i int) bool { _, found := slices.BinarySearch(extra.rows, i); return !found })
	}
	return nil
}

// noteOrRefuse notes that rows are to be left out, or refuses if the user must decide.
func (g *grid) noteOrRefuse(extra extraRows, o Options) error {
	places := listSome(len(extra.rows), func(k int) string { return g.place(extra.rows[k]) })
	if !extra.certain && o.ExtraRows != "drop" {
		return fmt.Errorf(`%s may not belong to the data: %s; set data.extra_rows = "drop" to leave such rows out, or "keep" to use them as samples`, places, extra.reason)
	}
	g.add("left out %s: %s", places, extra.reason)
	g.revised = true
	return nil
}

func (g *grid) findExtraRows(o Options) extraRows {
	if g.rows() < 3 {
		return extraRows{}
	}
	if extra := g.findSubtotals(); extra.rows != nil {
		return extra
	}
	if extra := g.findTotals(); extra.rows != nil {
		return extra
	}
	last := g.rows() - 1
	for _, edge := range []struct{ row, from, to int }{{last, 0, last}, {0, 1, last + 1}} {
		reason, certain := g.judgeWords(edge.row, edge.from, edge.to)
		// A first row of odd numbers is a question for data.header.
		if reason == "" && g.fromText && (edge.row > 0 || g.names != nil) && g.compareRow(edge.row, edge.from, edge.to).isFar() {
			reason = "its numbers lie far outside those of the other rows"
		}
		// data.header = false says that a first row of words is a sample.
		if reason != "" && (edge.row > 0 || o.Header != "false" || slices.ContainsFunc(g.row(0), isNumber)) {
			return extraRows{[]int{edge.row}, reason, certain}
		}
	}
	return extraRows{}
}

// nameColumnsFrom finds a header that stood under a row of totals.
func (g *grid) nameColumnsFrom(rows []int) {
	for k, i := range rows {
		if g.names == nil && i == k && !slices.ContainsFunc(g.row(i)[1:], func(x float64) bool { return !isWord(x) }) {
			g.names = make([]string, g.width)
			for j, x := range g.row(i) {
				if !isMissing(x) {
					g.names[j] = g.text(x)
				}
			}
			g.add("the columns are named from %s", g.place(i))
		}
	}
}

// judgeWords says why the words in row i show that it is no sample, if they
// do. The other rows are from up to to.
func (g *grid) judgeWords(i, from, to int) (reason string, certain bool) {
	if !slices.ContainsFunc(g.row(i), isWord) {
		return "", false
	}
	others := sampleRange(from, to, sampleRows)
	var numbers, words, amongNumbers, classes int
	for j, x := range g.row(i) {
		switch {
		case isNumber(x):
			numbers++
		case isMissing(x):
		case resemblesNumber(g.text(x)) || g.isBoolean(x) || g.recurs(i, j):
			classes++
		default:
			words++
			numeric := g.holdsNumbers(j, others)
			if numeric {
				amongNumbers++
			}
			if sure, known := summaryName(g.text(x)); known && slices.ContainsFunc(g.row(i), isNumber) {
				agrees := g.summarizes(i, from, to)
				if agrees || sure || numeric {
					return "it is labelled " + g.show(x), agrees || numeric
				}
			}
		}
	}
	switch {
	case classes > 0:
	case numbers == 0 && words == 1 && g.width > 2 && (amongNumbers == 1 || isWord(g.at(i, 0)) && g.index == 0):
		return "it holds a remark and no values", amongNumbers == 1
	case amongNumbers >= 2 && amongNumbers > numbers:
		return "it holds words, such as units, where the other rows have numbers", numbers == 0
	}
	return "", false
}

// recurs reports whether another row has row i's value in column j.
func (g *grid) recurs(i, j int) bool {
	for other, x := range g.column(j) {
		if other != i && cellKey(x) == cellKey(g.at(i, j)) {
			return true
		}
	}
	return false
}

// holdsNumbers reports whether column j has more numbers than words in the given rows.
func (g *grid) holdsNumbers(j int, rows []int) bool {
	lead := 0
	for _, i := range rows {
		if x := g.at(i, j); isNumber(x) {
			lead++
		} else if isWord(x) {
			lead--
		}
	}
	return lead > 0
}

// summaryWord returns the word that labels row i as a summary, or "".
func (g *grid) summaryWord(i int) string {
	for _, x := range g.row(i) {
		if isWord(x) {
			if _, known := summaryName(g.text(x)); known {
				return g.text(x)
			}
		}
	}
	return ""
}

// summaryName recognises the label of a summary row. It is sure of the words
// that would hardly name a sample. A label in another language does no harm:
// totals and means are found by their numbers too.
func summaryName(word string) (sure, known bool) {
	switch strings.Trim(strings.ToLower(word), " .:*") {
	case "total", "totals", "grand total", "subtotal", "sum", "sums", "mean", "means", "average", "averages", "avg", "median",
		"std", "stdev", "stddev", "std dev", "standard deviation", "variance",
		"summe", "gesamt", "mittelwert", "totale", "totaal", "somme", "moyenne", "suma", "promedio",
		"итого", "всего", "среднее", "合计", "总计", "合計", "平均", "平均值", "합계", "평균":
		return true, true
	case "all", "overall", "count", "n", "min", "minimum", "max", "maximum", "sd", "var", "25%", "50%", "75%":
		return false, true
	}
	return false, false
}

// findSubtotals finds rows such as "Group A total" that sum the rows since the one before.
func (g *grid) findSubtotals() extraRows {
	marks := map[uint64]bool{}
	for word, code := range g.codes {
		if strings.Contains(word, "otal") || strings.Contains(word, "OTAL") {
			marks[cellKey(code)] = true
		}
	}
	if len(marks) == 0 || g.numeric {
		return extraRows{}
	}
	var rows []int
	from := 0
	// A grand total at either end is left to findTotals.
	for i := range g.rows() {
		if !slices.ContainsFunc(g.row(i), func(x float64) bool { return isWord(x) && marks[cellKey(x)] }) {
			continue
		}
		if i > from && g.summarizes(i, from, i) {
			rows = append(rows, i)
		} else if i > 0 && i < g.rows()-1 {
			return extraRows{}
		}
		from = i + 1
	}
	if len(rows) < 2 {
		return extraRows{}
	}
	return extraRows{rows, format.Plural(len(rows), "subtotal") + " of the rows above", true}
}
