package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// manyClasses is where counting a label's values stops.
const manyClasses = 1000

// class is one value of a column, and how many rows have it.
type class struct {
	value float64
	rows  int
}

// countValues counts the values of column j, in order: numbers, then words. It
// returns nil if there are more than most.
func (g *grid) countValues(j, most int) []class {
	var classes []class
	places := map[uint64]int{}
	for _, x := range g.column(j) {
		k, known := places[cellKey(x)]
		if !known {
			if k = len(classes); k == most {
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

// A labelColumn is the column of a grid that holds the labels.
type labelColumn struct {
	*grid
	j    int
	name string // for messages
	// otherwise ends a remedy with how to choose another column, where there is one.
	otherwise func() string
}

// refuse makes an error whose remedy may also be another column.
func (l labelColumn) refuse(text string, args ...any) error {
	text = fmt.Sprintf(text, args...)
	if l.otherwise != nil {
		text += l.otherwise()
	}
	return errors.New(text)
}

// findClass returns the cell of column j that a class's name stands for.
func (g *grid) findClass(j int, name string) (value float64, found bool) {
	value, found = textfile.Number([]byte(name))
	if !found {
		// A spec's true and false are in lower case, whatever the file's are.
		for _, spelling := range []string{name, strings.ToUpper(name), strings.ToUpper(name[:1]) + name[1:]} {
			if value, found = g.codes[spelling]; found || name != "true" && name != "false" {
				break
			}
		}
	}
	return value, found && !g.all(j, func(x float64) bool { return cellKey(x) != cellKey(value) })
}

// class is findClass for the value of a key.
func (l labelColumn) class(key, name string) (float64, error) {
	value, found := l.findClass(l.j, name)
	if !found {
		return 0, l.refuse("%s: no row has the label %s; %s has %s; name one of those", key, quote(name), l.name, l.showClasses(l.countValues(l.j, manyClasses)))
	}
	return value, nil
}

// pairFilter returns the test for the rows that data.positive and data.negative
// keep. Rows with no label pass it, since data.missing decides on those.
func (l labelColumn) pairFilter(o Options) (func(i int) bool, error) {
	positive, err := l.class("data.positive", o.Positive)
	if err != nil {
		return nil, err
	}
	negative, err := l.class("data.negative", o.Negative)
	if err != nil {
		return nil, err
	}
	if cellKey(positive) == cellKey(negative) {
		return nil, fmt.Errorf("data.positive and data.negative both name the class %s; name two different ones", l.show(positive))
	}
	if err := l.rejectTypos(); err != nil {
		return nil, err
	}
	keep := func(i int) bool {
		x := l.at(i, l.j)
		return isMissing(x) || cellKey(x) == cellKey(positive) || cellKey(x) == cellKey(negative)
	}
	dropped := 0
	for i := range l.rows() {
		if !keep(i) {
			dropped++
		}
	}
	l.add("dropped %s of classes other than data.positive and data.negative", format.Plural(dropped, "row"))
	l.warnOfNearClasses("data.positive", positive, "is dropped")
	l.warnOfNearClasses("data.negative", negative, "is dropped")
	return keep, nil
}

// rejectTypos refuses a word among numbers, unless it is declared or is as common as a class.
func (l labelColumn) rejectTypos() error {
	if l.numeric || l.nominal[l.j] {
		return nil
	}
	labels, words, firstWord := 0, 0, 0
	for i, x := range l.column(l.j) {
		if labels++; isWord(x) {
			if words++; words == 1 {
				firstWord = i
			}
		}
	}
	if words > 0 && words < labels && (words == 1 || words*20 < labels) {
		return l.notANumber(firstWord, l.j, l.name)
	}
	return nil
}

func (l labelColumn) warnOfNearClasses(key string, chosen float64, fate string) {
	if !isWord(chosen) {
		return
	}
	for _, c := range l.countValues(l.j, manyClasses) {
		if isWord(c.value) && cellKey(c.value) != cellKey(chosen) && looseSpelling(l.text(c.value)) == looseSpelling(l.text(chosen)) {
			l.warn("%s (%s) %s, though it is nearly %s; if it is the same class, mend its spelling", l.show(c.value), format.Plural(c.rows, "row"), fate, key)
		}
	}
}

// labels turns the column, in which nothing is missing, into targets or into -1 and +1.
func (l labelColumn) labels(o Options, twoClasses bool) ([]float64, error) {
	if err := l.rejectTypos(); err != nil {
		return nil, err
	}
	labels := make([]float64, l.rows())
	for i := range labels {
		labels[i] = l.at(i, l.j)
	}
	classes := l.countValues(l.j, manyClasses)
	switch {
	case len(classes) == 1 && !allowsOneValue(labels[0], o, twoClasses):
		return nil, l.oneClassError(labels[0], o, twoClasses)
	case o.Positive != "":
		positive, err := l.class("data.positive", o.Positive)
		if err != nil {
			return nil, err
		}
		l.warnOfNearClasses("data.positive", positive, "is among the rest")
		l.toSigns(labels, positive, o.Negative == "", classes)
	case len(classes) == 2:
		l.toSigns(labels, classes[1].value, false, classes)
	case len(classes) == 1:
		l.warn("every label is %s; check data.label", l.show(labels[0]))
	case twoClasses && !slices.ContainsFunc(labels, isWord) && (classes == nil || len(classes) > mostClasses || !l.all(l.j, isInteger)):
		return nil, l.refuse("this loss needs two classes, but %s has %s; use least-squares for such targets, or set data.positive to pick one against the rest", l.name, l.showClasses(classes))
	case twoClasses || slices.ContainsFunc(labels, isWord):
		need := "a label must be numbers or two classes"
		if twoClasses {
			need = "this loss needs two classes"
		}
		return nil, l.refuse("%s, but %s has %s; set data.positive to pick one against the rest, with data.negative to pick a pair", need, l.name, l.showClasses(classes))
	case classes != nil && len(classes) <= 8:
		l.add("labels are used as they are, %s", l.showClasses(classes))
	default:
		values, _, _ := strings.Cut(l.showClasses(classes), ":")
		l.add("labels are used as they are, %s from %s to %s", values, l.show(slices.Min(labels)), l.show(slices.Max(labels)))
	}
	return labels, nil
}

// allowsOneValue is true only of a constant target that the user asked for by
// data.label, which is a sound problem in least squares.
func allowsOneValue(label float64, o Options, twoClasses bool) bool {
	if o.asFirstRelease {
		return o.Positive != "" || isNumber(label) && (!twoClasses || label == 1 || label == -1)
	}
	return isNumber(label) && !twoClasses && o.Positive == "" && o.Label != Column{}
}

func (l labelColumn) oneClassError(label float64, o Options, twoClasses bool) error {
	remedy := "use a file with both"
	if o.Missing == "drop" {
		remedy += ` (data.missing = "drop" comes first, and may have emptied one)`
	}
	if l.otherwise != nil && isNumber(label) && !twoClasses && o.Positive == "" {
		remedy += fmt.Sprintf(", or confirm a constant target with data.label = %d", l.j+1)
	}
	return l.refuse("every label in %s is %s: that is one class, but two classes are needed; %s", l.name, l.show(label), remedy)
}

// toSigns turns the positive class into +1, and all others into -1.
func (l labelColumn) toSigns(labels []float64, positive float64, againstRest bool, classes []class) {
	positives := 0
	for i, x := range labels {
		if labels[i] = -1; cellKey(x) == cellKey(positive) {
			labels[i] = 1
			positives++
		}
	}
	negative := "the rest"
	if !againstRest {
		other := slices.IndexFunc(classes, func(c class) bool { return cellKey(c.value) != cellKey(positive) })
		negative = l.show(classes[other].value)
	}
	l.add("labels: %s → -1 (%s), %s → +1 (%s)", negative, format.Plural(len(labels)-positives, "row"), l.show(positive), format.Plural(positives, "row"))
	l.signs = true
}
