package export

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// maxCached bounds how many settings' cells are kept between cases.
const maxCached = 1 << 18

// keyColumns gives each key of a spec a column: first the keys of the latest
// spec's cases, then those of its methods, then those that only earlier specs had.
// The latest spec's values come from it and not from the rows, whose paths may be old.
type keyColumns struct {
	spec                          *spec.Spec
	caseKeys, methodKeys, earlier []string

	family      int // caseCells is for these cases, which differ only in their seed
	caseCells   []byte
	methodCells map[int][]byte
}

func newKeyColumns(ctx context.Context, folder *store.Folder, all bool) (*keyColumns, error) {
	s := folder.Spec()
	c := &keyColumns{spec: s, family: -1, methodCells: map[int][]byte{}}
	seen := map[string]bool{}
	add := func(keys *[]string, key string) {
		if !seen[key] && !store.HasColumn(key) {
			*keys, seen[key] = append(*keys, key), true
		}
	}
	for i := 0; i < s.Cases(); i += s.Seeds() {
		for _, f := range s.Case(i).Fields() {
			add(&c.caseKeys, f.Key)
		}
	}
	for _, b := range s.Blocks() {
		for _, a := range b.Axes {
			add(&c.methodKeys, a.Key)
		}
	}
	if !all {
		return c, nil
	}
	err := folder.Each(ctx, store.Query{All: true, Keep: func(_, _ int) bool { return false }}, func(r *store.Run) error {
		values, err := storedKeys(r)
		for key := range maps.Keys(values) {
			add(&c.earlier, key)
		}
		return err
	})
	slices.Sort(c.earlier)
	return c, err
}

func storedKeys(r *store.Run) (spec.Values, error) {
	var values spec.Values
	if err := json.Unmarshal([]byte(r.Settings), &values); err != nil {
		return nil, fmt.Errorf("the settings column of run %s: %w", store.Hex(r.ID), err)
	}
	return values, nil
}

func (c *keyColumns) keys() []string { return slices.Concat(c.caseKeys, c.methodKeys, c.earlier) }

func (c *keyColumns) appendHeader(line []byte) []byte {
	for _, key := range c.keys() {
		line = appendText(append(line, ','), key)
	}
	return line
}

// appendCells adds a run's values, each after a comma.
func (c *keyColumns) appendCells(line []byte, r *store.Run) ([]byte, error) {
	if r.Case < 0 {
		values, err := storedKeys(r)
		return appendValues(line, c.keys(), values), err
	}
	if family := r.Case / c.spec.Seeds(); family != c.family {
		c.family, c.caseCells = family, appendValues(c.caseCells[:0], c.caseKeys, byKey(c.spec.Case(r.Case).Fields()))
	}
	own, cached := c.methodCells[r.Setting]
	if !cached {
		own = appendValues(nil, c.methodKeys, byKey(c.spec.Setting(r.Setting).Fields()))
		if len(c.methodCells) < maxCached {
			c.methodCells[r.Setting] = own
		}
	}
	return appendValues(append(append(line, c.caseCells...), own...), c.earlier, nil), nil
}

func byKey(fields []spec.Field) spec.Values {
	values := make(spec.Values, len(fields))
	for _, f := range fields {
		values[f.Key] = f.Value
	}
	return values
}

func appendValues(line []byte, keys []string, values spec.Values) []byte {
	for _, key := range keys {
		line = append(line, ',')
		switch v := values[key].(type) {
		case nil:
		case float64:
			line = appendFloat(line, v)
		case string:
			line = appendText(line, v)
		default:
			line = appendText(line, spec.Format(v))
		}
	}
	return line
}
