package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
)

// A Folder reads results, those in unsealed journals included. It changes
// nothing on disk, and is not safe for concurrent use.
type Folder struct {
	dir      string
	spec     *spec.Spec
	index    *index
	settings []spec.Digest
	labels   []string // by setting
	progress Progress
}

// Progress counts the latest spec's runs, once for each label.
type Progress struct {
	Done, Total int
	Redo        int // of the done, those that the next sweep does again; see Record.Untested
}

// Missing is the number of runs still to do.
func (p Progress) Missing() int { return p.Total - p.Done }

// ForSweep is the progress as a sweep finds it, with the runs to redo among the missing.
func (p Progress) ForSweep() Progress { return Progress{Done: p.Done - p.Redo, Total: p.Total} }

// Partial reports whether any run is missing.
func (p Progress) Partial() bool { return p.Done < p.Total }

// Open checks and indexes a results folder.
func Open(dir string) (*Folder, error) {
	s, err := readSpec(dir)
	if err != nil {
		return nil, err
	}
	return OpenFor(dir, s)
}

// OpenFor is Open with s in place of the folder's latest spec.
func OpenFor(dir string, s *spec.Spec) (*Folder, error) { return open(dir, s, true) }

// Reopen is OpenFor just after a sweep by this process, which has hashed or
// written the parts. What it reads is still checked, page by page.
func Reopen(dir string, s *spec.Spec) (*Folder, error) { return open(dir, s, false) }

func open(dir string, s *spec.Spec, verify bool) (*Folder, error) {
	if _, err := checkIsResults(dir); err != nil {
		return nil, err
	}
	x, err := scan(dir, verify)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, spec: s, index: x, settings: settingDigests(s), progress: Progress{Total: s.Runs()}}
	for _, b := range s.Blocks() {
		f.labels = append(f.labels, slices.Repeat([]string{b.Label}, b.Settings)...)
	}
	if len(x.entries) > 0 {
		f.eachStored(nil, func(_, _, entry int) bool {
			f.progress.Done++
			if x.isUntested(entry) {
				f.progress.Redo++
			}
			return true
		})
	}
	return f, nil
}

// Dir is the folder's path.
func (f *Folder) Dir() string { return f.dir }

// Spec is the latest spec. Its input files need not exist.
func (f *Folder) Spec() *spec.Spec { return f.spec }

// Progress says how far the sweep was when the folder was opened.
func (f *Folder) Progress() Progress { return f.progress }

// Done reports whether a sweep into the folder would skip a run.
func (f *Folder) Done(id ID) bool {
	entry, ok := f.index.find(id)
	return ok && !f.index.isUntested(entry)
}

// Notes returns what every command that reads the folder must tell the user:
// its Warnings, and whether it is partial.
func (f *Folder) Notes() []string {
	notes := f.Warnings()
	if p := f.progress; p.Partial() {
		notes = append(notes, fmt.Sprintf("%s is partial: %d of %d runs are done; the same sweep command does the rest", f.dir, p.Done, p.Total))
	}
	return notes
}

// Warnings names the damaged files, and the runs that cannot be taken at face value.
func (f *Folder) Warnings() []string {
	var notes []string
	for _, s := range f.index.sources {
		if s.damage != nil {
			notes = append(notes, fmt.Sprintf("%s is damaged (%v): its runs are left out; the next sweep sets it aside and does them again", s.path, s.damage))
		}
	}
	if f.progress.Redo > 0 {
		notes = append(notes, untestedWarning(f.dir, f.progress.Redo))
	}
	notes = append(notes, f.index.supersededNotes(f.dir, f.spec)...)
	return notes
}

// ChangedInputs returns a note for each input file that is still there, but no
// longer holds what the runs read.
func (f *Folder) ChangedInputs() []string {
	var notes []string
	inputs := f.spec.Inputs()
	for _, path := range slices.Sorted(maps.Keys(inputs)) {
		if hash, err := host.Hash(path); err == nil && hash != inputs[path] {
			notes = append(notes, fmt.Sprintf("%s has changed since the sweep read it: the results are those of its old contents until the sweep is run again", path))
		}
	}
	return notes
}

// A Query says which runs to read, and how much of them.
type Query struct {
	Traces bool
	// Only, if set, is all that is needed of each trace point. The rest may hold anything.
	Only measure.Fields
	// Keep, if set, picks among the latest spec's runs.
	Keep func(caseIndex, setting int) bool
	// All adds the runs of earlier specs, after the others.
	All bool
}

// A Run is a record with its place in the latest spec, whose label it bears.
// Case and Setting are -1 for an earlier spec's run.
type Run struct {
	Case, Setting int
	Record
}

// Each visits the finished runs by case, and within a case by setting. The run
// and its trace are overwritten later, so visit must copy what it keeps.
func (f *Folder) Each(ctx context.Context, q Query, visit func(*Run) error) error {
	w := window{folder: f, index: f.index, ctx: ctx, visit: visit}
	if q.Traces {
		w.traces = cmp.Or(q.Only, measure.AllFields)
	}
	var err error
	f.eachStored(q.Keep, func(i, j, entry int) bool {
		err = w.add(i, j, entry)
		return err == nil
	})
	if err != nil {
		return err
	}
	if q.All {
		entries, err := f.earlier(ctx)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if err := w.add(-1, -1, entry); err != nil {
				return err
			}
		}
	}
	return w.flush()
}

// Has reports whether a run of the latest spec is finished.
func (f *Folder) Has(caseIndex, setting int) bool {
	_, ok := f.index.find(f.id(caseIndex, setting))
	return ok
}

func (f *Folder) id(i, j int) ID { return spec.RunID(f.spec.CaseDigest(i), f.settings[j]) }

// Pick is Each, with traces, for the given pairs of a case and a setting in their order.
func (f *Folder) Pick(ctx context.Context, pairs [][2]int, visit func(*Run) error) error {
	w := window{folder: f, index: f.index, traces: measure.AllFields, ctx: ctx, visit: visit}
	for _, pair := range pairs {
		if entry, ok := f.index.find(f.id(pair[0], pair[1])); ok {
			if err := w.add(pair[0], pair[1], entry); err != nil {
				return err
			}
		}
	}
	return w.flush()
}

// eachStored walks the latest spec's finished runs, giving each one's entry in the index.
func (f *Folder) eachStored(keep func(i, j int) bool, visit func(i, j, entry int) bool) {
	f.index.eachStored(f.spec, f.settings, keep, visit)
}

// earlier lists the entries that the latest spec lacks, in an order that does
// not depend on how they are stored.
func (f *Folder) earlier(ctx context.Context) ([]int, error) {
	latest := make([]bool, len(f.index.entries))
	f.eachStored(nil, func(_, _, entry int) bool {
		latest[entry] = true
		return true
	})
	var entries []int
	for entry := range latest {
		if !latest[entry] {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b int) int { return cmp.Compare(f.index.entries[a].row, f.index.entries[b].row) })

	type key struct {
		problem, method string
		mu, eta         float64
		seed            uint64
		entry           int
	}
	keys := make([]key, 0, len(entries))
	w := window{folder: f, index: f.index, ctx: ctx, visit: func(r *Run) error {
		entry, _ := f.index.find(r.ID)
		keys = append(keys, key{r.Problem, r.Method, r.Mu, r.Eta, r.Seed, entry})
		return nil
	}}
	for _, entry := range entries {
		if err := w.add(-1, -1, entry); err != nil {
			return nil, err
		}
	}
	if err := w.flush(); err != nil {
		return nil, err
	}
	slices.SortFunc(keys, func(a, b key) int {
		return cmp.Or(cmp.Compare(a.problem, b.problem), cmp.Compare(a.mu, b.mu), cmp.Compare(a.seed, b.seed),
			cmp.Compare(a.method, b.method), cmp.Compare(a.eta, b.eta), a.entry-b.entry)
	})
	for i, k := range keys {
		entries[i] = k.entry
	}
	return entries[:len(keys)], nil
}
