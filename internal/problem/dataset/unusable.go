package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

const datesOrTimes = "dates or times"

// findAll returns the places, from 0, of the columns that a key lists.
func (g *grid) findAll(key string, columns Columns) (map[int]bool, error) {
	places := map[int]bool{}
	for _, c := range columns.List() {
		j, err := g.find(key, c)
		if err != nil {
			return nil, err
		}
		places[j] = true
	}
	return places, nil
}

// unusableColumns refuses columns that hold neither numbers nor classes. kind
// says what the first holds. The data.drop that it offers keeps what is dropped already.
func (g *grid) unusableColumns(kind string, columns []int, dropped map[int]bool) error {
	var numbers []string
	for _, j := range slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(columns), maps.Keys(dropped)))) {
		numbers = append(numbers, strconv.Itoa(j+1))
	}
	return fmt.Errorf("%s holds %s, but features must be numbers or text; turn them into numbers, or leave them out with data.drop = [%s]",
		g.title(columns[0]), kind, strings.Join(numbers, ", "))
}

// rejectDates keeps a sheet's dates, which are held as words, from being taken for classes.
func (g *grid) rejectDates(features []int, o Options) error {
	if len(g.dates) == 0 {
		return nil
	}
	var columns []int
	var first string
	for _, j := range features {
		for i, x := range g.column(j) {
			if g.dates[cellKey(x)] {
				if columns = append(columns, j); first == "" {
					first = g.place(i)
				}
				break
			}
		}
	}
	if len(columns) == 0 {
		return nil
	}
	dropped, err := g.findAll("data.drop", o.Drop)
	if err != nil {
		return err
	}
	return fmt.Errorf("%s: %w", first, g.unusableColumns(datesOrTimes, columns, dropped))
}
