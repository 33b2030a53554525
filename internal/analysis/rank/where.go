package rank

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/spec"
)

// condition keeps the cases in which a key has one of some values.
type condition struct {
	key    string
	values []any
}

func parseConditions(s *spec.Spec, texts []string) ([]condition, error) {
	axes := s.CaseAxes()
	keys := make([]string, len(axes))
	for i, a := range axes {
		keys[i] = a.Key
	}
	var conditions []condition
	for _, text := range texts {
		key, value, ok := strings.Cut(text, "=")
		key, value = strings.TrimSpace(key), strings.Trim(value, ` "`)
		i := slices.Index(keys, key)
		switch {
		case !ok:
			return nil, fault.Input("--where %s: write it as key=value, such as problem.mu=0.05", text)
		case len(axes) == 0:
			return nil, fault.Input("--where %s: the sweep has only one case, seeds aside; leave the flag out", text)
		case i < 0:
			return nil, fault.Input("--where %s: the sweep does not vary %s; %s", text, key, fault.Suggest(key, keys))
		}
		values := slices.DeleteFunc(axes[i].Values(), func(v any) bool { return !denotes(value, v) })
		if len(values) == 0 {
			return nil, fault.Input("--where %s: %s never has that value; choose from %s", text, key, someValues(axes[i]))
		}
		// Conditions on one key are alternatives.
		if j := slices.IndexFunc(conditions, func(c condition) bool { return c.key == key }); j >= 0 {
			conditions[j].values = append(conditions[j].values, values...)
		} else {
			conditions = append(conditions, condition{key, values})
		}
	}
	return conditions, nil
}

// denotes reports whether text is the value, written in full or as tables show it.
func denotes(text string, value any) bool {
	if x, ok := Number(value); ok {
		typed, err := strconv.ParseFloat(text, 64)
		return err == nil && typed == x || text == Plain.Value(value)
	}
	full := fmt.Sprint(value)
	return text == full || filepath.IsAbs(full) && strings.HasSuffix(filepath.ToSlash(full), "/"+filepath.ToSlash(text))
}

func someValues(a spec.Axis) string {
	var names []string
	for i := range min(a.Len(), 12) {
		names = append(names, Plain.Value(a.Value(i)))
	}
	if a.Len() > len(names) {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

func matches(c spec.Case, conditions []condition) bool {
	return !slices.ContainsFunc(conditions, func(want condition) bool { return !slices.Contains(want.values, c.Value(want.key)) })
}
