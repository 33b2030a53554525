package spec

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// A Field is a key, by its name in results ("graph.agents", "w1",
// "params.gamma"), with one value: an int64, a float64, a string, a bool, or
// for a plain list a []any of those.
type Field struct {
	Key   string
	Value any
}

// A check takes one value as TOML gives it, and returns it in the key's own
// type or says what the key takes instead.
type check func(value any) (any, error)

func whole(least, most int64) check {
	return func(value any) (any, error) {
		if x, ok := value.(float64); ok && x == math.Trunc(x) && !math.IsInf(x, 0) {
			if math.Abs(x) >= 1<<53 {
				return nil, fmt.Errorf("is too large: the limit is %d", min(most, 1<<53))
			}
			value = int64(x) // iterations = 1e4
		}
		n, ok := value.(int64)
		switch {
		case !ok:
			return nil, fmt.Errorf("must be a whole number%s", unquoteHint(value))
		case n < least:
			return nil, fmt.Errorf("must be at least %d", least)
		case n > most:
			return nil, fmt.Errorf("is too large: the limit is %d", most)
		}
		return n, nil
	}
}

func number(want string, valid func(float64) bool) check {
	return func(value any) (any, error) {
		if n, ok := value.(int64); ok {
			value = float64(n)
		}
		x, ok := value.(float64)
		switch {
		case !ok:
			return nil, fmt.Errorf("must be a number%s", unquoteHint(value))
		case math.IsNaN(x) || math.IsInf(x, 0):
			return nil, fmt.Errorf("must be a finite number")
		case !valid(x):
			return nil, fmt.Errorf("must be %s", want)
		case x == 0:
			return 0.0, nil // -0 would get an id of its own
		}
		return x, nil
	}
}

func unquoteHint(value any) string {
	if s, ok := value.(string); ok {
		if _, err := strconv.ParseFloat(s, 64); err == nil {
			return ": drop the quotes"
		}
	}
	return ""
}

var (
	finite      = number("finite", func(float64) bool { return true })
	positive    = number("above 0", func(x float64) bool { return x > 0 })
	nonNegative = number("0 or more", func(x float64) bool { return x >= 0 })
)

func text(value any) (any, error) {
	s, ok := value.(string)
	switch {
	case !ok:
		return nil, fmt.Errorf("must be text in quotes")
	case strings.TrimSpace(s) == "":
		return nil, fmt.Errorf("is empty: give it a value, or leave the key out")
	}
	return s, nil
}

func boolean(value any) (any, error) {
	if _, ok := value.(bool); !ok {
		return nil, fmt.Errorf("must be true or false, without quotes")
	}
	return value, nil
}

func oneOf[T ~string](choices ...T) check {
	return func(value any) (any, error) {
		s, _ := value.(string)
		if slices.Contains(choices, T(s)) {
			return s, nil
		}
		names := make([]string, len(choices))
		for i, choice := range choices {
			names[i] = string(choice)
		}
		return nil, fmt.Errorf("is unknown: %s", fault.Suggest(fmt.Sprint(value), names))
	}
}

// orText widens a check to take text too, such as a column's name.
func orText(otherwise check) check {
	return func(value any) (any, error) {
		if _, ok := value.(string); ok {
			return text(value)
		}
		return otherwise(value)
	}
}

// Format writes a value in TOML, so that it reads back to the same bits.
func Format(value any) string {
	switch v := value.(type) {
	case string:
		return quote(v)
	case float64:
		return formatFloat(v)
	case []any:
		return formatList(v)
	case []float64:
		return formatList(v)
	case []int:
		return formatList(v)
	case []uint64:
		return formatList(v)
	case []string:
		return formatList(v)
	case map[string]any:
		var pairs []string
		for _, key := range rangeKeys {
			if item, ok := v[key]; ok {
				pairs = append(pairs, key+" = "+Format(item))
			}
		}
		return "{ " + strings.Join(pairs, ", ") + " }"
	}
	return fmt.Sprint(value)
}

func formatList[T any](list []T) string {
	items := make([]string, len(list))
	for i, item := range list {
		items[i] = Format(item)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func formatFloat(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return strings.ToLower(strings.TrimPrefix(fmt.Sprint(x), "+"))
	case x == math.Trunc(x) && math.Abs(x) < 1e9:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// quote writes a TOML string, over several lines if it has them.
func quote(s string) string {
	delimiter := `"`
	var b strings.Builder
	if strings.Contains(s, "\n") {
		delimiter = `"""`
		b.WriteByte('\n')
	}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case r < ' ' && r != '\n' && r != '\t' || r == 0x7f:
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return delimiter + b.String() + delimiter
}
