package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// manyClasses is where counting a label's values stops.
const manyClasses = 1000

type class struct {
	value float64
	rows  int
}

// classes counts the values of column j, in order: numbers, then words. It
// returns nil if there are more than manyClasses.
func (g *grid) classes(j int) []class {
	var classes []class
	places := map[uint64]int{}
	for _, x := range g.column(j) {
		k, known := places[cellKey(x)]
		if !known {
			if k = len(classes); k == manyClasses {
				return nil
			}
			places[cellKey(x)], classes = k, append(classes, class{value: x})
		}
		classes[k].rows++
	}
	slices.SortFunc(classes, func(a, b class) int {
		if isNumber(a.value) || isNumber(b.value) {
			return cmp.Compare(-b.value, -a.value)
		}
		return strings.Compare(g.text(a.value), g.text(b.value))
	})
	return classes
}

func (g *grid) showClasses(classes []class) string {
	if classes == nil {
		return fmt.Sprintf("over %d values", manyClasses)
	}
	return format.Plural(len(classes), "value") + ": " + listSome(len(classes), func(k int) string {
		return fmt.Sprintf("%s (%s)", g.show(classes[k].value), format.Plural(classes[k].rows, "row"))
	})
}

// labels turns column j, in which nothing is missing, into targets or into -1 and +1.
func (g *grid) labels(j int, title, positive string, twoClasses bool) ([]float64, error) {
	labels := make([]float64, g.rows())
	words, firstWord := 0, 0
	for i, x := range g.column(j) {
		if labels[i] = x; isWord(x) {
			if words++; words == 1 {
				firstWord = i
			}
		}
	}
	// Among numbers, a word is a typo unless it is as common as a class.
	if words > 0 && words < len(labels) && (words == 1 || words*20 < len(labels)) {
		return nil, g.notANumber(firstWord, j, title)
	}
	classes := g.classes(j)
	var chosen float64
	switch {
	case positive != "":
		var others int
		if chosen, others = g.findClass(labels, positive); others == len(labels) {
			return nil, fmt.Errorf("data.positive: no row has the label %s; %s has %s", quote(positive), title, g.showClasses(classes))
		}
		g.add("labels: the rest → -1 (%s), %s → +1 (%s)", format.Plural(others, "row"), g.show(chosen), format.Plural(len(labels)-others, "row"))
		for _, c := range classes {
			if isWord(c.value) && cellKey(c.value) != cellKey(chosen) && strings.EqualFold(strings.Trim(g.text(c.value), "."), strings.Trim(positive, ".")) {
				g.warn("%s (%s) is among the rest, though it is nearly data.positive; if it is the same class, mend its spelling", g.show(c.value), format.Plural(c.rows, "row"))
			}
		}
	case len(classes) == 2:
		chosen = classes[1].value
		g.add("labels: %s → -1 (%s), %s → +1 (%s)", g.show(classes[0].value), format.Plural(classes[0].rows, "row"), g.show(chosen), format.Plural(classes[1].rows, "row"))
	case len(classes) == 1 && words == 0 && (!twoClasses || labels[0] == 1 || labels[0] == -1):
		g.warn("every label is %s; check data.label", g.show(labels[0]))
		return labels, nil
	case len(classes) == 1:
		return nil, fmt.Errorf("every label in %s is %s, but two classes are needed; check data.label, or use a file with both", title, g.show(labels[0]))
	case twoClasses:
		return nil, fmt.Errorf("logistic needs two classes, but %s has %s; set data.positive to pick one against the rest, check data.label, or use least-squares", title, g.showClasses(classes))
	case words > 0:
		return nil, fmt.Errorf("a label must be numbers or two classes, but %s has %s; set data.positive to pick one against the rest, or check data.label", title, g.showClasses(classes))
	case classes != nil && len(classes) <= 8:
		g.add("labels are used as they are, %s", g.showClasses(classes))
		return labels, nil
	default:
		values, _, _ := strings.Cut(g.showClasses(classes), ":")
		g.add("labels are used as they are, %s from %s to %s", values, g.show(slices.Min(labels)), g.show(slices.Max(labels)))
		return labels, nil
	}
	for i, x := range labels {
		if labels[i] = -1; cellKey(x) == cellKey(chosen) {
			labels[i] = 1
		}
	}
	return labels, nil
}

// findClass returns the cell that a class's name stands for, and the number of labels that differ from it.
func (g *grid) findClass(labels []float64, name string) (value float64, others int) {
	value, ok := textfile.Number([]byte(name))
	if !ok {
		// A spec's true and false are in lower case, whatever the file's are.
		for _, spelling := range []string{name, strings.ToUpper(name), strings.ToUpper(name[:1]) + name[1:]} {
			if value, ok = g.codes[spelling]; ok || name != "true" && name != "false" {
				break
			}
		}
		if !ok {
			return 0, len(labels)
		}
	}
	for _, x := range labels {
		if cellKey(x) != cellKey(value) {
			others++
		}
	}
	return value, others
}
