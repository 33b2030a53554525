package spec

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method"
)

// Set formats a key and a value (a number, text, or a slice of either) as an
// argument of --set, quoted so that any text survives.
func Set(key string, value any) string { return key + "=" + Format(value) }

// exclusiveKeys lists groups of keys of which a spec may give only one. Giving one
// on the command line removes the others from the file.
var exclusiveKeys = [][]string{
	{"eta", "eta_l"},
	{"data.file", "data.name"},
	{"graph.kind", "graph.file", "graph.sequence"},
	{"start.kind", "start.file"},
	{"trace.at", "trace.points"},
	{"trace.at", "trace.spacing"},
}

// apply carries out key=value arguments. Paths in them start from the working folder.
func (d *document) apply(sets []string) error {
	// Which keys a block takes depends on its name, so names go first.
	for _, naming := range []bool{true, false} {
		for _, set := range sets {
			name, value, ok := strings.Cut(set, "=")
			name, at := strings.TrimSpace(name), place{source: "--set " + shorten(set), flag: true}
			if !ok || name == "" {
				return at.errorf("write key=value, such as iterations=2000 or method.eta=[1e-5,2e-5]")
			}
			if (name == "method.name") != naming {
				continue
			}
			if commaInNumber(name, strings.TrimSpace(value)) {
				return at.errorf("the comma could belong to a number or to a list: write a decimal point, as in 0.5, or put the list in brackets, as in [0,5]")
			}
			if err := d.set(name, flagReader(strings.TrimSpace(value)), at); err != nil {
				return err
			}
		}
		if err := d.expandNames(); err != nil {
			return err
		}
	}
	return nil
}

// commaInNumber reports whether a value could be one number with a decimal
// comma (0,5) or grouped digits (10,000), as well as a list without brackets.
func commaInNumber(key, value string) bool {
	before, after, _ := strings.Cut(value, ",")
	if _, err := strconv.ParseUint(strings.TrimPrefix(before, "-"), 10, 64); err != nil || after == "" || after[0] < '0' || after[0] > '9' {
		return false
	}
	if k := findKey(key); k != nil && (k.path || k.check == nil || !takesFractions(k.check)) {
		return !k.path && len(after) > 1 && after[0] == '0'
	}
	_, err := strconv.ParseFloat(before+"."+after, 64)
	return err == nil
}

func takesFractions(valid check) bool {
	return slices.ContainsFunc([]any{0.5, 1.5}, func(x any) bool {
		_, err := valid(x)
		return err == nil
	})
}

// A valueReader gives a key's new value, or nil to remove the key. It is told
// whether the key takes only text, which decides how a flag such as 1e3 is read.
type valueReader func(textual bool) any

func flagReader(text string) valueReader {
	return func(textual bool) any {
		if text == "" {
			return nil
		}
		return flagValue(text, textual)
	}
}

func (d *document) set(name string, value valueReader, at place) error {
	if k := findKey(name); k != nil {
		d.top.put(name, value(k.path), at)
		return nil
	}
	if name == "method.name" && len(d.methods) == 0 {
		d.methods = []methodTable{{table{}, at}}
	}
	blocks, key := d.blocksNamedBy(name)
	taken := false
	for _, m := range blocks {
		if key, ok := m.takes(key, len(blocks) == 1); ok {
			m.put(key, value(slices.Contains(textKeys, key)), at)
			taken = true
		}
	}
	if taken {
		return nil
	}
	if section, _, _ := strings.Cut(name, "."); slices.Contains(sections, section) {
		return at.errorf("%s", unknownKey(name))
	}
	if owners := methodsWith(key); owners != nil {
		return at.errorf("%s is a parameter of %s, and no method that it is given to here has it; 'apdperf methods' lists each one's parameters", key, strings.Join(owners, ", "))
	}
	var known []string
	for _, m := range d.methods {
		for _, key := range m.knownKeys() {
			known = append(known, "method."+key)
		}
	}
	slices.Sort(known)
	known = slices.Compact(known)
	if strings.HasPrefix(name, "method.") {
		return at.errorf("no method in the spec has that key (method.KEY sets it in every block, method.LABEL.KEY in one): %s", fault.Suggest(name, known))
	}
	return at.errorf("unknown key %q: %s", name, suggestKey(name, known))
}

// methodsWith names the built-in methods that have a parameter.
func methodsWith(param string) []string {
	var names []string
	for _, name := range method.Names() {
		if m, err := method.Lookup(name); err == nil && m.Index(param) >= 0 {
			names = append(names, name)
		}
	}
	return names
}

// blocksNamedBy returns the blocks that a key speaks of, and the key within them:
// all for "method.eta" or plain "eta", and those so labelled for "method.APD.eta".
func (d *document) blocksNamedBy(name string) ([]methodTable, string) {
	name = strings.TrimPrefix(name, "method.")
	var blocks []methodTable
	key := name
	for _, m := range d.methods {
		if rest, ok := strings.CutPrefix(name, m.label()+"."); ok && len(rest) <= len(key) {
			if len(rest) < len(key) {
				blocks, key = nil, rest
			}
			blocks = append(blocks, m)
		}
	}
	if blocks == nil {
		return d.methods, name
	}
	return blocks, key
}

func (m methodTable) text(key string) string {
	s, _ := m.table[key].value.(string)
	return s
}

func (m methodTable) label() string {
	if label := m.text("label"); label != "" {
		return label
	}
	return m.text("name")
}

// knownKeys lists the keys that the block's method takes.
func (m methodTable) knownKeys() []string {
	keys := slices.Clone(commonKeys)
	if m.text("name") == custom {
		keys = append(keys, formulaKeys...)
		return append(keys, slices.DeleteFunc(m.keys(), func(key string) bool { return !strings.HasPrefix(key, paramPrefix) })...)
	}
	if builtin, err := method.Lookup(m.text("name")); err == nil {
		for _, p := range builtin.Params {
			keys = append(keys, p.Name)
		}
	}
	return keys
}

// takes returns the block's own name for a key, if it has that key. A
// custom block that is named alone can also be given a new parameter.
func (m methodTable) takes(key string, alone bool) (string, bool) {
	known := m.knownKeys()
	for _, candidate := range []string{key, paramPrefix + key} {
		if slices.Contains(known, candidate) {
			return candidate, true
		}
	}
	if m.text("name") != custom {
		_, err := method.Lookup(m.text("name"))
		return key, err != nil // the unknown method is the fault to report
	}
	return key, alone && strings.HasPrefix(key, paramPrefix)
}

// put overrides a key, and removes the file's keys that it excludes. A nil value removes the key.
func (t table) put(key string, value any, at place) {
	if value == nil {
		delete(t, key)
		return
	}
	for _, group := range exclusiveKeys {
		if slices.Contains(group, key) {
			maps.DeleteFunc(t, func(k string, e entry) bool { return !e.flag && slices.Contains(group, k) })
		}
	}
	t[key] = entry{value, at}
}

// flagValue reads a TOML value. Since a shell strips quotes, it also takes text
// without quotes, and lists without quotes or brackets. A textual value, such as a
// path, is never taken for a number, and only brackets make it a list.
func flagValue(value string, textual bool) any {
	var parsed struct{ V any }
	if err := toml.Unmarshal([]byte("V = "+value), &parsed); err == nil {
		switch parsed.V.(type) {
		case string, []any:
			if strings.ContainsAny(value[len(value)-1:], `"']`) {
				return parsed.V
			}
		case int64, float64, bool, map[string]any:
			if !textual && !strings.ContainsAny(value, "#\n") {
				return parsed.V
			}
		}
	}
	if inner, ok := enclosed(value, "{", "}"); ok && !textual {
		fields := map[string]any{}
		for pair := range strings.SplitSeq(inner, ",") {
			key, item, _ := strings.Cut(pair, "=")
			fields[strings.TrimSpace(key)] = bareValue(item, false)
		}
		return fields
	}
	inner, bracketed := enclosed(value, "[", "]")
	if !bracketed && (textual || !strings.Contains(strings.Trim(value, ","), ",") || strings.Contains(value, "(")) {
		return bareValue(value, textual)
	}
	var list []any
	for item := range strings.SplitSeq(inner, ",") {
		list = append(list, bareValue(item, textual))
	}
	return list
}

func enclosed(value, opening, closing string) (string, bool) {
	if strings.HasPrefix(value, opening) && strings.HasSuffix(value, closing) {
		return value[1 : len(value)-1], true
	}
	return value, false
}

func bareValue(value string, textual bool) any {
	value = strings.TrimSpace(value)
	for _, mark := range []string{`"`, `'`} {
		if len(value) > 1 {
			if inner, ok := enclosed(value, mark, mark); ok {
				return inner
			}
		}
	}
	if textual {
		return value
	}
	if n, err := strconv.ParseInt(value, 10, 64); err == nil {
		return n
	}
	if x, err := strconv.ParseFloat(value, 64); err == nil {
		return x
	}
	if strings.EqualFold(value, "true") || strings.EqualFold(value, "false") {
		return strings.EqualFold(value, "true")
	}
	return value
}
