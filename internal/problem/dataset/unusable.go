package dataset

import (
	"fmt"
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
// says what the first holds.
func (g *grid) unusableColumns(kind string, columns []int, o Options) error {
	return fmt.Errorf("%s holds %s, but features must be numbers or text; turn them into numbers, or leave them out with %s",
		g.title(columns[0]), kind, extendedList("data.drop", o.Drop, columns))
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
	return fmt.Errorf("%s: %w", first, g.unusableColumns(datesOrTimes, columns, o))
}
