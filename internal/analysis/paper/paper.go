// Package paper repeats the experiments of Song, Shi, Pu and Yan, "Provably
// Accelerated Decentralized Gradient Methods Over Unbalanced Directed Graphs"
// (SIAM J. Optim. 34(1), 2024), and checks the paper's claims against the runs.
//
// The Banknote data come in. A folder goes out, with a spec and results for each
// experiment, figures and a report, and so do the tables that the command prints.
// Start at Run. panels.go lists the experiments, claims.go checks them, and
// tuned.go repeats them with every method tuned.
package paper

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
)

const (
	specsDir = "specs"
	// mostSeeds is as many seeds as a figure's median is taken over.
	mostSeeds   = 2000
	tuningSeeds = 64
)

// Options say what to run and where.
type Options struct {
	// Data is the Banknote file. Without it the copy of 'apdperf data get' is used.
	Data      string
	Synthetic bool
	Seeds     int
	Tuned     bool
	Out       string
	Sweep     sweep.Options
	// Step is told of each piece of work as it starts.
	Step func(string)
}

// Result is what the runs showed.
type Result struct {
	// Heading says what was run, and on which data.
	Heading string
	Notes   []string
	// Tables are those at the paper's settings, and Tuned those of the tuned study.
	Tables, Tuned []rank.Table
	// Checks are those of the paper's own experiments.
	Checks []Check
	// Report is the path of the page.
	Report string
}

// sweptExperiment is an experiment with its results.
type sweptExperiment struct {
	experiment
	text    string
	folder  *store.Folder
	group   *rank.Group // by iterations
	floats  *rank.Group
	bundles map[report.Pick]report.Bundle
}

// entry returns the ranking's entry for a method, given its place in the spec.
func (r *sweptExperiment) entry(method int) *rank.Entry { return entryOf(r.group, method) }

func entryOf(g *rank.Group, method int) *rank.Entry {
	return &g.Entries[slices.IndexFunc(g.Entries, func(e rank.Entry) bool { return e.Index == method })]
}

// study is one call of Run, with its results so far.
type study struct {
	Options
	data        source
	origin      report.Origin
	original    []*sweptExperiment // at the paper's settings
	tuned       []*sweptExperiment
	tuningSeeds int
	caveats     []string // the tuner's
}

// newStudy does the experiments at the paper's settings.
func newStudy(ctx context.Context, o Options) (*study, error) {
	if o.Seeds < 1 || o.Seeds > mostSeeds {
		return nil, fault.Input("--seeds: give a number of seeds from 1 to %d, not %d", mostSeeds, o.Seeds)
	}
	s := &study{Options: o, tuningSeeds: tuningSeeds}
	var err error
	if s.data, err = findData(o); err != nil {
		return nil, err
	}
	if err := prepareFolder(o.Out); err != nil {
		return nil, err
	}
	for _, e := range experiments() {
		s.Step(fmt.Sprintf("panel %s: %s", e.name(), e.problemName()))
		r, err := s.sweep(ctx, e, e.name(), e.toml(s.data, o.Seeds))
		if err != nil {
			return nil, err
		}
		s.original = append(s.original, r)
	}
	return s, nil
}

// Run does the experiments that o.Out lacks, and writes the specs, the report and the figures there.
func Run(ctx context.Context, o Options) (*Result, error) {
	s, err := newStudy(ctx, o)
	if err != nil {
		return nil, err
	}
	result := &Result{
		Heading: fmt.Sprintf("The experiments of Song, Shi, Pu and Yan on %s, over %s", s.data.title, format.Plural(o.Seeds, "seed")),
		Notes:   s.data.notes, Checks: checkClaims(s.original),
	}
	if o.Seeds < rank.FewestSeeds {
		result.Notes = append(result.Notes, fmt.Sprintf("With %s the verdicts are anecdotes: a 95%% interval takes --seeds %d or more.", format.Plural(o.Seeds, "seed"), rank.FewestSeeds))
	}
	result.Tables = []rank.Table{resultsTable(s.original), claimsTable("The paper's claims, seed by seed", result.Checks)}
	if o.Tuned {
		if err := s.tune(ctx); err != nil {
			return nil, err
		}
		result.Tuned = s.tunedTables()
	}
	s.Step("figures and report")
	result.Report, err = s.page(result).Publish(ctx, o.Out)
	result.Notes = append(result.Notes, s.caveats...)
	return result, err
}

// prepareFolder refuses a folder in which the report and the specs could replace someone's own.
func prepareFolder(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !os.IsNotExist(err) {
		return fault.Input("--out: %w; name a new or empty folder", err)
	}
	taken := slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == page.FileName || e.Name() == page.FiguresDir })
	for _, e := range experiments() {
		if text, err := os.ReadFile(filepath.Join(dir, specsDir, e.name()+".toml")); err == nil {
			if taken = !strings.Contains(string(text), rewriteNotice); taken {
				break
			}
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "manifest.json")); taken || err == nil {
		return fault.Input("--out: %s holds other work, which the paper's report and specs would overwrite; name a new or empty folder", dir)
	}
	return os.MkdirAll(filepath.Join(dir, specsDir), 0o777)
}

func (s *study) specPath(name string) string { return filepath.Join(s.Out, specsDir, name+".toml") }

// sweep saves a spec under a name, sweeps it into a folder of that name, and reads the results.
func (s *study) sweep(ctx context.Context, e experiment, name, text string) (*sweptExperiment, error) {
	path, dir := s.specPath(name), filepath.Join(s.Out, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		return nil, err
	}
	parsed, err := spec.Load(path, nil)
	if err != nil {
		return nil, err
	}
	if _, err := sweep.Into(ctx, parsed, dir, s.Sweep); err != nil {
		return nil, err
	}
	r := &sweptExperiment{experiment: e, text: text}
	if r.folder, err = store.OpenFor(dir, parsed); err != nil {
		return nil, err
	}
	if p := r.folder.Progress(); p.Partial() {
		return nil, fmt.Errorf("%s lacks %d of its runs: run the same command again", dir, p.Missing())
	}
	ranking, err := rank.New(parsed, rank.Options{})
	if err != nil {
		return nil, err
	}
	byFloats, err := rank.New(parsed, rank.Options{By: rank.Floats})
	if err != nil {
		return nil, err
	}
	if err := r.folder.Each(ctx, store.Query{Traces: true}, func(run *store.Run) error {
		ranking.Add(run.Case, run.Setting, &run.Record)
		byFloats.Add(run.Case, run.Setting, &run.Record)
		status, _ := run.Judge(parsed.Case(run.Case).Tolerance)
		s.origin.Add(&run.Record, status)
		return nil
	}); err != nil {
		return nil, err
	}
	r.group, r.floats = slices.Collect(ranking.Groups())[0], slices.Collect(byFloats.Groups())[0]
	var picks []report.Pick
	for _, entry := range r.group.Entries {
		picks = append(picks, report.Pick{Setting: entry.Setting})
	}
	r.bundles, err = report.ReadBundles(ctx, r.folder, picks)
	return r, err
}
