// Package spec turns the TOML that describes a sweep into a checked [Spec],
// which lists the sweep's runs and gives each an id. docs/spec.md is the manual.
//
// A run is a [Case] with a [Setting]. The cases are the combinations of all axes
// outside [[method]]; the settings are the combinations of each block's own axes.
// Both are computed from their index, so a Spec stays small however many runs it has.
//
// Start at [Load] in spec.go. The text becomes a document (document.go), which
// --set arguments edit (set.go). Its keys are checked against the table in
// keys.go, and become cases (section.go, case.go) and settings (block.go,
// setting.go). id.go hashes those into run ids, with the contents of the input
// files (inputs.go, revised.go). A Spec leaves again as TOML (print.go), as a
// manifest's JSON (resolved.go, moved.go), or as another Spec (derive.go).
package spec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// maxBytes bounds a spec's text. A list of a million steps fits.
const maxBytes = 64 << 20

// A Spec is a checked sweep. It never changes, and is safe for concurrent use.
type Spec struct {
	source *document
	name   string

	given        map[string]Axis // by key, without seeds
	sectionGrids []sectionGrid   // the top level, then one for each section
	seeds        Axis
	cases        int

	blocks   []*block
	settings int

	hashes     map[string]string // SHA-256 by absolute path
	numerics   int
	revisions  *revisions
	parseOnce  sync.Once
	lastFamily atomic.Pointer[family]
	// impliedLabels gives the labels that were found beside a data file, by its path.
	impliedLabels map[string]string
}

// Load reads a spec file and applies --set arguments ("key=value") to it.
func Load(path string, sets []string) (*Spec, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Input("%s: no such spec; check the path, or write a starter spec with 'apdperf init'", path)
	} else if err != nil {
		return nil, fault.Input("%w", err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, fault.Input("%s: is a folder; name a spec, such as the TOML file that 'apdperf init' writes", path)
	}
	text, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return nil, fault.Input("%w", err)
	}
	return Parse(text, filepath.Dir(path), path, sets)
}

// Parse reads a spec whose paths start from dir, and which errors call name.
// The text may be empty if sets has method.name.
func Parse(text []byte, dir, name string, sets []string) (*Spec, error) {
	d, err := decode(text, dir, name)
	if err != nil {
		return nil, err
	}
	d.relocateInputs(dir)
	if err := d.apply(sets); err != nil {
		return nil, err
	}
	return build(d, nil)
}

func decode(raw []byte, dir, name string) (*document, error) {
	if len(raw) > maxBytes {
		return nil, fault.Input("%s: passes the limit of %s on a spec; if it is data, name it in a spec as data.file", name, format.Size(maxBytes))
	}
	text, warning, err := textfile.Decode(raw)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	d, err := readDocument(text, dir, name)
	if warning == "" {
		return d, err
	}
	if err != nil {
		return nil, fmt.Errorf("%w. Also, %s", err, warning)
	}
	d.warnings = append(d.warnings, name+": "+warning)
	return d, nil
}

// build checks a document, and hashes its input files but for those in known.
func build(d *document, known map[string]string) (*Spec, error) {
	s, err := read(d)
	if err != nil {
		return nil, err
	}
	if err := s.hashInputs(known); err != nil {
		return nil, err
	}
	if err := s.pairLabelsFiles(known); err != nil {
		return nil, err
	}
	if err := s.checkCases(); err != nil {
		return nil, err
	}
	s.numberSettings()
	return s, nil
}

func read(d *document) (*Spec, error) {
	s := &Spec{source: d, name: nameOf(d.name), hashes: map[string]string{}, numerics: version.Numerics, revisions: newRevisions()}
	if err := s.readCases(); err != nil {
		return nil, err
	}
	if err := s.readMethods(); err != nil {
		return nil, err
	}
	return s, s.count()
}

func (s *Spec) count() error {
	cases, settings := float64(s.seeds.n), 0.0
	for _, g := range s.sectionGrids {
		cases *= g.size()
	}
	for _, b := range s.blocks {
		settings += b.grid.size()
	}
	if cases*settings > limits.Runs {
		longest := slices.MaxFunc(s.allAxes(), func(a, b Axis) int { return a.n - b.n })
		return fault.Input("%s: its axes multiply to %.3g runs, past the limit of %d; shorten some (the longest is %s, with %d values), or split the spec",
			s.source.name, cases*settings, limits.Runs, longest.Key, longest.n)
	}
	s.cases, s.settings = int(cases), int(settings)
	return nil
}

func (s *Spec) allAxes() []Axis {
	axes := append(s.CaseAxes(), s.seeds)
	for _, b := range s.blocks {
		axes = append(axes, b.grid...)
	}
	return axes
}

// Name is the spec's file name without folder or extension.
func (s *Spec) Name() string { return s.name }

// Runs is Cases times Settings. Runs that two labels share count under each.
func (s *Spec) Runs() int { return s.cases * s.settings }
