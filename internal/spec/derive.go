package spec

import (
	"reflect"
	"slices"
)

// A Change is one way in which a derived spec differs from its parent. See [Spec.Derive].
type Change func(*document) error

// derivedPlace is where errors say that a changed key was written. Like a --set
// argument, such a key overrides the parent's keys that conflict with it.
var derivedPlace = place{source: "the derived spec", flag: true}

// Derive returns a copy of the spec with the changes made in order, checked as
// any spec is. It does not read again the input files that the spec has hashed.
//
//	s.Derive(OnlyCase(s.Case(3)), UseSeeds(seeds), UseValue("iterations", 100), UseSettings(best))
func (s *Spec) Derive(changes ...Change) (*Spec, error) {
	d := s.source.clone()
	d.forgetOverrides()
	for _, change := range changes {
		if err := change(d); err != nil {
			return nil, err
		}
	}
	derived, err := build(d, s.hashes)
	if err != nil {
		return nil, err
	}
	derived.name = s.name
	if !s.revisions.stored { // new runs read the files as this release does
		derived.revisions = s.revisions
	}
	return derived, nil
}

// With derives a spec by further --set arguments; see [Set].
func (s *Spec) With(sets ...string) (*Spec, error) {
	return s.Derive(func(d *document) error { return d.apply(sets) })
}

// OnlyCase replaces all the keys outside [[method]] with those of one case, its seed included.
func OnlyCase(c Case) Change {
	return func(d *document) error {
		d.top = tableOf(c.specFields(), place{source: derivedPlace.source})
		return nil
	}
}

// OnlyLabel drops the [[method]] blocks that have another label.
func OnlyLabel(label string) Change {
	return func(d *document) error {
		d.methods = slices.DeleteFunc(d.methods, func(m methodTable) bool { return m.label() != label })
		return nil
	}
}

// UseSeeds replaces the seeds.
func UseSeeds(seeds []uint64) Change { return UseValue("seeds", seeds) }

// UseValue does what --set key=value does. The value is a number, a string, a
// bool, or a slice of those; nil removes the key.
func UseValue(key string, value any) Change {
	return func(d *document) error {
		if err := d.set(key, func(bool) any { return asTOMLValue(value) }, derivedPlace); err != nil {
			return err
		}
		return d.expandNames()
	}
}

// UseSettings replaces the [[method]] blocks with a block for each setting. The
// caller may have changed the settings. Equal ones with one label count once.
func UseSettings(settings []Setting) Change {
	return func(d *document) error {
		at := place{source: derivedPlace.source}
		d.methods = mapped(settings, func(s Setting) methodTable { return methodTable{tableOf(s.blockFields(), at), at} })
		return nil
	}
}

// UseMethod replaces the [[method]] blocks with one for a built-in method, at its defaults.
func UseMethod(name string) Change {
	return func(d *document) error {
		d.methods = []methodTable{{tableOf([]Field{{"name", name}}, derivedPlace), derivedPlace}}
		return nil
	}
}

func tableOf(fields []Field, at place) table {
	t := make(table, len(fields))
	for _, f := range fields {
		t[f.Key] = entry{f.Value, at}
	}
	return t
}

// asTOMLValue gives a Go value the type that the TOML parser would have given it.
func asTOMLValue(value any) any {
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return int64(v.Uint())
	case v.Kind() == reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = asTOMLValue(v.Index(i).Interface())
		}
		return list
	}
	return value
}
