package spec

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// An Axis is the values that a key takes in a sweep. Ranges and counted seeds
// are computed on demand, so a huge sweep takes no memory to describe.
type Axis struct {
	Key     string
	n       int
	at      func(i int) any
	written any // the form in which the axis is printed and stored
}

// Len is the number of values.
func (a Axis) Len() int { return a.n }

// Value returns value i, in the order written, typed as a [Field]'s.
func (a Axis) Value(i int) any { return a.at(i) }

// Values returns every value.
func (a Axis) Values() []any {
	values := make([]any, a.n)
	for i := range values {
		values[i] = a.at(i)
	}
	return values
}

func listAxis(key string, values ...any) Axis {
	a := Axis{Key: key, n: len(values), at: func(i int) any { return values[i] }, written: values}
	if len(values) == 1 {
		a.written = values[0]
	}
	return a
}

// readAxis checks a single value, a list or a range.
func readAxis(key string, e entry, valid check) (Axis, error) {
	if fields, ok := e.value.(map[string]any); ok {
		a, err := rangeAxis(key, fields, valid)
		if err != nil {
			return a, e.errorf("%s: %v", key, err)
		}
		return a, nil
	}
	values, err := readList(key, e, valid)
	if err != nil {
		return Axis{}, err
	}
	seen := make(map[any]bool, len(values))
	for _, v := range values {
		if seen[v] {
			return Axis{}, e.errorf("%s lists %s twice, which would count its runs twice: remove one", key, Format(v))
		}
		seen[v] = true
	}
	return listAxis(key, values...), nil
}

// readList checks a list's items; a single value is a list of one.
func readList(key string, e entry, valid check) ([]any, error) {
	items, isList := e.value.([]any)
	if !isList {
		items = []any{e.value}
	}
	if len(items) == 0 {
		return nil, e.errorf("%s is an empty list, which leaves nothing to run: give it a value, or leave the key out", key)
	}
	values := make([]any, len(items))
	for i, item := range items {
		var err error
		if values[i], err = valid(item); err != nil {
			if fault.IsInput(err) { // already a whole message
				return nil, e.errorf("%v", err)
			}
			return nil, e.errorf("%s = %s %v", key, shorten(Format(item)), err)
		}
	}
	return values, nil
}

var rangeKeys = []string{"from", "to", "count", "scale"}

const (
	rangeExample = `{ from = 1e-6, to = 1e-3, count = 32, scale = "log" }`
	// maxWholeRange bounds ranges of whole numbers, which are listed to drop repeats.
	maxWholeRange = 10_000_000
)

type valueRange struct {
	from, to float64
	count    int
	log      bool
}

func readRange(fields map[string]any) (valueRange, error) {
	checks := map[string]check{"from": finite, "to": finite, "count": whole(1, limits.Runs), "scale": oneOf("log", "linear")}
	got := map[string]any{"scale": "log"}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if checks[key] == nil {
			return valueRange{}, fmt.Errorf("unknown key %q in a range: %s", key, fault.Suggest(key, rangeKeys))
		}
		var err error
		if got[key], err = checks[key](fields[key]); err != nil {
			return valueRange{}, fmt.Errorf("the range's %s = %s %w", key, shorten(Format(fields[key])), err)
		}
	}
	for _, key := range rangeKeys {
		if got[key] == nil {
			return valueRange{}, fmt.Errorf("the range lacks %q: write it like %s", key, rangeExample)
		}
	}
	s := valueRange{got["from"].(float64), got["to"].(float64), int(got["count"].(int64)), got["scale"] == "log"}
	if (s.count == 1) != (s.from == s.to) {
		return s, errors.New("a range takes both of its ends, so they must differ and count must be 2 or more; or give a single value")
	}
	return s, nil
}

// at is value i before rounding. The conversions keep products from fusing
// with sums, which only some CPUs would do.
func (s valueRange) at(i int) float64 {
	t := float64(i) / float64(s.count-1)
	if s.log {
		return rng.Exp(float64((1-t)*rng.Log(s.from)) + float64(t*rng.Log(s.to)))
	}
	x := float64((1-t)*s.from) + float64(t*s.to)
	if math.Abs(x) < 1e-14*math.Abs(s.from) {
		return 0 // what rounding leaves where a range crosses zero
	}
	return x
}

func (s valueRange) value(i int) float64 {
	switch i {
	case 0:
		return s.from
	case s.count - 1:
		return s.to
	}
	return rng.Round(s.at(i))
}

// tooFine reports whether rounding could make two neighbours equal.
func (s valueRange) tooFine() bool {
	gap := math.Abs(s.to-s.from) / max(math.Abs(s.from), math.Abs(s.to))
	if s.log {
		gap = math.Abs(rng.Log(s.to) - rng.Log(s.from))
	}
	return gap < 1.01e-9*float64(s.count-1)
}

func rangeAxis(key string, fields map[string]any, valid check) (Axis, error) {
	s, err := readRange(fields)
	if err != nil {
		return Axis{}, err
	}
	var end any
	for _, x := range []float64{s.from, s.to} {
		if end, err = valid(x); fault.IsInput(err) {
			return Axis{}, fmt.Errorf("at the range's end, %w", err)
		} else if err != nil {
			return Axis{}, fmt.Errorf("the range's end %s %w", Format(x), err)
		}
	}
	written := map[string]any{"from": s.from, "to": s.to, "count": int64(s.count), "scale": "linear"}
	if s.log {
		written["scale"] = "log"
	}
	_, isFloat := end.(float64)
	switch {
	case s.count == 1:
		return listAxis(key, end), nil
	case s.log && min(s.from, s.to) <= 0:
		return Axis{}, errors.New(`a range is on a log scale by default, where both ends must be above 0: add scale = "linear", or list the values`)
	case isFloat && s.tooFine():
		return Axis{}, fmt.Errorf("the range's %d values would repeat at 10 significant digits: lower the count", s.count)
	case isFloat:
		return Axis{key, s.count, func(i int) any { return s.value(i) }, written}, nil
	case s.count > maxWholeRange:
		return Axis{}, fmt.Errorf("a range of whole numbers has at most %d values: lower the count", maxWholeRange)
	}
	values := make([]int64, s.count)
	for i := range values {
		values[i] = int64(math.Round(s.at(i)))
	}
	values[0], values[s.count-1] = int64(s.from), int64(s.to)
	values = slices.Compact(values)
	return Axis{key, len(values), func(i int) any { return values[i] }, written}, nil
}

// A grid is a product of axes, in which the last varies fastest.
type grid []Axis

// size is a float so that no product overflows before it is refused.
func (g grid) size() float64 {
	size := 1.0
	for _, a := range g {
		size *= float64(a.n)
	}
	return size
}

// point calls visit with each axis's position and value at index i.
func (g grid) point(i int, visit func(axis int, value any)) {
	for k := len(g) - 1; k >= 0; k-- {
		visit(k, g[k].at(i%g[k].n))
		i /= g[k].n
	}
}
