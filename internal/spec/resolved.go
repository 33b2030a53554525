package spec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

// Resolved is a spec as a manifest stores it, in JSON. It holds all that the
// runs' ids depend on, so it outlives the input files and this release's defaults.
type Resolved struct {
	Name     string            `json:"name"`
	Numerics int               `json:"numerics"`
	Cases    Values            `json:"cases"`
	Methods  []ResolvedMethod  `json:"methods"`
	Inputs   map[string]string `json:"inputs"` // SHA-256 by path
	// Revised has a digest for each use of an input that the first release read differently.
	Revised []string `json:"revised,omitempty"`
	// ImpliedLabels gives the labels that were found beside a data file, by its path.
	ImpliedLabels map[string]string `json:"implied_labels,omitempty"`
}

// ResolvedMethod is one [[method]] block.
type ResolvedMethod struct {
	Identity string `json:"identity"` // what stands for the method in ids
	Keys     Values `json:"keys"`
}

// Values holds values, lists and ranges by their dotted keys.
type Values map[string]any

// UnmarshalJSON keeps whole numbers exact, which large seeds need.
func (v *Values) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode((*map[string]any)(v)); err != nil {
		return err
	}
	convertNumbers(map[string]any(*v))
	return nil
}

func convertNumbers(value any) any {
	switch v := value.(type) {
	case json.Number:
		if n, err := v.Int64(); err == nil {
			return n
		}
		if x, err := v.Float64(); err == nil {
			return x
		}
	case []any:
		return mapValues(v, convertNumbers)
	case map[string]any:
		for key, item := range v {
			v[key] = convertNumbers(item)
		}
	}
	return value
}

// Resolved returns the spec's stored form. Like [Spec.CaseDigest], it may have to parse the input files.
func (s *Spec) Resolved() Resolved {
	r := Resolved{Name: s.name, Numerics: s.numerics, Cases: valuesOf(s.caseFields()), Inputs: maps.Clone(s.hashes)}
	r.Revised = slices.Sorted(maps.Keys(s.revisedReadings()))
	r.ImpliedLabels = maps.Clone(s.impliedLabels)
	for _, b := range s.blocks {
		r.Methods = append(r.Methods, ResolvedMethod{b.identity, valuesOf(b.fields())})
	}
	return r
}

func valuesOf(fields []Field) Values {
	values := Values{}
	for _, f := range fields {
		values[f.Key] = f.Value
	}
	return values
}

// Restore rebuilds a spec, with the same cases, settings and ids. It reads no file.
func Restore(r Resolved) (*Spec, error) {
	at := place{source: "the stored spec", restored: true}
	entries := func(values Values) table {
		t := table{}
		for key, value := range values {
			t[key] = entry{value, at}
		}
		return t
	}
	d := &document{name: at.source, top: entries(r.Cases)}
	for _, m := range r.Methods {
		d.methods = append(d.methods, methodTable{entries(m.Keys), at})
	}
	s, err := read(d)
	if err != nil {
		return nil, err
	}
	for _, k := range keys() {
		for _, path := range s.paths(k) {
			if r.Inputs[path] == "" {
				return nil, fmt.Errorf("%s has no hash for %s", at, path)
			}
		}
	}
	s.name, s.numerics, s.hashes = r.Name, r.Numerics, maps.Clone(r.Inputs)
	s.revisions = storedRevisions(r.Revised)
	s.impliedLabels = maps.Clone(r.ImpliedLabels)
	for i, b := range s.blocks {
		b.identity = r.Methods[i].Identity
	}
	s.numberSettings()
	return s, nil
}
