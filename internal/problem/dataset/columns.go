package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
)

// table gives each column its role, and applies the options.
func (g *grid) table(o Options, twoClasses bool) (*Table, error) {
	features, label, err := g.assignRoles(o, twoClasses)
	if err != nil {
		return nil, err
	}
	if err := g.rejectDates(features, o); err != nil {
		return nil, err
	}
	if err := g.requireNumbers(features, o.Label == Column{}); err != nil {
		return nil, err
	}
	if err := g.handleMissing(features, label, o.Missing); err != nil {
		return nil, err
	}
	labels, err := g.labels(label, g.title(label), o.Positive, twoClasses)
	if err != nil {
		return nil, err
	}
	g.noteOddFeatures(features)
	t := &Table{Rows: g.rows(), Features: len(features), Notes: g.notes, Revised: g.revised, dense: g.pack(features), labels: labels}
	t.transformDense(o)
	return t, nil
}

func (g *grid) assignRoles(o Options, twoClasses bool) (features []int, label int, err error) {
	dropped, err := g.findAll("data.drop", o.Drop)
	if err != nil {
		return nil, 0, err
	}
	features = slices.DeleteFunc(g.dataColumns(), func(j int) bool { return dropped[j] })
	switch {
	case g.width == 1:
		return nil, 0, errors.New("it has one column, but a sample needs features and a label; if its rows hold several values, set data.delimiter")
	case o.Label != Column{}:
		if label, err = g.find("data.label", o.Label); err != nil {
			return nil, 0, err
		}
		if dropped[label] {
			return nil, 0, fmt.Errorf("%s is both data.label and in data.drop; take it out of one", g.title(label))
		}
		g.add("the label is %s, as data.label says", g.title(label))
	case g.label >= 0 && !dropped[g.label]:
		label = g.label
		g.add("the label is %s, %s", g.title(label), g.labelReason)
	case len(features) > 0:
		label = g.guessLabel(features, o.Positive, twoClasses)
		if next := label + 1; label == features[len(features)-1] && !dropped[next] && g.isNamed(next) && labelRank(g.names[label]) == 0 {
			return nil, 0, fmt.Errorf("%s would be the label, but it is empty; use a file with labels, or set data.label", g.title(next))
		}
	}
	if features = slices.DeleteFunc(features, func(j int) bool { return j == label }); len(features) == 0 {
		return nil, 0, errors.New("no column is left for features beside the label; check the file and data.drop")
	}
	return features, label, nil
}

func (g *grid) isNamed(j int) bool {
	return j < len(g.names) && g.names[j] != "" && !strings.HasPrefix(g.names[j], "Unnamed: ")
}

// find returns the place, from 0, of the column that a key picks.
func (g *grid) find(key string, c Column) (int, error) {
	if c.Name == "" {
		if c.Number < 1 || c.Number > g.width {
			return 0, fmt.Errorf("%s: there is no column %d; columns count from 1 to %d", key, c.Number, g.width)
		}
		return c.Number - 1, nil
	}
	if g.names == nil {
		return 0, fmt.Errorf("%s: no column is named %s, as the file has no header; give a number from 1 to %d, without quotes", key, quote(c.Name), g.width)
	}
	j := slices.Index(g.names, c.Name)
	if j < 0 {
		remedy := fault.Suggest(c.Name, g.names)
		if !strings.HasPrefix(remedy, "did") {
			remedy = "choose from " + listSome(g.width, func(j int) string { return quote(g.names[j]) })
		}
		return 0, fmt.Errorf("%s: no column is named %s; %s", key, quote(c.Name), remedy)
	}
	if other := slices.Index(g.names[j+1:], c.Name); other >= 0 {
		return 0, fmt.Errorf("%s: columns %d and %d are both named %s; give a number", key, j+1, j+other+2, quote(c.Name))
	}
	return j, nil
}

// requireNumbers turns true and false into 1 and 0, and refuses other words.
func (g *grid) requireNumbers(features []int, labelGuessed bool) error {
	if g.numeric {
		return nil
	}
	var textual []int
	firstRow := -1
	seen := make([]bool, g.width)
	for i := range g.rows() {
		row := g.row(i)
		for _, j := range features {
			switch {
			case !isWord(row[j]):
			case strings.EqualFold(g.text(row[j]), "true"):
				row[j] = 1
			case strings.EqualFold(g.text(row[j]), "false"):
				row[j] = 0
			case !seen[j]:
				if seen[j], textual = true, append(textual, j); firstRow < 0 {
					firstRow = i
				}
			}
		}
	}
	if firstRow < 0 {
		return nil
	}
	j := textual[0]
	if !g.all(j, isWord) {
		return g.notANumber(firstRow, j, g.title(j))
	}
	remedy := fmt.Sprintf("encode text as numbers, or leave it out with data.drop = [%s]", listSome(len(textual), func(k int) string { return fmt.Sprint(textual[k] + 1) }))
	if labelGuessed {
		remedy += fmt.Sprintf(", or if it is the label set data.label = %d", j+1)
	}
	return fmt.Errorf("%s: %s holds text such as %s, but features must be numbers; %s", g.place(firstRow), g.title(j), g.show(g.at(firstRow, j)), remedy)
}

// notANumber explains a word in a column of numbers.
func (g *grid) notANumber(i, j int, title string) error {
	word := g.text(g.at(i, j))
	remedy := "mend it, or write NA and set data.missing"
	switch {
	case isInfinity(word):
	case len(word) > 1 && strings.ContainsAny(word, ".,") && strings.Trim(strings.TrimLeft(word, "+-"), "0123456789.,") == "":
		remedy = "use one decimal mark throughout, or set data.decimal"
	case i == 0 && g.names == nil && g.width > 1:
		remedy = "mend it, or if this row is a header set data.header = true"
	}
	return fmt.Errorf("%s: %s in %s is not a finite number; %s", g.place(i), quote(word), title, remedy)
}

// handleMissing applies data.missing. A label is never made up: its row goes.
func (g *grid) handleMissing(features []int, label int, policy string) error {
	if g.numeric {
		return nil
	}
	used := append(slices.Clone(features), label)
	lacking := func(i int) (cells, first int) {
		for _, j := range slices.Backward(used) {
			if isMissing(g.at(i, j)) {
				cells, first = cells+1, j
			}
		}
		return cells, first
	}
	var cells, rows int
	var place string
	for i := range g.rows() {
		if n, j := lacking(i); n > 0 {
			if cells, rows = cells+n, rows+1; rows == 1 {
				place = g.place(i) + ": " + g.title(j)
			}
		}
	}
	switch {
	case cells == 0:
		return nil
	case policy == "drop":
		g.keepRows(func(i int) bool { n, _ := lacking(i); return n == 0 })
		g.add("dropped %s with %s", format.Plural(rows, "row"), format.Plural(cells, "missing value"))
	case policy == "mean":
		if n := g.keepRows(func(i int) bool { return !isMissing(g.at(i, label)) }); n > 0 {
			g.add("dropped %s with no label", format.Plural(n, "row"))
		}
		g.fillWithMeans(features)
	default:
		return missingError(place, cells, rows, g.rows())
	}
	if g.rows() == 0 {
		return errAllMissing
	}
	return nil
}

var errAllMissing = errors.New("every row lacks a value, so none is left; leave the worst columns out with data.drop, or check data.label")

func missingError(place string, cells, rows, of int) error {
	return fmt.Errorf(`%s has no value (%s in %d of %d rows); set data.missing = "drop" or "mean"`, place, format.Plural(cells, "missing value"), rows, of)
}

// headroom scales the terms of a sum, exactly, so that it cannot overflow.
const headroom = 1 << 32

func (g *grid) fillWithMeans(features []int) {
	sums, counts := make([]float64, g.width), make([]float64, g.width)
	for i := range g.rows() {
		for _, j := range features {
			if x := g.at(i, j); isNumber(x) {
				sums[j] += float64(x / headroom)
				counts[j]++
			}
		}
	}
	filled := 0
	for i := range g.rows() {
		for _, j := range features {
			if isMissing(g.at(i, j)) {
				g.row(i)[j] = sums[j] / max(counts[j], 1) * headroom
				filled++
			}
		}
	}
	g.add("filled %s with the column's mean", format.Plural(filled, "missing value"))
}

// noteOddFeatures points out features that are probably not meant as such.
func (g *grid) noteOddFeatures(features []int) {
	var constant, ids []int
	for k, j := range features {
		first := g.at(0, j)
		if g.rows() > 1 && g.all(j, func(x float64) bool { return x == first }) {
			constant = append(constant, j)
		} else if g.looksLikeID(j, k == 0) {
			ids = append(ids, j)
		}
	}
	if len(ids) > 0 {
		g.warn("%s looks like an id but is used as a feature; leave it out with data.drop = [%s]",
			g.titles(ids), listSome(len(ids), func(k int) string { return fmt.Sprint(ids[k] + 1) }))
	}
	if len(constant) > 0 {
		g.add("constant: %s", g.titles(constant))
	}
}

// looksLikeID goes by the name, by counting up, or by a leading column of
// whole numbers that hardly repeat.
func (g *grid) looksLikeID(j int, leading bool) bool {
	if g.names != nil {
		name := g.names[j]
		lower := strings.ToLower(name)
		if lower == "id" || lower == "index" || strings.HasSuffix(lower, "_id") || strings.HasSuffix(lower, " id") || strings.HasSuffix(name, "Id") {
			return true
		}
	}
	if g.rows() < 5 || !isInteger(g.at(0, j)) {
		return false
	}
	next := g.at(0, j) - 1
	if g.all(j, func(x float64) bool { next++; return x == next }) {
		return true
	}
	most := min(g.rows()*4/5, 100_000)
	return leading && g.rows() >= 20 && g.all(j, isInteger) && g.distinct(j, most) == most
}
