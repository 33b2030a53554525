// Package report turns a folder of results into an HTML page and figure files.
//
// Package rank supplies the tables and notes. This package chooses the figures
// and their data, package figure draws them, and package page writes it all out.
//
// Start at Write in report.go. overview.go makes the section that spans all
// cases, group.go the section of one case, and origin.go the closing section on
// how to repeat the sweep.
package report

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/atomicfile"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

const (
	// Only so many groups get a section of their own, and only while their figures fit.
	detailedGroups = 8
	figureBytes    = 3_000_000

	rankingFile = page.FiguresDir + "/ranking.csv"
	specFile    = page.FiguresDir + "/spec.toml"
)

// Result says what Write made.
type Result struct {
	Path    string
	Figures int
	// Notes are those at the head of the page, and those on figures that are missing.
	Notes []string
}

type writer struct {
	folder  *store.Folder
	ranking *rank.Ranking
	bundles map[Pick]Bundle
	origin  Origin
	graphs  graphs
	options rank.Options
	// undrawn says why each graph figure is missing, and keep names those figures.
	undrawn, keep []string
}

// Write writes the report of a folder's spec into dir, which it makes if need be.
func Write(ctx context.Context, f *store.Folder, o rank.Options, dir string) (Result, error) {
	w, p, err := compose(ctx, f, o)
	if err != nil {
		return Result{}, err
	}
	result := Result{Notes: slices.Concat(p.Notes, w.undrawn)}
	for _, section := range p.Sections {
		result.Figures += len(section.Figures)
	}
	if result.Path, err = p.Publish(ctx, dir); err != nil {
		return Result{}, err
	}
	for _, stem := range p.Keep {
		if _, err := os.Stat(filepath.Join(dir, page.FiguresDir, stem+".svg")); err == nil {
			result.Notes = append(result.Notes, fmt.Sprintf("%s/%s.* are from an earlier report, and were left in place.", page.FiguresDir, stem))
		}
	}
	return result, w.writeAttachments(dir)
}

func compose(ctx context.Context, f *store.Folder, o rank.Options) (*writer, *page.Page, error) {
	w := &writer{folder: f, options: o, graphs: graphs{}}
	r, err := rank.Read(ctx, f, o, w.origin.Add)
	if err != nil {
		return nil, nil, err
	}
	w.ranking = r
	p := &page.Page{Title: f.Spec().Name(), Summary: []string{w.describeSize(), w.describeCases()}, Notes: append(f.Warnings(), r.SweepNotes()...)}
	if err := w.addResults(ctx, p); err != nil {
		return nil, nil, err
	}
	p.Sections, p.Keep = append(p.Sections, w.repeatSection(o)), w.keep
	return w, p, ctx.Err()
}

func (w *writer) describeSize() string {
	s := w.ranking.Spec
	runs := format.Plural(s.Runs(), "run")
	if w.options.All {
		runs = format.Plural(w.folder.Progress().Done, "run") + " of the latest spec and earlier ones"
	}
	text := fmt.Sprintf("%s: %s at %s in all, on %s", runs, format.Plural(len(w.ranking.Contenders), "method"),
		format.Plural(s.Settings(), "setting"), format.Plural(s.Seeds(), "seed"))
	if groups := s.Cases() / s.Seeds(); groups > 1 {
		text += " of " + format.Plural(groups, "case")
	}
	return text + "."
}

// describeCases describes the problem and the graph, as far as all runs share them.
func (w *writer) describeCases() string {
	s := w.ranking.Spec
	mainKeys := []string{"problem.kind", "problem.mu", "data.name", "data.file", "data.features", "graph.kind", "graph.file", "graph.agents", "graph.extra_links", "graph.link_failure", "iterations"}
	var fields []spec.Field
	for _, key := range mainKeys {
		value := s.Case(0).Value(key)
		if value == nil || value != s.Case(s.Cases()-1).Value(key) || key == "graph.link_failure" && value == 0.0 {
			continue
		}
		if path, ok := value.(string); ok {
			value = filepath.Base(path)
		}
		if !slices.ContainsFunc(s.CaseAxes(), func(a spec.Axis) bool { return a.Key == key }) {
			fields = append(fields, spec.Field{Key: key, Value: value})
		}
	}
	return rank.Plain.Fields(fields)
}

func (w *writer) addResults(ctx context.Context, p *page.Page) error {
	summary := newOverview(w.ranking)
	for g := range w.ranking.Groups() {
		if err := ctx.Err(); err != nil {
			return err
		}
		summary.add(g)
	}
	if summary.groups == 0 {
		p.Notes = append(p.Notes, "There is no run to show.")
		return nil
	}
	used := 0
	include := func(section page.Section) bool {
		for _, f := range section.Figures {
			used += f.Bytes()
		}
		p.Sections = append(p.Sections, section)
		return used < figureBytes
	}
	if summary.groups > 1 {
		include(summary.section())
	}
	var err error
	groups, picks := w.detailed(summary.groups)
	if w.bundles, err = ReadBundles(ctx, w.folder, picks); err != nil {
		return err
	}
	for i, g := range groups {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !include(w.groupSection(g)) {
			groups = groups[:i+1]
			break
		}
	}
	if len(groups) < summary.groups {
		p.Notes = append(p.Notes, fmt.Sprintf("%d of the %s cases are shown in detail. %s ranks them all, and 'apdperf report --where key=value' draws any other.",
			len(groups), format.Plain.Count(float64(summary.groups)), rankingFile))
	}
	return nil
}

// detailed chooses groups evenly from the first to the last, and their curves.
func (w *writer) detailed(total int) (groups []*rank.Group, picks []Pick) {
	wanted, seen := min(total, detailedGroups), 0
	for g := range w.ranking.Groups() {
		if seen == len(groups)*(total-1)/max(wanted-1, 1) {
			groups = append(groups, g)
			for _, e := range shown(g) {
				picks = append(picks, Pick{g.Index, e.Setting})
			}
		}
		seen++
	}
	return groups, picks
}

func (w *writer) writeAttachments(dir string) error {
	if err := atomicfile.Write(filepath.Join(dir, specFile), []byte(w.ranking.Spec.TOML())); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, rankingFile))
	if err != nil {
		return err
	}
	return errors.Join(w.ranking.Write(file, "csv", false), file.Close())
}
