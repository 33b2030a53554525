package dataset

import (
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
)

// labelledSamples have been given their labels, so data.label has been spent.
type labelledSamples struct {
	samples
	// source is the column that the labels were copied from, if any.
	source Column
}

// withLabels gives samples their labels: a grid of one column, with its labelTitle and labelReason set.
func withLabels(s samples, labels *grid) (samples, error) {
	if labels.rows() != s.rows() {
		return nil, fmt.Errorf("it has %s, but %s has %s; give one label for each row, in the same order",
			format.Plural(s.rows(), "row"), labels.labelTitle, format.Plural(labels.rows(), "label"))
	}
	return labelledSamples{samples: s}, s.setLabels(labels)
}

func (l labelledSamples) table(o Options, twoClasses bool) (*Table, error) {
	o.Label = Column{}
	if l.source != (Column{}) {
		o.Drop = NewColumns(append(o.Drop.List(), l.source)...)
	}
	switch s := l.samples.(type) {
	case *grid:
		if slices.Contains(o.Drop.List(), Column{Number: s.width}) {
			return nil, fmt.Errorf("data.drop: there is no column %d; columns count from 1 to %d", s.width, s.width-1)
		}
	case *sparseRows:
		if err := s.dropUnlabelled(o.Missing); err != nil {
			return nil, err
		}
	}
	return l.samples.table(o, twoClasses)
}

// setLabels appends the labels as a last column.
func (g *grid) setLabels(labels *grid) error {
	rows, width := g.rows(), g.width
	if j := slices.IndexFunc(g.names, func(name string) bool { return labelRank(name) == 2 }); j >= 0 || g.label >= 0 {
		g.warn("%s is a feature unless data.drop names it, since the labels are given apart", g.title(max(j, g.label)))
	}
	cells := g.cells
	if cap(cells) < rows*(width+1) {
		if err := checkTable(rows, width+1); err != nil {
			return err
		}
		cells = make([]float64, rows*(width+1))
	}
	cells = cells[:rows*(width+1)]
	// Going upward, no row is overwritten before it has moved.
	for i := rows - 1; i >= 0; i-- {
		copy(cells[i*(width+1):], g.row(i))
		cells[i*(width+1)+width] = g.cellFrom(labels, i)
	}
	if g.names != nil {
		g.names = append(g.names, "")
	}
	g.cells, g.width = cells, width+1
	g.label, g.labelTitle, g.labelReason = width, labels.labelTitle, labels.labelReason
	g.notes = append(g.notes, labels.notes...)
	return nil
}

// cellFrom returns row i of a grid of one column as a cell of g, whose words have other codes.
func (g *grid) cellFrom(column *grid, i int) float64 {
	switch x := column.cells[i]; {
	case isMissing(x):
		return g.textCell(nil)
	case isWord(x):
		return g.textCell([]byte(column.text(x)))
	default:
		return x
	}
}

// setLabels replaces the labels that the rows came with.
func (s *sparseRows) setLabels(labels *grid) error {
	labels.notes = append(s.labels.notes, labels.notes...)
	labels.lines, labels.unit = s.labels.lines, s.labels.unit
	labels.add("the label is %s, %s", labels.labelTitle, labels.labelReason)
	s.labels, s.labelTitle = labels, labels.labelTitle
	return nil
}

// dropUnlabelled applies data.missing to the labels, which a LIBSVM file's own never lack.
func (s *sparseRows) dropUnlabelled(policy string) error {
	first, rows := slices.IndexFunc(s.labels.cells, isMissing), s.rows()
	if first < 0 {
		return nil
	}
	place := s.labels.place(first) + ": " + s.labelTitle
	s.filter(func(i int) bool { return !isMissing(s.labels.cells[i]) }, func(int32) bool { return true })
	switch lacking := rows - s.rows(); {
	case policy != "drop" && policy != "mean":
		return missingError(place, lacking, lacking, rows)
	case lacking == rows:
		return errAllMissing
	default:
		s.labels.add("dropped %s with no label", format.Plural(lacking, "row"))
		return nil
	}
}
