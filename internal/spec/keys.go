package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/topology"
)

// keys lists every key outside [[method]], section by section. Defaults come
// from defaultCase. A new key must be optional, or it would change every run's id.
var keys = sync.OnceValue(func() []*key {
	return slices.Concat(generalKeys(), problemKeys(), dataKeys(), graphKeys(), startAndTraceKeys())
})

func generalKeys() []*key {
	return []*key{
		{name: "iterations", check: whole(1, limits.Iterations), accessor: integer(func(c *Case) *int { return &c.Iterations })},
		{name: "seeds"}, // readSeeds reads it
		{name: "tolerance", check: nonNegative, optional: true, accessor: direct(func(c *Case) *float64 { return &c.Tolerance })},
	}
}

func problemKeys() []*key {
	return []*key{
		{name: "problem.kind", check: oneOf(loss.Names()...), accessor: accessor{
			get: func(c *Case) any { return c.Problem() },
			set: func(c *Case, v any) { c.Loss = loss.Named(v.(string)) },
		}},
		{name: "problem.mu", check: nonNegative, accessor: direct(func(c *Case) *float64 { return &c.Mu })},
		{name: "problem.f_star", check: nonNegative, optional: true, accessor: accessor{
			get: func(c *Case) any {
				if c.FStar == nil {
					return nil
				}
				return *c.FStar
			},
			set: func(c *Case, v any) { c.FStar = new(v.(float64)) },
		}},
	}
}

func dataKeys() []*key {
	fromFile := condition{"data read from a file (data.file or data.name)", func(c *Case) bool { return !c.Data.IsSynthetic() }}
	synthetic := condition{"synthetic data (no data.file or data.name)", func(c *Case) bool { return c.Data.IsSynthetic() }}
	dirichlet := condition{`data.split = "dirichlet"`, func(c *Case) bool { return c.Data.Split == "dirichlet" }}
	fileKey := func(name string, valid check, field func(*Case) *string) *key {
		return &key{name: name, check: valid, optional: true, only: fromFile, accessor: direct(field)}
	}
	syntheticKey := func(name string, valid check, field func(*Case) *float64) *key {
		return &key{name: name, check: valid, only: synthetic, accessor: direct(field)}
	}
	column := orText(whole(1, limits.Features+1))
	columns := func(name string, field func(*Case) *dataset.Columns) *key {
		return &key{name: name, check: column, list: true, optional: true, only: fromFile, accessor: converted(field,
			func(v any) dataset.Columns { return dataset.NewColumns(mapped(v.([]any), toColumn)...) },
			func(c dataset.Columns) any { return mapped(c.List(), fromColumn) })}
	}
	return []*key{
		{name: "data.file", check: text, path: true, optional: true, selects: true, accessor: direct(func(c *Case) *string { return &c.Data.File })},
		{name: "data.name", check: oneOf(dataset.Names...), optional: true, selects: true, accessor: direct(func(c *Case) *string { return &c.Data.Name })},
		fileKey("data.format", oneOf(dataset.Formats...), func(c *Case) *string { return &c.Data.Format }),
		fileKey("data.header", coerceToText(oneOf(dataset.Headers...)), func(c *Case) *string { return &c.Data.Header }),
		fileKey("data.delimiter", coerceToText(oneOf(dataset.Delimiters...)), func(c *Case) *string { return &c.Data.Delimiter }),
		fileKey("data.decimal", oneOf(dataset.Decimals...), func(c *Case) *string { return &c.Data.Decimal }),
		fileKey("data.sheet", coerceToText(text), func(c *Case) *string { return &c.Data.Sheet }),
		fileKey("data.variable", coerceToText(text), func(c *Case) *string { return &c.Data.Variable }),
		{name: "data.labels_file", check: text, path: true, optional: true, only: fromFile, accessor: direct(func(c *Case) *string { return &c.Data.LabelsFile })},
		{name: "data.label", check: column, optional: true, only: fromFile,
			accessor: converted(func(c *Case) *dataset.Column { return &c.Data.Label }, toColumn, fromColumn)},
		fileKey("data.positive", coerceToText(text), func(c *Case) *string { return &c.Data.Positive }),
		fileKey("data.negative", coerceToText(text), func(c *Case) *string { return &c.Data.Negative }),
		columns("data.drop", func(c *Case) *dataset.Columns { return &c.Data.Drop }),
		columns("data.categorical", func(c *Case) *dataset.Columns { return &c.Data.Categorical }),
		fileKey("data.extra_rows", oneOf(dataset.ExtraRows...), func(c *Case) *string { return &c.Data.ExtraRows }),
		{name: "data.missing", check: oneOf(dataset.Missings...), only: fromFile, accessor: direct(func(c *Case) *string { return &c.Data.Missing })},
		{name: "data.features", check: whole(1, limits.Features), only: synthetic, accessor: integer(func(c *Case) *int { return &c.Data.Features })},
		syntheticKey("data.condition", number("1 or more", func(x float64) bool { return x >= 1 }), func(c *Case) *float64 { return &c.Data.Condition }),
		syntheticKey("data.noise", nonNegative, func(c *Case) *float64 { return &c.Data.Noise }),
		syntheticKey("data.heterogeneity", nonNegative, func(c *Case) *float64 { return &c.Data.Heterogeneity }),
		{name: "data.scale", check: oneOf(dataset.Scales...), accessor: direct(func(c *Case) *string { return &c.Data.Scale })},
		{name: "data.intercept", check: boolean, accessor: direct(func(c *Case) *bool { return &c.Data.Intercept })},
		{name: "data.samples_per_agent", check: whole(1, limits.Entries), optional: true,
			accessor: integer(func(c *Case) *int { return &c.Data.SamplesPerAgent })},
		{name: "data.split", check: oneOf(dataset.Splits...), selects: true, accessor: direct(func(c *Case) *string { return &c.Data.Split })},
		{name: "data.alpha", check: positive, only: dirichlet, accessor: direct(func(c *Case) *float64 { return &c.Data.Alpha })},
	}
}

// graphKeys wraps the table that package topology keeps.
func graphKeys() []*key {
	return mapped(topology.Keys(), func(name string) *key {
		k := &key{name: "graph." + name, path: name == "file" || name == "sequence", list: name == "sequence", optional: name == "lazy"}
		if k.selects = k.path || name == "kind"; !k.selects {
			k.only = condition{topology.UsedBy(name), func(c *Case) bool { return c.Graph.Uses(name) }}
		}
		k.get = func(c *Case) any {
			value := c.Graph.Get(name)
			if paths, ok := value.([]string); ok {
				return mapped(paths, func(path string) any { return path })
			}
			return value
		}
		k.set = func(c *Case, value any) { _ = c.Graph.Set(name, value) } // check has passed it
		k.check = func(value any) (any, error) {
			var trial topology.Options
			err := trial.Set(name, value)
			if x, ok := value.(bool); ok {
				return x, err
			}
			return trial.Get(name), err
		}
		if k.path {
			k.check = text
		}
		return k
	})
}

// coerceToText turns a bare number, true, false, a tab or a space into the text that the key takes.
func coerceToText(valid check) check {
	return func(value any) (any, error) {
		switch v := value.(type) {
		case int64, bool:
			value = fmt.Sprint(v)
		case float64:
			value = strconv.FormatFloat(v, 'f', -1, 64)
		case string:
			if word, ok := map[string]string{"\t": "tab", `\t`: "tab", " ": "space"}[v]; ok {
				value = word
			}
		}
		return valid(value)
	}
}

func toColumn(value any) dataset.Column {
	if name, ok := value.(string); ok {
		return dataset.Column{Name: name}
	}
	return dataset.Column{Number: int(value.(int64))}
}

func fromColumn(c dataset.Column) any {
	if c.Name != "" {
		return c.Name
	}
	return int64(c.Number)
}

func startAndTraceKeys() []*key {
	spaced := condition{"a trace without trace.at", func(c *Case) bool { return c.trace.at == nil }}
	return []*key{
		{name: "start.kind", check: oneOf(instance.StartKinds...), optional: true, accessor: accessor{
			get: func(c *Case) any { return cmp.Or(c.StartKind, instance.NormalStart) },
			set: func(c *Case, v any) { c.StartKind = v.(string) },
		}},
		{name: "start.file", check: text, path: true, optional: true, accessor: direct(func(c *Case) *string { return &c.StartFile })},
		{name: "trace.at", check: whole(0, limits.Iterations), list: true, optional: true, selects: true, accessor: converted(
			func(c *Case) *[]int { return &c.trace.at },
			func(v any) []int {
				return slices.Compact(slices.Sorted(slices.Values(mapped(v.([]any), func(k any) int { return int(k.(int64)) }))))
			},
			func(at []int) any { return mapped(at, func(k int) any { return int64(k) }) })},
		{name: "trace.points", check: whole(1, maxTracePoints), only: spaced, accessor: integer(func(c *Case) *int { return &c.trace.points })},
		{name: "trace.spacing", check: oneOf("log", "linear"), only: spaced, accessor: direct(func(c *Case) *string { return &c.trace.spacing })},
		{name: "trace.agents", check: whole(1, limits.Agents), accessor: integer(func(c *Case) *int { return &c.TraceAgents })},
	}
}
