package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// table gives each column its role, and applies the options.
func (g *grid) table(o Options, twoClasses bool) (*Table, error) {
	if err := g.removeExtraRows(o); err != nil {
		return nil, err
	}
	features, j, err := g.assignRoles(o, twoClasses)
	if err != nil {
		return nil, err
	}
	if err := g.rejectDates(features, o); err != nil {
		return nil, err
	}
	label := labelColumn{grid: g, j: j, name: g.title(j)}
	if j != g.label {
		label.otherwise = func() string { return g.otherLabels(features, o) }
	}
	text, err := g.findTextColumns(features, o)
	if err != nil {
		return nil, err
	}
	if o.Negative != "" {
		keep, err := label.pairFilter(o)
		if err != nil {
			return nil, err
		}
		g.keepRows(keep)
	}
	numeric := slices.DeleteFunc(slices.Clone(features), func(j int) bool { _, found := slices.BinarySearch(text, j); return found })
	if err := g.handleMissing(numeric, text, j, o.Missing); err != nil {
		return nil, err
	}
	labels, err := label.labels(o, twoClasses)
	if err != nil {
		return nil, err
	}
	g.noteOddFeatures(numeric, o)
	if len(text) > 0 {
		return g.oneHotTable(features, text, labels, o)
	}
	t := g.newTable(labels, len(features))
	t.dense = g.pack(features)
	t.transformDense(o)
	return t, nil
}

// newTable starts a table with what the grid has learnt, but no features yet.
func (g *grid) newTable(labels []float64, features int) *Table {
	return &Table{Rows: len(labels), Features: features, Notes: g.notes, Revised: g.revised, labels: labels, signs: g.signs}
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
		// The first release guessed even where the file declares its label.
		if label = g.label; g.labelTitle == "" && len(features) > 0 && g.likeliestLabel(features, o.Positive, twoClasses).column != label {
			g.revised = true
		}
		g.add("the label is %s, %s", g.title(label), g.labelReason)
	case len(features) > 0:
		if label, err = g.guessLabel(features, o, twoClasses); err != nil {
			return nil, 0, err
		}
		if next := label + 1; label == features[len(features)-1] && !dropped[next] && g.isNamed(next) && labelRank(g.names[label]) == 0 {
			return nil, 0, fmt.Errorf("%s would be the label, but it is empty; use a file with labels, or set data.label", g.title(next))
		}
	}
	if features = slices.DeleteFunc(features, func(j int) bool { return j == label || g.unused[j] }); len(features) == 0 {
		return nil, 0, errors.New("no column is left for features beside the label; check the file and data.drop")
	}
	return features, label, nil
}

func (g *grid) isNamed(j int) bool {
	return j < len(g.names) && g.names[j] != "" && !strings.HasPrefix(g.names[j], "Unnamed: ")
}

// extendedList writes a key's list with more columns in it, so that a user who
// copies it loses none of those that the key has already.
func extendedList(key string, given Columns, more []int) string {
	var items []string
	for _, c := range given.List() {
		items = append(items, c.String())
	}
	for _, j := range more {
		items = append(items, strconv.Itoa(j+1))
	}
	return key + " = [" + strings.Join(items, ", ") + "]"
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
