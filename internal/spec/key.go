package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// sections are the tables outside [[method]], the slowest to vary first.
var sections = []string{"problem", "data", "graph", "start", "trace"}

// A key describes one key outside [[method]]; keys.go lists them all.
type key struct {
	name  string
	check check
	accessor

	optional bool      // absent from results and ids while at its default
	only     condition // the cases to which it applies; if zero, all
	selects  bool      // it decides which other keys apply, as graph.kind does
	path     bool      // it names an input file
	list     bool      // a list is one value, and no axis
}

// A condition says for which cases a key applies. It may read only the keys of
// that key's section that have selects set.
type condition struct {
	name  string // completes "applies only to"
	holds func(*Case) bool
}

// An accessor moves a value, typed as a Field's, into and out of a Case.
type accessor struct {
	get func(*Case) any
	set func(*Case, any)
}

// converted accesses a field that a Case holds in another type than a Field does.
func converted[T any](field func(*Case) *T, in func(any) T, out func(T) any) accessor {
	return accessor{
		get: func(c *Case) any { return out(*field(c)) },
		set: func(c *Case, value any) { *field(c) = in(value) },
	}
}

func direct[T any](field func(*Case) *T) accessor {
	return converted(field, func(v any) T { return v.(T) }, func(x T) any { return x })
}

func integer(field func(*Case) *int) accessor {
	return converted(field, func(v any) int { return int(v.(int64)) }, func(n int) any { return int64(n) })
}

func assertEach[T any](list []any) []T {
	typed := make([]T, len(list))
	for i, item := range list {
		typed[i] = item.(T)
	}
	return typed
}

func mapped[From, To any](list []From, f func(From) To) []To {
	var result []To
	for _, item := range list {
		result = append(result, f(item))
	}
	return result
}

func (k *key) applies(c *Case) bool {
	return k.get != nil && (k.only.holds == nil || k.only.holds(c))
}

func (k *key) section() string {
	return k.name[:max(0, strings.IndexByte(k.name, '.'))]
}

func findKey(name string) *key {
	for _, k := range keys() {
		if k.name == name {
			return k
		}
	}
	return nil
}

// sectionKeys lists a section's keys without its name; "" is the top level.
func sectionKeys(section string) []string {
	var names []string
	for _, k := range keys() {
		if k.section() == section {
			names = append(names, strings.TrimPrefix(k.name, section+"."))
		}
	}
	return names
}

// withSection returns the full name of a key written without its section, or "".
func withSection(bare string) string {
	for _, k := range keys() {
		if k.name == k.section()+"."+bare {
			return k.name
		}
	}
	return ""
}

// unknownKey explains a key outside [[method]], which may be in the wrong place.
func unknownKey(name string) string {
	section, bare, found := strings.Cut(name, ".")
	if !found {
		section, bare = "", name
	}
	remedy := fault.Suggest(bare, sectionKeys(section))
	switch home := withSection(fault.Romanize(bare)); {
	case findKey(bare) != nil:
		remedy = fmt.Sprintf("%s is in no section, so move it to the top of the spec, above every [section]", bare)
	case slices.Contains(commonKeys, bare) && (home == "" || section == ""):
		remedy = fmt.Sprintf("%s goes in a [[method]] block", bare)
	case home != "":
		remedy = fmt.Sprintf("did you mean %q? It goes under [%s]", home, findKey(home).section())
	}
	return fmt.Sprintf("unknown key %q: %s", name, remedy)
}

// suggestKey is the remedy for an unknown key in a flag.
func suggestKey(name string, methodKeys []string) string {
	if home := withSection(fault.Romanize(name)); home != "" {
		return fmt.Sprintf("did you mean %q?", home)
	}
	all := slices.Clone(methodKeys)
	for _, k := range keys() {
		all = append(all, k.name)
	}
	for _, candidate := range []string{name, "method." + name} {
		if remedy := fault.Suggest(candidate, all); strings.HasPrefix(remedy, "did") {
			return remedy
		}
	}
	return fmt.Sprintf("a key is one of %s, or starts with its section (%s, method), as in graph.agents",
		strings.Join(sectionKeys(""), ", "), strings.Join(sections, ", "))
}
