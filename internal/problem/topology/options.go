package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

// The values of graph.weights.
const (
	Uniform    = "uniform"
	Metropolis = "metropolis"
	FromFile   = "file"
)

// The values of graph.component.
const (
	Whole   = "all"
	Largest = "largest"
)

const (
	defaultAgents = 50
	detectFormat  = "auto"
)

// Options holds every [graph] key at one value. A zero field is a key left
// out, so the zero Options is the paper's graph.
type Options struct {
	Kind        string
	Agents      int
	ExtraLinks  *int // cycle-plus
	Rows        int  // grid, torus
	Columns     int
	Probability float64 // erdos-renyi
	Radius      float64 // geometric
	Imbalance   float64 // unbalanced

	File      string
	Sequence  []string
	Format    string
	Variable  string
	Transpose bool
	Component string

	Undirected  bool
	Weights     string
	Lazy        bool
	LinkFailure float64
}

// Files lists the files that the graph is read from, if any.
func (o Options) Files() []string {
	if o.File != "" {
		return []string{o.File}
	}
	return o.Sequence
}

// Key is a text that two Options share exactly when they are equal.
func (o Options) Key() string {
	var key strings.Builder
	for _, name := range Keys() {
		_, _ = fmt.Fprintf(&key, "%#v;", o.Get(name))
	}
	return key.String()
}

// Resolve checks the options, fills in the defaults and clears the keys that
// this kind of graph does not use, so that equal graphs get equal Options. It
// reads no file, and resolving twice changes nothing.
func (o Options) Resolve() (Options, error) {
	switch {
	case o.File != "" && len(o.Sequence) > 0:
		return o, fault.Input("graph.file and graph.sequence are both given; keep one")
	case o.Kind != "" && len(o.Files()) > 0:
		return o, fault.Input("graph.kind = %q draws a graph, but a graph file is given too; keep one", o.Kind)
	case o.Weights == FromFile && len(o.Files()) == 0:
		return o, fault.Input(`graph.weights = "file" needs graph.file or graph.sequence`)
	case o.Kind == "" && len(o.Files()) == 0:
		o.Kind = generators[0].kind
	}
	var resolved Options
	for _, key := range keys {
		if value := o.Get(key); value != nil && o.Uses(key) {
			if err := resolved.Set(key, value); err != nil {
				return o, err
			}
		}
	}
	resolved.Weights = cmp.Or(resolved.Weights, Uniform)
	if o.Kind == "" {
		resolved.Format, resolved.Component = cmp.Or(o.Format, detectFormat), cmp.Or(o.Component, Whole)
		return resolved, nil
	}
	err := resolved.resolveGenerator()
	return resolved, err
}

func (o *Options) resolveGenerator() error {
	g := generatorOf(o.Kind)
	if o.Rows == 0 || o.Columns == 0 {
		o.Agents = cmp.Or(o.Agents, defaultAgents)
	}
	if g.resolve != nil {
		if err := g.resolve(o); err != nil {
			return err
		}
	}
	if o.Weights == Metropolis && g.oneWay != nil && g.oneWay(*o) && !o.Undirected {
		return fault.Input(`graph.weights = "metropolis" needs two-way links, but %s has one-way links; `+
			`set graph.undirected = true, or choose a two-way kind such as "ring"`, o.Kind)
	}
	if links := g.expectedLinks(*o); links > limits.Links {
		return fault.Input("graph: %s on %d agents has about %.3g links, above the limit of %d; use fewer agents or links",
			o.Kind, o.Agents, links, limits.Links)
	}
	return nil
}

var keys = []string{
	"kind", "agents", "extra_links", "rows", "columns", "probability", "radius", "imbalance",
	"file", "sequence", "format", "variable", "transpose", "component", "undirected", "weights", "lazy", "link_failure",
}

// Keys lists the keys of [graph], in the order in which to print them.
func Keys() []string { return slices.Clone(keys) }

// Uses reports whether a key bears on this kind of graph.
func (o Options) Uses(key string) bool {
	fromFiles := len(o.Files()) > 0
	switch key {
	case "undirected", "weights", "lazy", "link_failure":
		return true
	case "file":
		return o.File != ""
	case "sequence":
		return len(o.Sequence) > 0
	case "format", "variable", "transpose", "component":
		return fromFiles
	case "kind", "agents":
		return !fromFiles
	}
	g := generatorOf(cmp.Or(o.Kind, generators[0].kind))
	return !fromFiles && g != nil && slices.Contains(g.keys, key)
}

// UsedBy names the graphs that use a key, for the message about a key that has
// no effect: `graph.kind = "grid" or "torus"`.
func UsedBy(key string) string {
	var kinds []string
	for _, g := range generators {
		if slices.Contains(g.keys, key) {
			kinds = append(kinds, fmt.Sprintf("%q", g.kind))
		}
	}
	switch {
	case kinds != nil:
		return "graph.kind = " + strings.Join(kinds, " or ")
	case key == "agents" || key == "kind":
		return "a generated graph"
	}
	return "a graph read from a file"
}

// Get returns a key's value as a string, []string, bool, int64 or float64, or
// nil if the key was left out or is unknown.
func (o Options) Get(key string) any {
	switch field := o.field(key).(type) {
	case *string:
		return unlessZero(*field)
	case *int:
		return unlessZero(int64(*field))
	case **int:
		if *field != nil {
			return int64(**field)
		}
	case *[]string:
		if len(*field) > 0 {
			return *field
		}
	case *float64:
		if key == "link_failure" {
			return *field
		}
		return unlessZero(*field)
	case *bool:
		if *field || o.Uses(key) {
			return *field
		}
	}
	return nil
}

func unlessZero[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

func (o *Options) field(key string) any {
	if i := slices.Index(keys, key); i >= 0 {
		return [...]any{
			&o.Kind, &o.Agents, &o.ExtraLinks, &o.Rows, &o.Columns, &o.Probability, &o.Radius, &o.Imbalance,
			&o.File, &o.Sequence, &o.Format, &o.Variable, &o.Transpose, &o.Component, &o.Undirected, &o.Weights, &o.Lazy, &o.LinkFailure,
		}[i]
	}
	return nil
}

// Set gives a key one value, as a TOML or JSON decoder hands it over, and
// checks its type and range.
func (o *Options) Set(key string, value any) error {
	var err error
	switch field := o.field(key).(type) {
	case *string:
		*field, err = asChoice(key, value)
	case *[]string:
		*field, err = asPaths(value)
	case *int:
		*field, err = asCount(key, value, 1, limits.Agents)
	case **int:
		*field = new(int)
		**field, err = asCount(key, value, 0, limits.Links)
	case *float64:
		*field, err = asReal(key, value)
	case *bool:
		var ok bool
		if *field, ok = value.(bool); !ok {
			err = wrongValue(key, value, "true or false")
		}
	default:
		err = fault.Input("unknown key graph.%s; %s", key, fault.Suggest(key, keys))
	}
	return err
}

func wrongValue(key string, value any, want string) error {
	if text, ok := value.(string); ok {
		value = fmt.Sprintf("%q", text)
	}
	return fault.Input("graph.%s is %v, but must be %s", key, value, want)
}

func asChoice(key string, value any) (string, error) {
	text, ok := value.(string)
	if !ok || text == "" {
		return "", wrongValue(key, value, "a name in quotes")
	}
	var choices []string
	switch key {
	case "kind":
		choices = Kinds()
	case "format":
		choices = append([]string{detectFormat}, graphfile.Formats()...)
	case "component":
		choices = []string{Whole, Largest}
	case "weights":
		choices = []string{Uniform, Metropolis, FromFile}
	}
	if choices != nil && !slices.Contains(choices, text) {
		return "", fault.Input("graph.%s = %q is unknown; %s", key, text, fault.Suggest(text, choices))
	}
	return text, nil
}

func asPaths(value any) ([]string, error) {
	paths, _ := value.([]string)
	items, _ := value.([]any)
	for _, item := range items {
		path, _ := item.(string)
		paths = append(paths, path)
	}
	if len(paths) == 0 || slices.Contains(paths, "") {
		return nil, wrongValue("sequence", value, `a list of files, such as ["a.edges", "b.edges"]`)
	}
	return paths, nil
}

// asNumber gives NaN, which fails every range check, for what is no number.
func asNumber(value any) float64 {
	switch x := value.(type) {
	case int:
		return float64(x)
	case int64:
		return float64(x)
	case float64:
		return x
	}
	return math.NaN()
}

func asCount(key string, value any, least, most int) (int, error) {
	x := asNumber(value)
	if x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		return 0, wrongValue(key, value, fmt.Sprintf("a whole number from %d to the limit of %d", least, most))
	}
	return int(x), nil
}

func asReal(key string, value any) (float64, error) {
	x := asNumber(value)
	ok, want := x > 0 && x <= math.MaxFloat64, "a positive number"
	switch key {
	case "probability":
		ok, want = x > 0 && x <= 1, "above 0 and at most 1"
	case "imbalance":
		ok, want = x >= 1 && x <= 1e300, "a number from 1 to 1e300"
	case "link_failure":
		ok, want = x >= 0 && x < 1, "a probability, at least 0 and below 1"
	}
	if !ok {
		return 0, wrongValue(key, value, want)
	}
	return math.Abs(x), nil // -0 must not make a run id of its own
}
