package diff

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
)

// A matching pairs the runs of two specs by their keys and values. Run ids would not
// do: they change with the numerics version, and with the trace.
type matching struct {
	old, now *spec.Spec
	families []int // for each old family of cases that differ only in their seed, the new one or -1
	seeds    []int
	settings []int
	notes    []string
}

func match(old, now *spec.Spec) *matching {
	m := &matching{old: old, now: now}
	oldFiles, newFiles := old.Inputs(), m.pairFiles()
	m.families = pair(old.Cases()/old.Seeds(), now.Cases()/now.Seeds(),
		func(i int) digest { return caseKey(old.Case(i*old.Seeds()), oldFiles) },
		func(i int) digest { return caseKey(now.Case(i*now.Seeds()), newFiles) })
	m.seeds = pair(old.Seeds(), now.Seeds(), old.Seed, now.Seed)
	m.settings = pair(old.Settings(), now.Settings(),
		func(j int) digest { return settingKey(old.Setting(j)) },
		func(j int) digest { return settingKey(now.Setting(j)) })
	if before, after := old.RevisedFiles(), now.RevisedFiles(); (before == nil) != (after == nil) {
		m.notes = append(m.notes, fmt.Sprintf("the two versions of apdperf read %s differently, so those runs need not agree", strings.Join(append(before, after...), " and ")))
	}
	return m
}

// pairFiles gives each new input the hash of the old one that it stands for: the
// one with its contents, or else with its name.
func (m *matching) pairFiles() map[string]string {
	old, now := m.old.Inputs(), m.now.Inputs()
	oldHashes, newHashes := slices.Collect(maps.Values(old)), slices.Collect(maps.Values(now))
	for _, path := range slices.Sorted(maps.Keys(now)) {
		if slices.Contains(oldHashes, now[path]) {
			continue
		}
		for _, oldPath := range slices.Sorted(maps.Keys(old)) {
			if filepath.Base(oldPath) == filepath.Base(path) && !slices.Contains(newHashes, old[oldPath]) {
				now[path] = old[oldPath]
				m.notes = append(m.notes, fmt.Sprintf("the two sweeps read different contents from %s", filepath.Base(path)))
				break
			}
		}
	}
	return now
}

// of returns the new case and setting that go with old ones.
func (m *matching) of(caseIndex, setting int) (pair [2]int, ok bool) {
	family, seed, j := m.families[caseIndex/m.old.Seeds()], m.seeds[caseIndex%m.old.Seeds()], m.settings[setting]
	return [2]int{family*m.now.Seeds() + seed, j}, family >= 0 && seed >= 0 && j >= 0
}

// pair maps each old index to a new one with the same key, or to -1. Indices
// that share a key, as two labels may, pair off in order.
func pair[K comparable](olds, news int, oldKey, newKey func(int) K) []int {
	byKey := make(map[K][]int, news)
	for i := range news {
		key := newKey(i)
		byKey[key] = append(byKey[key], i)
	}
	paired := slices.Repeat([]int{-1}, olds)
	for i := range paired {
		key := oldKey(i)
		if free := byKey[key]; len(free) > 0 {
			paired[i], byKey[key] = free[0], free[1:]
		}
	}
	return paired
}

type digest = [sha256.Size]byte

func caseKey(c spec.Case, hashes map[string]string) digest {
	contents := func(value any) any {
		if path, ok := value.(string); ok && hashes[path] != "" {
			return hashes[path]
		}
		return value
	}
	var text strings.Builder
	for _, f := range c.Fields() {
		if f.Key == "trace.at" || f.Key == "trace.points" || f.Key == "trace.spacing" {
			continue
		}
		values, isList := f.Value.([]any)
		if !isList {
			values = []any{f.Value}
		}
		for _, v := range values {
			text.WriteString(spec.Set(f.Key, contents(v)) + "\n")
		}
	}
	return sha256.Sum256([]byte(text.String()))
}

func settingKey(s spec.Setting) digest {
	text := s.Method.Name
	if text == method.CustomName {
		text = s.Method.Identity
	}
	for _, f := range s.Fields() {
		text += "\n" + spec.Set(f.Key, f.Value)
	}
	return sha256.Sum256([]byte(text))
}
