package dataset

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// findTextColumns returns the features whose values are categories. In the
// others it turns true and false into 1 and 0, and refuses any other word.
func (g *grid) findTextColumns(features []int, o Options) ([]int, error) {
	named, err := g.findAll("data.categorical", o.Categorical)
	if err != nil {
		return nil, err
	}
	text := slices.Sorted(maps.Keys(named))
	for _, j := range text {
		if !slices.Contains(features, j) {
			return nil, fmt.Errorf("data.categorical: %s is the label or is left out, so it is no feature; take it off the list", g.title(j))
		}
	}
	var ids, quantities, codes []int
	for _, j := range g.columnsWithWords(features) {
		if named[j] {
			continue
		}
		switch kind := g.kindOf(j); {
		case kind == numericColumn:
			g.readBooleans(j)
		case kind == mistypedColumn || o.asFirstRelease:
			return nil, g.notANumber(g.firstWord(j), j, g.title(j))
		case kind == idColumn:
			ids = append(ids, j)
		case kind == quantityColumn:
			quantities = append(quantities, j)
		case kind == mixedColumn:
			codes = append(codes, j)
		default:
			text = append(text, j)
		}
	}
	switch {
	case len(quantities) > 0:
		j := quantities[0]
		i := g.firstWord(j)
		return nil, fmt.Errorf("%s: %s holds text such as %s, which reads as a date or a quantity and not as a category; write it as plain numbers, or leave it out with %s, or make a feature of each value with %s",
			g.place(i), g.title(j), g.show(g.at(i, j)), extendedList("data.drop", o.Drop, quantities), extendedList("data.categorical", o.Categorical, quantities))
	case len(ids) > 0:
		j := ids[0]
		return nil, fmt.Errorf("%s looks like an id: it is text with %d different values in %d rows; leave it out with %s, or make a feature of each value with %s",
			g.title(j), g.distinct(j, g.rows()), g.rows(), extendedList("data.drop", o.Drop, ids), extendedList("data.categorical", o.Categorical, ids))
	case len(codes) > 0:
		return nil, fmt.Errorf("%w; if the column holds categories, set %s", g.notANumber(g.firstWord(codes[0]), codes[0], g.title(codes[0])), extendedList("data.categorical", o.Categorical, codes))
	}
	slices.Sort(text)
	return text, nil
}

func (g *grid) columnsWithWords(columns []int) []int {
	if g.numeric {
		return nil
	}
	hasWord := make([]bool, g.width)
	for i := range g.rows() {
		for j, x := range g.row(i) {
			if isWord(x) {
				hasWord[j] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return !hasWord[j] })
}

type columnKind int

const (
	numericColumn  columnKind = iota // numbers, true and false
	textColumn                       // categories
	mistypedColumn                   // numbers with stray words among them
	mixedColumn                      // a few numbers and words, which may all be categories
	quantityColumn                   // dates, or numbers with units
	idColumn                         // nearly as many values as rows
)

// kindOf judges a column with words in it.
func (g *grid) kindOf(j int) columnKind {
	var rows, wordRows, numbers, words, quantities int
	whole := true
	for _, c := range g.countValues(j, g.rows()) {
		rows += c.rows
		if isNumber(c.value) || g.isBoolean(c.value) {
			numbers++
			whole = whole && (isWord(c.value) || isInteger(c.value))
			continue
		}
		words, wordRows = words+1, wordRows+c.rows
		if isQuantity(g.text(c.value)) {
			quantities++
		}
	}
	// A few whole numbers may be codes among the words, as in none, some, 1, 2.
	numbersAreCodes := numbers <= 3 && whole && words >= max(numbers, 2) && wordRows*2 > rows && quantities == 0
	switch declared := g.nominal[j]; {
	case words == 0:
		return numericColumn
	case !declared && numbers > 0 && !numbersAreCodes:
		if whole && numbers+words <= 2*fewClasses {
			return mixedColumn
		}
		return mistypedColumn
	case !declared && quantities*2 > words:
		return quantityColumn
	case numbers+words > 2 && (numbers+words)*4 > g.rows()*3,
		numbers+words > 2*fewClasses && (numbers+words)*4 > rows*3:
		return idColumn
	}
	return textColumn
}

// quantityPattern matches dates, times, and numbers with a unit or a currency.
var quantityPattern = sync.OnceValue(func() *regexp.Regexp {
	const (
		date   = `date |\d{1,4}[-/.]\d{1,2}[-/.]\d|(?:19|20)\d\d[-/]\d\d$|\d+:[-+.\d]|\d{1,2}[- ]\pL{3,}\.?[- ]\d|\pL{3,}\.? \d{1,2},? \d{4}`
		amount = `[-+−(~=\s]*(?:\p{Sc}|USD|EUR|GBP)?[-+−\s]*[.,]?\d[\d.,'’\s\p{Zs}]*(?:[eE][-+]?\d+)?(?:[%‰°\p{Sc}\pL][\pL/²³.]*|(?:±|\+/-).*)?[-)*"]?$`
	)
	return regexp.MustCompile(`^(?:` + date + `|` + amount + `)`)
})

// isQuantity reports whether a word stands for a number or a date. Ranges and
// ordinals, such as 10-19 and 2nd, are categories.
func isQuantity(word string) bool {
	if !strings.ContainsAny(word, "0123456789") {
		return isInfinity(word)
	}
	ordinal := slices.Contains([]string{"st", "nd", "rd", "th"}, strings.TrimLeft(word, "0123456789"))
	return !ordinal && quantityPattern().MatchString(word)
}

func (g *grid) isBoolean(x float64) bool {
	return isWord(x) && (strings.EqualFold(g.text(x), "true") || strings.EqualFold(g.text(x), "false"))
}

func (g *grid) readBooleans(j int) {
	for i, x := range g.column(j) {
		if isWord(x) {
			if g.row(i)[j] = 0; strings.EqualFold(g.text(x), "true") {
				g.row(i)[j] = 1
			}
		}
	}
}

// firstWord returns the first row in which column j has a word other than true or false.
func (g *grid) firstWord(j int) int {
	for i, x := range g.column(j) {
		if isWord(x) && !g.isBoolean(x) {
			return i
		}
	}
	return 0
}

// notANumber explains a word in a column of numbers.
func (g *grid) notANumber(i, j int, title string) error {
	word := g.text(g.at(i, j))
	remedy := "mend it, or write NA and set data.missing"
	switch {
	case isInfinity(word) || !g.fromText:
	case len(word) > 1 && strings.ContainsAny(word, ".,") && strings.Trim(strings.TrimLeft(word, "+-"), "0123456789.,") == "":
		remedy = "use one decimal mark throughout, or set data.decimal"
	case i == 0 && g.names == nil && g.width > 1:
		remedy = "mend it, or if this row is a header set data.header = true"
	}
	return fmt.Errorf("%s: %s in %s is not a finite number; %s", g.place(i), quote(word), title, remedy)
}
