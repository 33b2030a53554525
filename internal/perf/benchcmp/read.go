// Package benchcmp compares two sets of results in Go's benchmark format with
// benchstat's statistics, and adds what benchstat leaves out: a verdict.
//
// In come two files, through [Load] or [Read]. Out of [Compare] goes a [Report],
// whose String is the table and whose Err is nil for a pass.
package benchcmp

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"
	"golang.org/x/perf/benchunit"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// Results holds the samples of one file.
type Results struct {
	name     string
	series   []*series // in the order first seen
	units    benchfmt.UnitMetadataMap
	warnings []string
	// lost says where a benchmark ran and left no result that can be read. It may be the one that slowed down.
	lost   string
	failed bool // go test printed FAIL
}

// A series is the lines that share a name and a configuration.
type series struct {
	name    string
	config  benchproc.Key
	line    int // where it is first named
	samples []sample
}

type sample struct {
	unit  string
	value float64
}

// provenance lists the configuration keys that say when and where a benchmark
// ran, and not what it measured.
const provenance = "commit,date,time,version,apdperf,note,branch"

// maxBytes bounds a benchmark file. A million results fit.
const maxBytes = 1 << 30

// bytesPerByte is roughly the memory that reading takes, with its copies of the text and the samples.
const bytesPerByte = 6

// Load reads a file of benchmark results, which may be packed or a pipe; see [Read].
func Load(path, filter string) (*Results, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Input("%w", err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil {
		if err := host.CheckRoom(bytesPerByte*min(info.Size(), maxBytes), path); err != nil {
			return nil, err
		}
	}
	raw, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err == nil && len(raw) > maxBytes {
		err = fmt.Errorf("it passes the limit of %s on a benchmark file", format.Size(maxBytes))
	}
	if err == nil {
		raw, err = textfile.Unpack(raw)
	}
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	return Read(path, raw, filter)
}

// Read parses benchmark results, such as the raw output of go test, in any
// common encoding. It keeps those that match filter, in benchstat's syntax.
func Read(name string, raw []byte, filter string) (*Results, error) {
	keep, err := benchproc.NewFilter(filter)
	if err != nil {
		return nil, fault.Input("--filter: %w\nWrite it as benchstat's, such as '.name:Step /isa:avx2'", err)
	}
	var parser benchproc.ProjectionParser
	config, err := parser.Parse(".config", keep)
	if err == nil {
		_, err = parser.Parse(provenance, keep)
	}
	if err != nil {
		return nil, err
	}
	text, err := textfile.Text(raw)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	r := &Results{name: name}
	type identity struct {
		name   string
		config benchproc.Key
	}
	index := map[identity]*series{}
	joined := rejoin(text)
	reader := benchfmt.NewReader(bytes.NewReader(joined.text), name)
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			r.warn("%v; the line is skipped", record)
		case *benchfmt.Result:
			if kept, _ := keep.Apply(record); !kept {
				continue
			}
			id := identity{record.Name.String(), config.Project(record)}
			_, line := record.Pos()
			if index[id] == nil {
				index[id] = &series{name: id.name, config: id.config, line: line}
				r.series = append(r.series, index[id])
			}
			if joined.unfinished[line] {
				r.warn("%s:%d: %s has no result that can be read; the line is skipped", name, line, id.name)
			} else {
				r.add(index[id], record)
			}
		}
	}
	if err := reader.Err(); err != nil {
		return nil, fault.Input("%w; give the output of 'apdperf bench' or 'go test -bench'", err)
	}
	r.units = reader.Units()
	if r.failed = bytes.Contains(text, []byte("\nFAIL")) || bytes.Contains(text, []byte("--- FAIL")); r.failed {
		r.warn("%s: go test failed there, so results may be missing", name)
	}
	if joined.nameless > 0 {
		r.lost = fmt.Sprintf("%s:%d has a result with no benchmark's name", name, joined.nameless)
	}
	r.dropEmptySeries()
	return r, nil
}

// dropEmptySeries removes those without a sample, and notes a benchmark that is left with none.
func (r *Results) dropEmptySeries() {
	measured := map[string]bool{}
	for _, s := range r.series {
		measured[s.name] = measured[s.name] || s.samples != nil
	}
	r.series = slices.DeleteFunc(r.series, func(s *series) bool {
		if !measured[s.name] && r.lost == "" {
			r.lost = fmt.Sprintf("%s:%d names %s, but no result of it can be read", r.name, s.line, s.name)
		}
		return s.samples == nil
	})
}

func (r *Results) add(s *series, record *benchfmt.Result) {
	for _, v := range record.Values {
		_, unit := benchunit.Tidy(1, v.Unit) // the reader leaves the unit of a zero untidied
		if math.IsNaN(v.Value) {
			file, line := record.Pos()
			r.warn("%s:%d: %s is not a number; the value is skipped", file, line, unit)
			continue
		}
		s.samples = append(s.samples, sample{unit, v.Value})
	}
}

func (r *Results) warn(format string, args ...any) {
	const most = 10
	if len(r.warnings) < most {
		r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
	} else if len(r.warnings) == most {
		r.warnings = append(r.warnings, r.name+": further warnings are left out")
	}
}

// Names lists the benchmarks, without the prefix "Benchmark".
func (r *Results) Names() []string {
	names := make([]string, len(r.series))
	for i, s := range r.series {
		names[i] = s.name
	}
	return names
}

func (s *series) get(key string) string {
	for _, field := range s.config.Projection().FlattenedFields() {
		if field.Name == key {
			return s.config.Get(field)
		}
	}
	return ""
}

// values lists what a configuration key is anywhere in the file.
func (r *Results) values(key string) []string {
	var values []string
	for _, s := range r.series {
		values = append(values, s.get(key))
	}
	slices.Sort(values)
	return slices.DeleteFunc(slices.Compact(values), func(v string) bool { return v == "" })
}

// distinguishingKeys lists the configuration keys that tell apart benchmarks of one
// name within the file, whose samples must not be pooled.
func (r *Results) distinguishingKeys() []string {
	byName := map[string][]benchproc.Key{}
	for _, s := range r.series {
		byName[s.name] = append(byName[s.name], s.config)
	}
	var keys []string
	for _, configs := range byName {
		for _, field := range benchproc.NonSingularFields(configs) {
			keys = append(keys, field.Name)
		}
	}
	return keys
}

// label is the series' name, qualified by the given configuration keys.
func (s *series) label(keys []string) string {
	var parts []string
	for _, key := range keys {
		if value := s.get(key); value != "" {
			parts = append(parts, key+": "+value)
		}
	}
	if parts == nil {
		return s.name
	}
	return s.name + " (" + strings.Join(parts, ", ") + ")"
}
