package dataset

import (
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// guessLabel picks the label among the columns, and says which and why. The
// last column gives way only to clear evidence.
func (g *grid) guessLabel(columns []int, positive string, twoClasses bool) int {
	label, reason, rival := g.likeliestLabel(columns, positive, twoClasses)
	g.add("the label is %s, %s; data.label picks another", g.title(label), reason)
	if rival >= 0 {
		g.warn("%s has only %s and may be the label; to settle it, set data.label = %d or %d",
			g.title(rival), format.Plural(g.distinct(rival, fewClasses), "value"), rival+1, label+1)
	}
	return label
}

// fewClasses is the most values that a column of classes is taken to have.
const fewClasses = 10

// likeliestLabel also returns a rival: a column that may be the label instead, or -1.
func (g *grid) likeliestLabel(columns []int, positive string, twoClasses bool) (label int, reason string, rival int) {
	last, others := columns[len(columns)-1], columns[:len(columns)-1]
	if j := g.namedLabel(columns); j >= 0 {
		return j, "by its name", -1
	}
	if class, isText := g.codes[positive]; isText {
		for _, j := range slices.Backward(columns) {
			if !g.all(j, func(x float64) bool { return cellKey(x) != cellKey(class) }) {
				return j, "which holds data.positive", -1
			}
		}
	}
	const theLast = "the last"
	lastValues := g.distinct(last, 2*fewClasses)
	if len(others) == 0 || g.all(last, isWord) {
		return last, theLast, -1
	}
	leading := others[0]
	if len(others) > 1 && (g.looksLikeID(leading, true) || g.all(leading, isWord) && g.distinct(leading, g.rows()) == g.rows()) {
		leading = others[1]
	}
	values := g.distinct(leading, fewClasses+1)
	if lastValues == 2 || values < 2 || values > fewClasses || g.rows() < 2*values+2 {
		return last, theLast, -1
	}
	// The last column may be a target or classes of its own.
	plausible := lastValues > 1 && lastValues < 2*fewClasses && g.all(last, isInteger)
	alone := values == 2 && !slices.ContainsFunc(others, func(j int) bool { return j != leading && g.distinct(j, 3) == 2 })
	switch {
	case alone && !plausible && (twoClasses || !g.hasDescriptiveNames()):
		return leading, "the only one with two values", -1
	case !plausible && g.all(leading, isInteger) && (alone || !g.hasDescriptiveNames()):
		return last, theLast, leading
	}
	return last, theLast, -1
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
