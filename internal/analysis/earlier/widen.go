package earlier

import (
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// mostCases bounds the product of the widened axes, seeds aside, most of which may be empty.
const mostCases = 100_000

// A widening is the latest spec, with the values of earlier runs added to its axes.
type widening struct {
	resolved spec.Resolved
	axes     map[string][]any     // the values of each key outside [[method]]
	wanted   map[spec.Digest]bool // the cases that it must hold, each at seed 0
	fits     map[*foundCase]bool
	seeds    map[uint64]bool
	settings map[spec.Digest]bool
	labels   map[string]string // the identity of the method that has each
}

func newWidening(latest *spec.Spec) *widening {
	w := &widening{
		resolved: latest.Resolved(), axes: map[string][]any{}, fits: map[*foundCase]bool{},
		seeds: map[uint64]bool{}, settings: map[spec.Digest]bool{}, labels: map[string]string{},
	}
	for i := 0; i < latest.Cases(); i += latest.Seeds() {
		values := spec.Values{}
		for _, f := range latest.Case(i).Fields() {
			values[f.Key] = f.Value
		}
		extend(w.axes, values)
	}
	w.wanted = casesOf(w.resolved)
	for i := range latest.Seeds() {
		w.seeds[latest.Seed(i)] = true
	}
	for j := range latest.Settings() {
		w.settings[latest.SettingDigest(j)] = true
	}
	for i, block := range latest.Blocks() {
		w.labels[block.Label] = w.resolved.Methods[i].Identity
	}
	return w
}

// extend adds a case's values to the axes, and returns the keys that have grown.
func extend(axes map[string][]any, values spec.Values) (grown []string) {
	values = maps.Clone(values)
	if values["tolerance"] == nil {
		values["tolerance"] = 0.0 // which is how an axis says "none"
	}
	for key, value := range values {
		if _, isList := value.([]any); !isList && !slices.Contains(axes[key], value) {
			axes[key], grown = append(slices.Clip(axes[key]), value), append(grown, key)
		}
	}
	return grown
}

// casesOf returns the digests of a spec's cases at seed 0, or nil if it is not valid.
func casesOf(r spec.Resolved) map[spec.Digest]bool {
	r.Cases, r.Methods = maps.Clone(r.Cases), anyMethod()
	r.Cases["seeds"] = int64(1)
	s, err := spec.Restore(r)
	if err != nil || s.Cases() > mostCases {
		return nil
	}
	digests := make(map[spec.Digest]bool, s.Cases())
	for i := range s.Cases() {
		digests[s.CaseDigest(i)] = true
	}
	return digests
}

// add makes room for a run, and reports whether it could.
func (w *widening) add(c *foundCase, setting *foundSetting, r *store.Record) bool {
	if _, tried := w.fits[c]; !tried {
		w.fits[c] = w.addCase(c)
	}
	if !w.fits[c] {
		return false
	}
	w.seeds[r.Seed] = true
	if !w.settings[setting.digest] {
		label := r.Label
		for w.labels[label] != "" && w.labels[label] != setting.Identity {
			label += " (earlier)"
		}
		block := spec.ResolvedMethod{Identity: setting.Identity, Keys: maps.Clone(setting.Keys)}
		block.Keys["label"], w.labels[label], w.settings[setting.digest] = label, setting.Identity, true
		w.resolved.Methods = append(w.resolved.Methods, block)
	}
	return true
}

// addCase widens the axes to hold a case, unless that would lose another. Some
// keys rule each other out, and some cannot be both given and left out.
func (w *widening) addCase(c *foundCase) bool {
	wide, axes := w.resolved, maps.Clone(w.axes)
	wide.Inputs = merged(wide.Inputs, c.inputs)
	alone := wide
	alone.Cases, wide.Cases = c.values, maps.Clone(wide.Cases)
	for _, key := range extend(axes, c.values) {
		wide.Cases[key] = axes[key]
	}
	held, own := casesOf(wide), casesOf(alone)
	for _, digests := range []map[spec.Digest]bool{own, w.wanted} {
		for digest := range digests {
			if !held[digest] {
				return false
			}
		}
	}
	if own == nil || w.wanted == nil {
		return false
	}
	w.resolved, w.axes = wide, axes
	maps.Copy(w.wanted, own)
	return true
}

func (w *widening) spec() (*spec.Spec, error) {
	var seeds []any
	for _, seed := range slices.Sorted(maps.Keys(w.seeds)) {
		seeds = append(seeds, int64(seed))
	}
	w.resolved.Cases["seeds"] = seeds
	return spec.Restore(w.resolved)
}
