package earlier

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// A foundCase is a case, seed aside, that some earlier record ran with.
type foundCase struct {
	values  spec.Values
	inputs  map[string]string      // SHA-256 by path
	digests map[uint64]spec.Digest // by seed
}

// A foundSetting is a [[method]] block of one setting, without a label.
type foundSetting struct {
	spec.ResolvedMethod
	digest spec.Digest
}

// An identifier guesses the case and the setting of records, and checks each guess against the run's id.
type identifier struct {
	latest   spec.Resolved
	hashes   map[string]string // by path; "" for a file that cannot be read
	cases    map[string]*foundCase
	settings map[string]*foundSetting // nil for a guess that no spec allows
}

func newIdentifier(latest *spec.Spec) *identifier {
	return &identifier{latest: latest.Resolved(), hashes: maps.Clone(latest.Inputs()), cases: map[string]*foundCase{}, settings: map[string]*foundSetting{}}
}

// identify returns nils if no guess gives the record's id.
func (id *identifier) identify(r *store.Record) (*foundCase, *foundSetting) {
	var values spec.Values
	if json.Unmarshal([]byte(r.Settings), &values) != nil {
		return nil, nil
	}
	values["problem.kind"], values["problem.mu"] = r.Problem, r.Mu
	params := spec.Values{}
	builtin, _ := method.Lookup(r.Method) // nil for a typed method
	for key, value := range values {
		if strings.HasPrefix(key, "params.") || builtin != nil && builtin.Index(key) >= 0 {
			params[key] = value
			delete(values, key)
		}
	}
	c := id.caseOf(values)
	caseDigest := id.caseDigest(c, r.Seed)
	for _, block := range id.methodsLike(r.Method, builtin) {
		// A record has both forms of the step, and the id depends on which the spec gave.
		for _, step := range []spec.Field{{Key: "eta_l", Value: r.EtaL}, {Key: "eta", Value: r.Eta}} {
			keys := maps.Clone(block.Keys)
			maps.Copy(keys, params)
			keys[step.Key] = step.Value
			if s := id.settingOf(spec.ResolvedMethod{Identity: block.Identity, Keys: keys}); s != nil && spec.RunID(caseDigest, s.digest) == r.ID {
				return c, s
			}
		}
	}
	return nil, nil
}

// methodsLike returns the methods that a record may have run, without steps or
// parameters. A record lacks a typed method's formulas, so those of the latest spec are tried.
func (id *identifier) methodsLike(name string, builtin *method.Method) (blocks []spec.ResolvedMethod) {
	if builtin != nil {
		return []spec.ResolvedMethod{{Identity: builtin.Identity, Keys: spec.Values{"name": name}}}
	}
	for _, block := range id.latest.Methods {
		if block.Keys["name"] == name {
			block.Keys = maps.Clone(block.Keys)
			maps.DeleteFunc(block.Keys, func(key string, _ any) bool {
				return key == "label" || key == "eta" || key == "eta_l" || strings.HasPrefix(key, "params")
			})
			blocks = append(blocks, block)
		}
	}
	return blocks
}

func (id *identifier) caseOf(values spec.Values) *foundCase {
	key := fmt.Sprint(values)
	if id.cases[key] == nil {
		c := &foundCase{values: values, inputs: map[string]string{}, digests: map[uint64]spec.Digest{}}
		for key, value := range values {
			values[key] = id.locate(value, c.inputs)
		}
		id.cases[key] = c
	}
	return id.cases[key]
}

// locate adds to inputs the files that a value names. One that is gone may have
// moved with its project, so the latest spec's input of the same name stands in.
func (id *identifier) locate(value any, inputs map[string]string) any {
	if list, ok := value.([]any); ok {
		for i := range list {
			list[i] = id.locate(list[i], inputs)
		}
	}
	path, ok := value.(string)
	if !ok || !filepath.IsAbs(path) {
		return value
	}
	if _, known := id.hashes[path]; !known {
		id.hashes[path], _ = host.Hash(path) // an unreadable file gives no id, and its runs are counted
	}
	for moved := range id.latest.Inputs {
		if id.hashes[path] == "" && filepath.Base(moved) == filepath.Base(path) {
			path = moved
		}
	}
	inputs[path] = id.hashes[path]
	return path
}

// caseDigest is zero if no spec allows the case.
func (id *identifier) caseDigest(c *foundCase, seed uint64) spec.Digest {
	if _, known := c.digests[seed]; !known {
		r := id.latest
		r.Cases, r.Inputs = maps.Clone(c.values), merged(r.Inputs, c.inputs)
		r.Cases["seeds"], r.Methods = []any{int64(seed)}, anyMethod()
		c.digests[seed] = spec.Digest{}
		if s, err := spec.Restore(r); err == nil {
			c.digests[seed] = s.CaseDigest(0)
		}
	}
	return c.digests[seed]
}

// anyMethod completes a spec of which only the cases matter.
func anyMethod() []spec.ResolvedMethod {
	return []spec.ResolvedMethod{{Keys: spec.Values{"name": "gd"}}}
}

func (id *identifier) settingOf(block spec.ResolvedMethod) *foundSetting {
	key := fmt.Sprint(block)
	if _, known := id.settings[key]; !known {
		id.settings[key] = nil
		if s, err := spec.Restore(spec.Resolved{Methods: []spec.ResolvedMethod{block}}); err == nil {
			id.settings[key] = &foundSetting{block, s.SettingDigest(0)}
		}
	}
	return id.settings[key]
}

func merged(a, b map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}
