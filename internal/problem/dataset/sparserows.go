package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/sparse"
)

// sparseRows is a sparse file's samples while the options are applied to them.
type sparseRows struct {
	labels     *grid  // one column; it also keeps the lines and the notes
	labelTitle string // names the labels in messages
	width      int
	base       int32 // the file's index of the first feature
	start      []int32
	columns    []int32
	values     []float64
	// dropped lists, in rising order, the features that data.drop names. The
	// others keep their numbers until the end, so that messages match the file.
	dropped []int32
}

func (s *sparseRows) rows() int           { return len(s.start) - 1 }
func (s *sparseRows) row(i int) []float64 { return s.values[s.start[i]:s.start[i+1]] }

func (s *sparseRows) table(o Options, twoClasses bool) (*Table, error) {
	if o.Categorical != (Columns{}) {
		return nil, errors.New("data.categorical is set, but sparse data hold only numbers; leave it out")
	}
	if err := s.drop(o.Drop.List()); err != nil {
		return nil, err
	}
	label := labelColumn{grid: s.labels, name: s.labelTitle}
	if o.Negative != "" {
		keep, err := label.pairFilter(o)
		if err != nil {
			return nil, err
		}
		s.filter(keep, func(int32) bool { return true })
	}
	if err := s.handleMissing(o.Missing); err != nil {
		return nil, err
	}
	labels, err := label.labels(o, twoClasses)
	if err != nil {
		return nil, err
	}
	return s.scaledTable(labels, o)
}

// filter keeps the rows and, within them, the features that pass the tests.
func (s *sparseRows) filter(keepRow func(i int) bool, keepFeature func(j int32) bool) {
	start, kept := make([]int32, 1, len(s.start)), int32(0)
	s.labels.keepRows(func(i int) bool {
		if !keepRow(i) {
			return false
		}
		for e := s.start[i]; e < s.start[i+1]; e++ {
			if keepFeature(s.columns[e]) {
				s.columns[kept], s.values[kept] = s.columns[e], s.values[e]
				kept++
			}
		}
		start = append(start, kept)
		return true
	})
	s.start, s.columns, s.values = start, s.columns[:kept], s.values[:kept]
}

func (s *sparseRows) drop(columns []Column) error {
	if len(columns) == 0 {
		return nil
	}
	for _, c := range columns {
		if c.Name != "" || c.Number < 1 || c.Number > s.width {
			return fmt.Errorf("data.drop: there is no feature %s; in this sparse file they count from 1 to %d", c, s.width)
		}
		s.dropped = append(s.dropped, int32(c.Number-1))
	}
	slices.Sort(s.dropped)
	if s.dropped = slices.Compact(s.dropped); len(s.dropped) == s.width {
		return errors.New("data.drop leaves no feature; drop fewer")
	}
	s.filter(func(int) bool { return true }, func(j int32) bool {
		_, found := slices.BinarySearch(s.dropped, j)
		return !found
	})
	return nil
}

func (s *sparseRows) handleMissing(policy string) error {
	var cells, rows int
	var place string
	for i := range s.rows() {
		before := cells
		for k, x := range s.row(i) {
			if isMissing(x) {
				if cells++; cells == 1 {
					place = fmt.Sprintf("%s: index %d", s.labels.place(i), s.columns[int(s.start[i])+k]+s.base)
				}
			}
		}
		rows += min(cells-before, 1)
	}
	switch {
	case cells == 0:
	case policy == "drop" && rows == s.rows():
		return errAllMissing
	case policy == "drop":
		s.filter(func(i int) bool { return !slices.ContainsFunc(s.row(i), isMissing) }, func(int32) bool { return true })
		s.labels.add("dropped %s with %s", format.Plural(rows, "row"), format.Plural(cells, "missing value"))
	case policy == "mean":
		s.fillWithMeans()
		s.labels.add("filled %s with the column's mean", format.Plural(cells, "missing value"))
	default:
		return missingError(place, cells, rows, s.rows())
	}
	return nil
}

func (s *sparseRows) fillWithMeans() {
	sums, lacking := make([]float64, s.width), make([]int, s.width)
	for e, j := range s.columns {
		if isMissing(s.values[e]) {
			lacking[j]++
		} else {
			sums[j] += float64(s.values[e] / headroom)
		}
	}
	for e, j := range s.columns {
		if isMissing(s.values[e]) {
			s.values[e] = sums[j] / float64(max(s.rows()-lacking[j], 1)) * headroom
		}
	}
}

// scaledTable applies the scale and the intercept, and stays sparse if zeros stay zero.
func (s *sparseRows) scaledTable(labels []float64, o Options) (*Table, error) {
	if len(s.dropped) > 0 {
		for e, j := range s.columns {
			before, _ := slices.BinarySearch(s.dropped, j)
			s.columns[e] -= int32(before)
		}
		s.width -= len(s.dropped)
	}
	if o.Scale == "standard" || o.Scale == "minmax" && !s.scaleFromZero() {
		if err := checkTable(s.rows(), s.width+1); err != nil {
			return nil, fmt.Errorf(`data.scale = %q fills in the zeros, where "unit-rows" would not: %w`, o.Scale, err)
		}
		return s.denseTable(labels, o), nil
	}
	t := s.labels.newTable(labels, s.width)
	if o.Scale == "unit-rows" {
		for i := range t.Rows {
			normalize(s.row(i))
		}
	}
	if o.Intercept {
		if err := checkRoom(12*int64(len(s.values)+t.Rows), "adding the intercept"); err != nil {
			return nil, err
		}
		s.appendOnes()
		t.Features++
	}
	var err error
	t.sparse, err = sparse.New(t.Rows, t.Features, s.start, s.columns, s.values)
	return t, err
}

// denseTable fills in the zeros, and applies the scale and the intercept.
func (s *sparseRows) denseTable(labels []float64, o Options) *Table {
	t := s.labels.newTable(labels, s.width)
	t.dense = make([]float64, t.Rows*t.Features, t.Rows*(t.Features+1))
	for i := range t.Rows {
		for e := s.start[i]; e < s.start[i+1]; e++ {
			t.dense[i*t.Features+int(s.columns[e])] = s.values[e]
		}
	}
	t.transformDense(o)
	return t
}

// scaleFromZero maps each column onto [0, 1] if that moves no absent zero.
func (s *sparseRows) scaleFromZero() bool {
	low, high, stored := make([]float64, s.width), make([]float64, s.width), make([]int, s.width)
	for e, j := range s.columns {
		x := s.values[e]
		if stored[j]++; stored[j] == 1 {
			low[j], high[j] = x, x
		}
		low[j], high[j] = min(low[j], x), max(high[j], x)
	}
	for j := range low {
		if stored[j] < s.rows() {
			if low[j] < 0 {
				return false
			}
			low[j] = 0
		}
	}
	for e, j := range s.columns {
		x := s.values[e]
		if s.values[e] = 0; x > low[j] {
			s.values[e] = fraction(x, low[j], high[j])
		}
	}
	return true
}

func (s *sparseRows) appendOnes() {
	size := len(s.values) + s.rows()
	columns, values := make([]int32, 0, size), make([]float64, 0, size)
	for i := range s.rows() {
		columns = append(append(columns, s.columns[s.start[i]:s.start[i+1]]...), int32(s.width))
		values = append(append(values, s.row(i)...), 1)
	}
	for i := range s.start {
		s.start[i] += int32(i)
	}
	s.columns, s.values = columns, values
}
