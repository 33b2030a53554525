package spec

import (
	"maps"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/limits"
)

// A sectionGrid is the combinations of one section's values. Keys such as
// graph.kind select which other keys apply, so it has a branch for each choice
// of them. Thus a ring is not repeated for each value of graph.extra_links,
// which only another kind takes.
type sectionGrid []branch

type branch struct {
	grid grid
	keys []*key // of the grid's axes
}

func (g sectionGrid) size() float64 {
	size := 0.0
	for _, b := range g {
		size += b.grid.size()
	}
	return size
}

// set gives a case the section's values at point i.
func (g sectionGrid) set(c *Case, i int) {
	for _, b := range g {
		if size := int(b.grid.size()); i >= size {
			i -= size
			continue
		}
		b.grid.point(i, func(axis int, value any) { b.keys[axis].set(c, value) })
		return
	}
}

// readCases checks the keys outside [[method]].
func (s *Spec) readCases() error {
	top := s.source.top
	s.given, s.seeds = map[string]Axis{}, countedSeeds(1)
	for _, name := range top.keys() {
		var err error
		switch k := findKey(name); {
		case k == nil:
			err = top[name].errorf("%s", unknownKey(name))
		case name == "seeds":
			s.seeds, err = readSeeds(top[name])
		default:
			s.given[name], err = k.read(top[name])
		}
		if err != nil {
			return err
		}
	}
	if err := top.checkExclusiveKeys(); err != nil {
		return err
	}
	for _, section := range append([]string{""}, sections...) {
		g, err := s.readSection(section)
		if err != nil {
			return err
		}
		s.sectionGrids = append(s.sectionGrids, g)
	}
	return s.checkTrace()
}

func countedSeeds(n int64) Axis {
	return Axis{Key: "seeds", n: int(n), at: func(i int) any { return int64(i) }, written: n}
}

func readSeeds(e entry) (Axis, error) {
	switch value := e.value.(type) {
	case map[string]any:
		// Seeds from 0 to 99 are never meant on a log scale.
		fields := map[string]any{"scale": "linear"}
		maps.Copy(fields, value)
		e.value = fields
	case []any:
	default:
		n, err := whole(1, limits.Runs)(value)
		if err != nil {
			return Axis{}, e.errorf("seeds = %s %v (it is how many; a list, as in [0] or [3, 7], names them)", shorten(Format(value)), err)
		}
		return countedSeeds(n.(int64)), nil
	}
	a, err := readAxis("seeds", e, whole(0, math.MaxInt64))
	if a.n == 1 {
		a.written = a.Values()
	}
	return a, err
}

func (k *key) read(e entry) (Axis, error) {
	valid := k.check
	if k.path && !e.restored {
		valid = func(value any) (any, error) { return absolute(value, e.dir) }
	}
	if _, isRange := e.value.(map[string]any); isRange && (k.list || k.path || k.selects) {
		return Axis{}, e.errorf("%s takes no range: list its values, as in [a, b]", k.name)
	}
	if !k.list {
		return readAxis(k.name, e, valid)
	}
	if list, ok := e.value.([]any); ok && len(list) == 0 && k.section() == "data" {
		return listAxis(k.name, list), nil
	}
	list, err := readList(k.name, e, valid)
	return listAxis(k.name, list), err
}

func (t table) checkExclusiveKeys() error {
	for _, group := range exclusiveKeys {
		given := slices.DeleteFunc(t.keys(), func(key string) bool { return !slices.Contains(group, key) })
		if len(given) > 1 {
			return t[given[1]].errorf("%s and %s are both given, and each rules out the other: keep one", given[0], given[1])
		}
	}
	return nil
}

func (s *Spec) readSection(section string) (sectionGrid, error) {
	var selectors, others []*key
	var choices grid
	for _, k := range keys() {
		switch a, given := s.given[k.name]; {
		case k.section() != section || k.name == "seeds":
		case k.selects && given:
			selectors, choices = append(selectors, k), append(choices, a)
		default:
			others = append(others, k)
		}
	}
	g := make(sectionGrid, int(choices.size()))
	used := map[*key]bool{}
	for i := range g {
		c := defaultCase()
		b := branch{grid: make(grid, len(selectors)), keys: slices.Clone(selectors)}
		choices.point(i, func(axis int, value any) {
			selectors[axis].set(&c, value)
			b.grid[axis] = listAxis(selectors[axis].name, value)
		})
		for _, k := range others {
			if a, given := s.given[k.name]; given && k.applies(&c) {
				b.grid, b.keys, used[k] = append(b.grid, a), append(b.keys, k), true
			}
		}
		g[i] = b
	}
	// When a flag picks another kind, the file's keys for the old kind are dropped, and are no error.
	overridden := slices.ContainsFunc(selectors, func(k *key) bool { return s.source.top[k.name].flag })
	for _, k := range others {
		e, given := s.source.top[k.name]
		if !given || used[k] {
			continue
		}
		if e.flag || !overridden {
			return nil, e.errorf("%s applies only to %s: remove it, or choose that", k.name, k.only.name)
		}
		delete(s.given, k.name)
		delete(s.source.top, k.name)
	}
	return g, nil
}

// checkTrace refuses trace points that no run reaches, unless a flag has
// shortened the runs.
func (s *Spec) checkTrace() error {
	at, given := s.given["trace.at"]
	if !given {
		return nil
	}
	longest := int64(defaultCase().Iterations)
	if a, given := s.given["iterations"]; given {
		longest = slices.MaxFunc(a.Values(), compareWhole).(int64)
	}
	points, e := at.Value(0).([]any), s.source.top["trace.at"]
	if len(points) > maxTracePoints {
		return e.errorf("trace.at lists %d points, past the limit of %d: list fewer", len(points), maxTracePoints)
	}
	if last := slices.MaxFunc(points, compareWhole).(int64); last > longest {
		if e.flag || !s.source.top["iterations"].flag {
			return e.errorf("trace.at has %d, but a run ends after %d iterations: raise iterations, or remove that point", last, longest)
		}
		e.value = append(slices.DeleteFunc(slices.Clone(points), func(k any) bool { return k.(int64) >= longest }), longest)
		s.source.top["trace.at"], s.given["trace.at"] = e, listAxis("trace.at", e.value)
	}
	return nil
}

func compareWhole(a, b any) int { return int(a.(int64) - b.(int64)) }
