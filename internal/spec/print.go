package spec

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/method/formula"
)

// TOML is a spec, with defaults resolved and absolute paths, that repeats the
// sweep from any folder.
func (s *Spec) TOML() string {
	text := s.CasesTOML()
	for _, b := range s.blocks {
		text += "\n" + blockTOML(b.fields())
	}
	return text
}

// CasesTOML is the text of [Spec.TOML] before the first [[method]].
func (s *Spec) CasesTOML() string { return casesTOML(s.caseFields()) }

// TOML is the text before [[method]] of a spec that has just this case.
// Paths under dir are written relative to it; dir may be "".
func (c Case) TOML(dir string) string {
	fields := c.specFields()
	for i, f := range fields {
		if dir == "" || !findKey(f.Key).path {
			continue
		}
		fields[i].Value = mapValues(f.Value, func(path any) any {
			if relative, err := filepath.Rel(dir, path.(string)); err == nil && filepath.IsLocal(relative) {
				return filepath.ToSlash(relative)
			}
			return path
		})
	}
	return casesTOML(fields)
}

// specFields lists the keys of a spec that has just this case.
func (c Case) specFields() []Field {
	if c.trace.at != nil {
		c.trace.at = c.TracePoints() // trace.at may reach further, for a longer case of the same spec
	}
	return slices.Insert(c.Fields(), 1, Field{"seeds", []any{int64(c.Seed)}})
}

// TOML is a [[method]] block that gives just this setting. The setting may be
// one that the caller has made or changed.
func (s Setting) TOML() string { return blockTOML(s.blockFields()) }

func (s Setting) blockFields() []Field {
	return Block{Label: s.Label, Method: s.Method}.describe(s.Fields())
}

// TOML is the block as a spec gives it, with defaults resolved.
func (b Block) TOML() string { return blockTOML(b.fields()) }

// caseFields lists the keys outside [[method]], each with all its values.
func (s *Spec) caseFields() []Field {
	var fields []Field
	for _, k := range keys() {
		if a, given := s.given[k.name]; given {
			fields = append(fields, Field{k.name, a.written})
		} else if k.name == "seeds" {
			fields = append(fields, Field{k.name, s.seeds.written})
		} else if value := s.commonDefault(k); value != nil {
			fields = append(fields, Field{k.name, value})
		}
	}
	return fields
}

// commonDefault is the value of a key that was left out, if it has the same one
// wherever it applies. In a huge section it does not look.
func (s *Spec) commonDefault(k *key) any {
	g := s.sectionGrid(k.section())
	points := int(g.size())
	if section := k.section(); section != "data" && section != "graph" {
		points = 1 // only these two have defaults that depend on axes
	} else if points > 1000 {
		return nil
	}
	var common any
	for i := range points {
		c, _ := g.resolved(i) // checkCases has passed it
		if !k.applies(c) {
			continue
		}
		if common != nil && !equal(common, k.get(c)) {
			return nil
		}
		common = k.get(c)
	}
	if blank := defaultCase(); k.optional && equal(common, k.get(&blank)) {
		return nil
	}
	return common
}

func (b Block) fields() []Field {
	step := len(b.Axes) - 1
	values := []Field{{b.Axes[step].Key, b.Axes[step].written}}
	for _, a := range b.Axes[:step] {
		values = append(values, Field{a.Key, a.written})
	}
	return b.describe(values)
}

// describe surrounds a block's values with the keys that name its method.
func (b Block) describe(values []Field) []Field {
	fields := []Field{{"name", b.Method.Name}}
	if b.Label != "" && b.Label != b.Method.Name {
		fields = append(fields, Field{"label", b.Label})
	}
	fields = append(fields, values...)
	if b.Method.Name != custom {
		return fields
	}
	if b.Method.RequiresSymmetric {
		fields = append(fields, Field{"requires", "symmetric"})
	}
	return append(fields, formulaFields(b.Method.Formulas)...)
}

func formulaFields(source formula.Source) []Field {
	fields := []Field{{"init", source.Init}, {"step", source.Step}, {"estimate", source.Estimate}}
	return slices.DeleteFunc(fields, func(f Field) bool { return f.Value == "" })
}

func casesTOML(fields []Field) string {
	var text strings.Builder
	current := ""
	for _, f := range fields {
		section := findKey(f.Key).section()
		if section != current {
			fmt.Fprintf(&text, "\n[%s]\n", section)
			current = section
		}
		fmt.Fprintf(&text, "%s = %s\n", strings.TrimPrefix(f.Key, section+"."), Format(f.Value))
	}
	return text.String()
}

func blockTOML(fields []Field) string {
	text := "[[method]]\n"
	for _, f := range fields {
		key := f.Key
		if name, ok := strings.CutPrefix(key, paramPrefix); ok && strings.ContainsFunc(name, func(r rune) bool { return r > '~' }) {
			key = paramPrefix + quote(name) // bare keys are ASCII, and a parameter may be called β
		}
		text += key + " = " + Format(f.Value) + "\n"
	}
	return text
}
