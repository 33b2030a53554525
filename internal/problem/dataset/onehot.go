package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/apdperf/apdperf/internal/base/format"
)

// missingCategory is the value that stands for every kind of missing cell.
const missingCategory = "?"

// An encoding says how columns become features: a numeric column is one
// feature, and a text column has a feature of 0 or 1 for each of its values. It
// refers to no grid, so it can be learnt on some rows and applied to others.
type encoding struct {
	columns  []encodedColumn
	features int
}

type encodedColumn struct {
	// index is the column's place in the grid, and first that of its first feature.
	index, first int
	// categories gives each value's feature, counted from first. It is nil for numbers.
	categories map[string]int
}

// category is the value that a cell of a text column stands for.
func (g *grid) category(x float64) string {
	if isMissing(x) {
		return missingCategory
	}
	return plainSpelling(g.text(math.Float64frombits(cellKey(x)))) // the key of -0 is that of 0
}

// plainSpelling removes the differences between words that a reader cannot see:
// how accents are composed, the width of letters, and kinds of space.
func plainSpelling(word string) string {
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, norm.NFKC.String(word))
	return strings.Join(strings.Fields(visible), " ")
}

// looseSpelling is equal for words that may be one word, typed in two ways.
func looseSpelling(word string) string {
	return strings.ToLower(strings.Trim(plainSpelling(word), "."))
}

// categoriesOf lists column j's values in an order that does not depend on that
// of the rows: the missing value, then numbers, then words.
func (g *grid) categoriesOf(j int) []string {
	var numbers, words []string
	filled := 0
	for _, v := range g.countValues(j, g.rows()) {
		if filled += v.rows; isNumber(v.value) {
			numbers = append(numbers, g.category(v.value))
		} else {
			words = append(words, g.category(v.value))
		}
	}
	if filled < g.rows() {
		numbers = slices.Insert(numbers, 0, missingCategory)
	}
	slices.Sort(words)
	seen := map[string]bool{}
	return slices.DeleteFunc(append(numbers, words...), func(value string) bool {
		repeated := seen[value]
		seen[value] = true
		return repeated
	})
}

// learnEncoding finds the values of the text columns, which are in rising order among the features.
func (g *grid) learnEncoding(features, text []int) encoding {
	var e encoding
	for _, j := range features {
		c, size := encodedColumn{index: j, first: e.features}, 1
		if _, isText := slices.BinarySearch(text, j); isText {
			c.categories = map[string]int{}
			for _, value := range g.categoriesOf(j) {
				c.categories[value] = len(c.categories)
			}
			size = len(c.categories)
		}
		e.columns, e.features = append(e.columns, c), e.features+size
	}
	return e
}

// apply encodes a grid's rows. A value that the encoding has not seen sets no feature.
func (e encoding) apply(g *grid) (*sparseRows, error) {
	entries := g.rows() * len(e.columns)
	if err := checkSize(1, e.features+1); err != nil {
		return nil, err
	}
	if err := checkRoom(12*int64(entries), "the table"); err != nil {
		return nil, err
	}
	s := &sparseRows{
		labels: g, width: e.features, start: make([]int32, 1, g.rows()+1),
		columns: make([]int32, 0, entries), values: make([]float64, 0, entries),
	}
	spellings := map[uint64]string{}
	for i := range g.rows() {
		for _, c := range e.columns {
			feature, x := 0, g.at(i, c.index)
			if c.categories != nil {
				value, known := spellings[cellKey(x)]
				if !known {
					value = g.category(x)
					spellings[cellKey(x)] = value
				}
				if feature, known = c.categories[value]; !known {
					continue
				}
				x = 1
			}
			if x != 0 {
				s.columns, s.values = append(s.columns, int32(c.first+feature)), append(s.values, x)
			}
		}
		s.start = append(s.start, int32(len(s.values)))
	}
	return s, nil
}

// oneHotTable encodes the text columns. The table is sparse only where they
// have so many values that nearly all of it is zero.
func (g *grid) oneHotTable(features, text []int, labels []float64, o Options) (*Table, error) {
	const sparseFrom = 16 // features for each column
	e := g.learnEncoding(features, text)
	g.noteEncoding(e, text)
	s, err := e.apply(g)
	if err != nil {
		return nil, fmt.Errorf("with a feature for each value of its text columns: %w", err)
	}
	if e.features >= sparseFrom*len(features) {
		return s.scaledTable(labels, o)
	}
	if err := checkTable(g.rows(), e.features+1); err != nil {
		return nil, fmt.Errorf("with a feature for each value of its text columns: %w", err)
	}
	return s.denseTable(labels, o), nil
}

func (g *grid) noteEncoding(e encoding, text []int) {
	columns := slices.DeleteFunc(slices.Clone(e.columns), func(c encodedColumn) bool { return c.categories == nil })
	g.add("one-hot: %s became %s, one for each value: %s", format.Plural(len(text), "text column"), format.Plural(e.features-len(e.columns)+len(text), "feature"),
		listSome(len(columns), func(k int) string {
			return fmt.Sprintf("%s has %d", g.title(columns[k].index), len(columns[k].categories))
		}))
	var gaps []int
	for _, c := range columns {
		values, seen := make([]string, len(c.categories)), map[string]string{}
		for value, feature := range c.categories {
			values[feature] = value
		}
		for _, value := range values {
			// Single letters are codes, in which case may matter.
			folded := looseSpelling(value)
			if twin, found := seen[folded]; found && len(value) > 1 {
				g.warn("%s has both %s and %s, which get a feature each; if they are the same, mend the spelling", g.title(c.index), quote(twin), quote(value))
				break
			}
			seen[folded] = value
		}
		if _, found := c.categories[missingCategory]; found {
			gaps = append(gaps, c.index)
		}
	}
	if len(gaps) > 0 {
		g.add(`a missing value counts as the value ? in %s; data.missing = "drop" leaves those rows out`, g.titles(gaps))
	}
}
