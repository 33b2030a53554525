package spec

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/method/formula"
)

const (
	custom      = method.CustomName
	paramPrefix = "params."
	defaultEtaL = 0.05
	maxBlocks   = 10_000
	maxLabel    = 200
)

var (
	commonKeys  = []string{"name", "label", "eta", "eta_l"}
	formulaKeys = []string{"init", "step", "estimate", "requires"}
	textKeys    = append([]string{"label"}, formulaKeys...)
)

// expandNames turns a block with a list of names into a block for each, with
// the keys that its method takes.
func (d *document) expandNames() error {
	var expanded []methodTable
	for _, m := range d.methods {
		e := m.table["name"]
		if _, isList := e.value.([]any); !isList {
			expanded = append(expanded, m)
			continue
		}
		names, err := readAxis("name", e, text)
		if err != nil {
			return err
		}
		var group []methodTable
		var known []string
		for _, name := range names.Values() {
			one := methodTable{maps.Clone(m.table), m.place}
			one.table["name"] = entry{name, e.place}
			group, known = append(group, one), append(known, one.knownKeys()...)
		}
		for _, one := range group {
			own := one.knownKeys()
			maps.DeleteFunc(one.table, func(key string, _ entry) bool { return slices.Contains(known, key) && !slices.Contains(own, key) })
		}
		expanded = append(expanded, group...)
	}
	d.methods = expanded
	return nil
}

func (s *Spec) readMethods() error {
	switch n := len(s.source.methods); {
	case n == 0:
		return fault.Input("%s: there is no method to run: add the two lines [[method]] and name = \"apd\" ('apdperf methods' lists the others)", s.source.name)
	case n > maxBlocks:
		return fault.Input("%s: its %d [[method]] blocks pass the limit of %d: use lists within a block", s.source.name, n, maxBlocks)
	}
	labelled := map[string]int{}
	for i, m := range s.source.methods {
		b, err := readBlock(m)
		if err != nil {
			return err
		}
		if first, seen := labelled[b.Label]; seen && s.blocks[first].identity != b.identity {
			return m.errorf("this block and the one at %s are different methods, but both go by %q: give each a label of its own",
				s.source.methods[first].place, b.Label)
		}
		labelled[b.Label] = i
		s.blocks = append(s.blocks, b)
	}
	return nil
}

func readBlock(m methodTable) (*block, error) {
	b := &block{Block: Block{Label: m.label(), written: m.table}, formulas: map[string]method.Value{}}
	if err := m.checkName(); err != nil {
		return nil, err
	}
	if err := m.checkKeys(); err != nil {
		return nil, err
	}
	axes := map[string]Axis{}
	for _, key := range m.keys() {
		var err error
		switch {
		case key == "name" || slices.Contains(textKeys, key):
		case key == "eta" || key == "eta_l":
			axes[key], err = readAxis(key, m.table[key], positive)
		default:
			axes[key], err = b.readParam(key, m.table[key])
		}
		if err != nil {
			return nil, err
		}
	}
	if err := b.findMethod(m, axes); err != nil {
		return nil, m.placeError(err)
	}
	b.identity = b.Method.Identity
	for _, p := range b.Method.Params {
		a, given := axes[b.Method.Key(p.Name)]
		if !given && m.restored {
			continue // a parameter from a later release is not in the stored ids
		}
		if !given {
			a = listAxis(p.Name, fieldValue(p.Default))
			b.formulas[p.Default.String()] = p.Default
		}
		for _, v := range b.valuesToCheck(a) {
			if err := b.Method.CheckValue(p.Name, v); err != nil {
				return nil, m.placeError(err)
			}
		}
		b.grid = append(b.grid, a)
	}
	step := listAxis("eta_l", defaultEtaL)
	for _, key := range []string{"eta", "eta_l"} {
		if a, given := axes[key]; given {
			step = a
		}
	}
	b.grid = append(b.grid, step)
	b.Axes = b.grid
	return b, m.placeError(b.checkCycles())
}

// checkCycles finds parameters whose formulas depend on each other.
func (b *block) checkCycles() error {
	for _, point := range []int{0, int(min(b.grid.size(), limits.Runs)) - 1} {
		// Any other fault depends on the instance, whose constants are not known yet.
		if _, err := b.Method.Resolve(b.setting(0, point).Params, 1e-6, 0.05, 1, 50); errors.Is(err, method.ErrCircular) {
			return err
		}
	}
	return nil
}

func (m methodTable) checkName() error {
	e, given := m.table["name"]
	if !given {
		for _, key := range m.keys() {
			if remedy := fault.Suggest(key, []string{"name", "label", "eta", "eta_l"}); strings.Contains(remedy, `"name"?`) {
				return m.table[key].errorf("unknown key %q in [[method]]: %s", key, remedy)
			}
		}
		return m.errorf(`[[method]] has no name: add name = "apd", or another that 'apdperf methods' lists`)
	}
	if name := m.text("name"); name == custom {
		return nil
	} else if _, err := method.Lookup(name); err == nil {
		return nil
	}
	return e.errorf("unknown method %s: %s", shorten(Format(e.value)), method.Suggest(fmt.Sprint(e.value)))
}

func (m methodTable) checkKeys() error {
	name, known := m.text("name"), m.knownKeys()
	for _, key := range m.keys() {
		e := m.table[key]
		_, isText := e.value.(string)
		switch {
		case !slices.Contains(known, key):
			return e.errorf("unknown key %q for the method %s: %s", key, name, m.remedyFor(key))
		case key == "step" && !isText:
			return e.errorf("step holds the formulas of one iteration, as text; the step size is eta")
		case slices.Contains(textKeys, key) && !isText:
			return e.errorf("%s = %s must be one text in quotes", key, shorten(Format(e.value)))
		}
	}
	if e, given := m.table["label"]; given {
		label := m.text("label")
		if strings.TrimSpace(label) == "" || len([]rune(label)) > maxLabel || strings.ContainsFunc(label, unicode.IsControl) {
			return e.errorf("label must be one line of 1 to %d characters; a backslash needs single quotes, as in '$\\beta$'", maxLabel)
		}
	}
	return m.checkExclusiveKeys()
}

func (m methodTable) remedyFor(key string) string {
	known := m.knownKeys()
	param, isParam := strings.CutPrefix(key, paramPrefix)
	_, isText := m.table[key].value.(string)
	switch nearest := fault.Suggest(key, known); {
	case isParam && slices.Contains(known, param):
		return fmt.Sprintf("write %s = ... directly in the block; params is for custom methods", param)
	case isParam || isText && slices.Contains(formulaKeys, key):
		return fmt.Sprintf(`only name = "custom" takes it; 'apdperf methods %s' prints this method as formulas to edit`, m.text("name"))
	case slices.Contains([]string{"step", "step_size", "stepsize", "lr", "learning_rate"}, key):
		return `the step size is "eta", or "eta_l" for eta times L`
	case findKey(key) != nil:
		return "it holds for all methods, so move it to the top of the spec, above every [section]"
	case withSection(key) != "" && m.text("name") != custom:
		return fmt.Sprintf("did you mean %q? It goes in that section, and holds for all methods", withSection(key))
	case m.text("name") == custom && !strings.HasPrefix(nearest, "did"):
		return fmt.Sprintf("a parameter goes in params, as in params = { %s = 0.5 }", key)
	default:
		return nearest
	}
}

// readParam reads a parameter's axis, with formulas in their canonical form.
func (b *block) readParam(key string, e entry) (Axis, error) {
	return readAxis(key, e, func(value any) (any, error) {
		source, ok := value.(string)
		if !ok {
			return finite(value)
		}
		v, err := method.ParseValue(source)
		if err != nil {
			return nil, fmt.Errorf("is not a formula: %s", err.Error())
		}
		b.formulas[v.String()] = v
		return fieldValue(v), nil
	})
}

// valuesToCheck returns a parameter's values: all, or those at the ends of a range.
func (b *block) valuesToCheck(a Axis) []method.Value {
	var values []method.Value
	_, isRange := a.written.(map[string]any)
	for i := 0; i < a.n; i++ {
		if isRange && i == 2 {
			i = a.n - 1
		}
		values = append(values, b.paramValue(a.at(i)))
	}
	return values
}

func (b *block) findMethod(m methodTable, axes map[string]Axis) (err error) {
	if m.text("name") != custom {
		b.Method, err = method.Lookup(m.text("name"))
		return err
	}
	d := method.Definition{
		Init: m.text("init"), Step: m.text("step"), Estimate: m.text("estimate"), Requires: m.text("requires"),
		Params: map[string][]method.Value{},
	}
	for key, a := range axes {
		if name, ok := strings.CutPrefix(key, paramPrefix); ok {
			d.Params[name] = b.valuesToCheck(a)
		}
	}
	b.Method, err = method.Custom(d)
	return err
}

// placeError puts an error from package method at its key's line, and a
// mistake in a formula at its own line and column.
func (m methodTable) placeError(err error) error {
	if err == nil {
		return nil
	}
	var keyed *method.KeyError
	if !errors.As(err, &keyed) {
		return m.errorf("%v", err)
	}
	e, given := m.table[keyed.Key]
	var at *formula.Error
	switch inFormula := errors.As(keyed.Err, &at); {
	case !given && inFormula:
		return m.errorf("%s", at.Cause)
	case !given:
		return m.errorf("%v", err)
	case inFormula:
		return fault.Input("%s: in %s: %s", e.within(at.Line, at.Column), keyed.Key, at.Cause)
	}
	return e.errorf("%v", err)
}
