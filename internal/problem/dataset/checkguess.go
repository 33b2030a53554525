package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// labelGuess is a choice of the label's column.
type labelGuess struct {
	column int
	// reason completes "the label is column 3, ".
	reason string
	// rival is a column that may be the label instead, or -1. If ambiguity is
	// set, the two are equally likely, and it says why.
	rival     int
	ambiguity string
}

// guessLabel picks the label among the columns, and says which and why.
func (g *grid) guessLabel(columns []int, o Options, twoClasses bool) (int, error) {
	guess := g.likeliestLabel(columns, o.Positive, twoClasses)
	if !o.asFirstRelease && len(columns) > 1 {
		checked := g.checkGuess(guess, columns, o, twoClasses)
		g.revised = g.revised || checked.column != guess.column
		guess = checked
	}
	if guess.ambiguity != "" {
		return 0, fmt.Errorf("the label may be %s or %s: %s; set data.label = %d or %d",
			g.title(guess.rival), g.title(guess.column), guess.ambiguity, guess.rival+1, guess.column+1)
	}
	g.add("the label is %s, %s; data.label picks another", g.title(guess.column), guess.reason)
	if guess.rival >= 0 {
		g.warn("%s has only %s and may be the label; to settle it, set data.label = %d or %d",
			g.title(guess.rival), format.Plural(g.distinct(guess.rival, mostClasses), "value"), guess.rival+1, guess.column+1)
	}
	return guess.column, nil
}

// mostClasses is the most values that a column has if data.positive picks from it.
const mostClasses = 100

// checkGuess weighs the first column against the last, which likeliestLabel
// prefers on too little evidence. A label stands at one end in nearly all files.
func (g *grid) checkGuess(guess labelGuess, columns []int, o Options, twoClasses bool) labelGuess {
	last := g.describe(columns[len(columns)-1], o)
	if guess.reason == byItsName {
		if guess.column != last.column && labelRank(g.names[guess.column]) == 1 && last.values == 2 && g.describe(guess.column, o).values > 2 {
			guess.rival = last.column
		}
		return guess
	}
	first := g.describe(g.leadingColumn(columns), o)
	switch {
	case g.nominal[last.column] && (o.Positive == "" || last.holdsClasses):
		return labelGuess{column: last.column, reason: "the last, whose classes are declared", rival: -1}
	case guess.reason == holdsPositive:
		return g.checkHolder(guess, columns, first, last, o)
	case guess.column != last.column:
		if last.values == 1 && g.hasDescriptiveNames() {
			return labelGuess{column: last.column, rival: guess.column, ambiguity: "the last column has only one class"}
		}
		return guess
	case !last.repeats && last.whole && g.looksLikeID(last.column, false) && (g.isNamedID(last.column) || g.rows() >= 20):
		if before := columns[len(columns)-2]; g.distinct(before, 3) == 2 {
			first = g.describe(before, o)
		}
		if first.values == 2 || g.isNamedID(last.column) && g.distinct(last.column, g.rows()) == g.rows() {
			return labelGuess{column: last.column, rival: first.column, ambiguity: "the last column looks like an id"}
		}
	}
	if !first.isClasses() || g.rows() < 2*first.values {
		return guess
	}
	return g.weighEnds(guess, columns, first, last, o, twoClasses)
}

// columnFacts is what the choice of a label needs to know of a column.
type columnFacts struct {
	column int
	// values is counted up to mostClasses+1.
	values      int
	text, whole bool
	// repeats says that its values are few enough, for the rows, to be classes.
	repeats bool
	// holdsClasses says that it has data.positive, and data.negative if given.
	holdsClasses bool
}

func (f columnFacts) isClasses() bool {
	return f.values == 2 || f.values > 2 && f.repeats && (f.text || f.whole)
}

// describe looks at a sample of a long table, except to search for a class.
func (g *grid) describe(j int, o Options) columnFacts {
	f := columnFacts{column: j, text: true, whole: true, holdsClasses: o.Positive != "" && g.holdsClasses(j, o)}
	values := g.sampleValues(j)
	if len(values) == 1 {
		values = g.countValues(j, mostClasses)
	}
	for _, c := range values {
		f.text, f.whole = f.text && isWord(c.value), f.whole && isInteger(c.value)
	}
	if f.values = len(values); values == nil {
		rows := sampleRange(0, g.rows(), sampleRows)
		f.values, f.text = mostClasses+1, !g.holdsNumbers(j, rows)
		f.whole = !slices.ContainsFunc(rows, func(i int) bool { return !isInteger(g.at(i, j)) })
	}
	f.repeats = f.values <= mostClasses && f.values*2 <= g.rows()
	return f
}

// sampleValues is countValues on a sample of the rows.
func (g *grid) sampleValues(j int) []class {
	sample := &grid{width: 1, words: g.words}
	for _, i := range sampleRange(0, g.rows(), screeningRows) {
		sample.cells = append(sample.cells, g.at(i, j))
	}
	sample.lines = make([]int32, len(sample.cells))
	return sample.countValues(0, mostClasses)
}

func (g *grid) holdsClasses(j int, o Options) bool {
	_, found := g.findClass(j, o.Positive)
	if found && o.Negative != "" {
		_, found = g.findClass(j, o.Negative)
	}
	return found
}

// checkHolder chooses among the columns that hold the text in data.positive.
func (g *grid) checkHolder(guess labelGuess, columns []int, first, last columnFacts, o Options) labelGuess {
	holders := slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return !g.holdsClasses(j, o) })
	switch {
	case len(holders) == 0:
	case len(holders) == 1:
		guess.column = holders[0]
	case first.holdsClasses && first.values == 2 && (!last.holdsClasses || last.values > 2):
		return labelGuess{column: first.column, reason: "the first, which holds data.positive and one other value", rival: -1}
	case !last.holdsClasses || first.holdsClasses && last.values > 2:
		return labelGuess{column: holders[len(holders)-1], rival: holders[0], ambiguity: "both hold data.positive"}
	}
	return guess
}

// weighEnds decides between a first column of classes and the last column.
func (g *grid) weighEnds(guess labelGuess, columns []int, first, last columnFacts, o Options, twoClasses bool) labelGuess {
	choose := func(reason string) labelGuess { return labelGuess{column: first.column, reason: reason, rival: -1} }
	refuse := func(ambiguity string) labelGuess {
		return labelGuess{column: last.column, rival: first.column, ambiguity: ambiguity}
	}
	warn := func() labelGuess { guess.rival = first.column; return guess }
	// Names of real quantities make it likely enough that the first column is a feature.
	named := g.hasDescriptiveNames()
	middle := slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return j <= first.column || j == last.column })
	middle = middle[:min(len(middle), checkedColumns)]
	switch {
	case last.values == 1 && !last.text && !named && first.holdsClasses && (!last.holdsClasses || g.at(0, last.column) == 0):
		return choose("which holds data.positive, as the last column is constant")
	case last.values == 1:
		return guess // to be refused as one class
	case o.Positive != "" && !first.holdsClasses:
		return guess
	case o.Positive != "" && !last.isClasses() && !last.text && (!last.repeats || last.values > fewClasses):
		if named && last.holdsClasses {
			return warn()
		}
		return choose("whose classes include data.positive")
	case last.text && last.values > 2:
		// The last column cannot be the label as it is, and is one of several such.
		if first.text && first.values == 2 && slices.ContainsFunc(middle, func(j int) bool { f := g.describe(j, o); return f.text && f.values > 2 }) {
			guess = choose("the first, which has two values where the last has more")
			guess.rival = last.column
		}
		return guess
	case first.values == 2:
		return g.weighCodings(guess, middle, first, last, twoClasses)
	case first.text && !last.text && last.values > 2 && !slices.ContainsFunc(middle, func(j int) bool { return g.describe(j, o).text }):
		if g.names == nil {
			return refuse("the first column is the only one with text")
		}
		return warn()
	case !named && len(middle) > 0 && last.values > 2 && g.isMostlyZero(last.column) && g.isMostlyZero(middle[len(middle)-1]) && !g.isMostlyZero(first.column):
		return refuse("the first column has a few classes, and the last is nearly all zeros, like other features")
	case !named && first.holdsClasses && last.values > max(first.values, fewClasses):
		return warn()
	}
	return guess
}

// weighCodings decides on a first column with two values by whether other
// columns have the same two. A label tends to be coded unlike the features.
func (g *grid) weighCodings(guess labelGuess, middle []int, first, last columnFacts, twoClasses bool) labelGuess {
	coding := func(j int) string {
		values := g.sampleValues(j)
		if len(values) != 2 {
			return ""
		}
		return g.show(values[0].value) + " and " + g.show(values[1].value)
	}
	own, lasts := coding(first.column), coding(last.column)
	var shared, lastShared, otherText bool
	for _, j := range middle {
		other := coding(j)
		shared, lastShared = shared || other == own, lastShared || other != "" && other == lasts
		otherText = otherText || isWord(g.at(0, j))
	}
	signs := own == "-1 and 1"
	lastIsClasses := last.isClasses()
	var ambiguity string
	switch {
	case g.hasDescriptiveNames() && (!twoClasses || lastIsClasses):
		if !shared && own != lasts && !last.text && (signs || first.text && !otherText) {
			guess.rival = first.column
		}
	case own == lasts:
	case shared:
		if twoClasses && !lastIsClasses {
			ambiguity = "the last column is not two classes, and the first is one of several that are"
		}
	case signs && (!lastIsClasses || lastShared), !lastIsClasses && (twoClasses || first.text && !otherText):
		return labelGuess{column: first.column, reason: "the only one with the values " + own, rival: -1}
	case last.text && !lastShared, own == "0 and 1":
	case signs, lastShared && g.names == nil, first.text && !otherText && g.names == nil:
		ambiguity = "the first column is the only one with the values " + own
	case first.text:
		guess.rival = first.column
	}
	if ambiguity != "" {
		return labelGuess{column: last.column, rival: first.column, ambiguity: ambiguity}
	}
	return guess
}

func (g *grid) isMostlyZero(j int) bool {
	rows, zeros := sampleRange(0, g.rows(), screeningRows), 0
	for _, i := range rows {
		if g.at(i, j) == 0 {
			zeros++
		}
	}
	return zeros*10 >= len(rows)*8
}

// otherLabels ends a remedy with the columns that could be the label in place of the one that failed.
func (g *grid) otherLabels(features []int, o Options) string {
	var fit []string
	for k, j := range features[:min(len(features), manyClasses)] {
		f := g.describe(j, Options{})
		if o.Positive == "" && (f.values == 2 || k == 0 && f.isClasses() && f.values <= fewClasses) || o.Positive != "" && f.isClasses() && g.holdsClasses(j, o) {
			if fit = append(fit, fmt.Sprint(j+1)); len(fit) == 3 {
				break
			}
		}
	}
	if len(fit) == 0 {
		return "; or pick another column with data.label"
	}
	return "; or pick another column, as with data.label = " + strings.Join(fit, " or ")
}
