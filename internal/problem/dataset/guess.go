package dataset

import (
	"slices"
	"strings"
)

// fewClasses is the most values that a column of classes is taken to have.
const fewClasses = 10

// The reasons for a guess that checkGuess tells apart.
const (
	byItsName     = "by its name"
	holdsPositive = "which holds data.positive"
)

// likeliestLabel makes a first guess at the label. It is also the whole of the
// first release's rule (see release.go), so refinements go in checkGuess.
func (g *grid) likeliestLabel(columns []int, positive string, twoClasses bool) labelGuess {
	last, others := columns[len(columns)-1], columns[:len(columns)-1]
	if j := g.namedLabel(columns); j >= 0 {
		return labelGuess{column: j, reason: byItsName, rival: -1}
	}
	if class, isText := g.codes[positive]; isText {
		for _, j := range slices.Backward(columns) {
			if !g.all(j, func(x float64) bool { return cellKey(x) != cellKey(class) }) {
				return labelGuess{column: j, reason: holdsPositive, rival: -1}
			}
		}
	}
	guess := labelGuess{column: last, reason: "the last", rival: -1}
	lastValues := g.distinct(last, 2*fewClasses)
	if len(others) == 0 || g.all(last, isWord) {
		return guess
	}
	leading := g.leadingColumn(columns)
	values := g.distinct(leading, fewClasses+1)
	if lastValues == 2 || values < 2 || values > fewClasses || g.rows() < 2*values+2 {
		return guess
	}
	// The last column may be a target or classes of its own.
	plausible := lastValues > 1 && lastValues < 2*fewClasses && g.all(last, isInteger)
	alone := values == 2 && !slices.ContainsFunc(others, func(j int) bool { return j != leading && g.distinct(j, 3) == 2 })
	switch {
	case alone && !plausible && (twoClasses || !g.hasDescriptiveNames()):
		guess.column, guess.reason = leading, "the only one with two values"
	case !plausible && g.all(leading, isInteger) && (alone || !g.hasDescriptiveNames()):
		guess.rival = leading
	}
	return guess
}

// leadingColumn returns the first of two or more columns, or the second after an id.
func (g *grid) leadingColumn(columns []int) int {
	first := columns[0]
	if len(columns) > 2 && (g.isLeadingID(first) || g.all(first, isWord) && g.distinct(first, g.rows()) == g.rows()) {
		return columns[1]
	}
	return first
}

// hasDescriptiveNames is false without a header, and for one like V1, V2, V3. A
// header that names real quantities makes a two-valued feature likely enough.
func (g *grid) hasDescriptiveNames() bool {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789") }
	return g.names != nil && stem(g.names[g.width-1]) == g.names[g.width-1] && len(g.names[g.width-1]) > 1
}

// namedLabel returns the column whose name marks it as the label, or -1.
func (g *grid) namedLabel(columns []int) int {
	if g.names == nil {
		return -1
	}
	if last := columns[len(columns)-1]; labelRank(g.names[last]) > 0 {
		return last
	}
	best, bestRank := -1, 0
	for _, j := range columns {
		rank := labelRank(g.names[j])
		// After x or before z, y is a coordinate.
		if strings.EqualFold(g.names[j], "y") && (j > 0 && strings.EqualFold(g.names[j-1], "x") || j+1 < g.width && strings.EqualFold(g.names[j+1], "z")) {
			continue
		}
		if rank > bestRank {
			best, bestRank = j, rank
		} else if rank == bestRank {
			best = -1
		}
	}
	return best
}

// labelRank is 2 for a name that means the label, 1 for one that usually does, and 0 otherwise.
func labelRank(name string) int {
	switch strings.Map(dropSeparator, strings.ToLower(name)) {
	case "label", "labels", "target", "targets", "classlabel":
		return 2
	case "y", "class", "classes", "outcome", "response", "diagnosis":
		return 1
	}
	return 0
}

func dropSeparator(r rune) rune {
	if r == ' ' || r == '_' || r == '-' || r == '.' {
		return -1
	}
	return r
}
