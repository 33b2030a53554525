// Package diff checks that two results folders agree: that runs of the same case
// and setting gave the same numbers, up to rounding.
//
// Start at [Folders], which takes two paths and returns a [Report]. match.go pairs
// the runs, and verdict.go judges each pair.
package diff

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

const (
	// maxListed bounds each list of runs in a report.
	maxListed = 20
	// batchPoints bounds the old trace points held while their new ones are fetched.
	batchPoints = 1 << 20
)

// A Report counts the runs of two folders' latest specs by how they compare.
type Report struct {
	Identical, Near    int // the same bits; the same up to rounding
	Chaotic, Different List
	OnlyOld, OnlyNew   int
	Notes              []string
}

// A List counts runs, and describes the first few.
type List struct {
	Count int
	First []string
}

// Folders compares two results folders. Having no run in common is an
// error, never a pass; runs that differ are not, and make Report.Err one.
func Folders(ctx context.Context, oldDir, newDir string) (*Report, error) {
	old, err := store.Open(oldDir)
	if err != nil {
		return nil, err
	}
	now, err := store.Open(newDir)
	if err != nil {
		return nil, err
	}
	c := comparison{now: now, matching: match(old.Spec(), now.Spec())}
	c.report.Notes = slices.Concat(old.Notes(), now.Notes(), c.matching.notes)
	err = old.Each(ctx, store.Query{Traces: true, Keep: c.inBoth}, func(r *store.Run) error {
		run := *r
		run.Trace = slices.Clone(r.Trace)
		c.batch = append(c.batch, &run)
		if c.points += len(run.Trace) + 16; c.points < batchPoints {
			return nil
		}
		return c.flush(ctx)
	})
	if err == nil {
		err = c.flush(ctx)
	}
	if err != nil {
		return nil, err
	}
	r := &c.report
	r.OnlyOld, r.OnlyNew = old.Progress().Done-r.compared(), now.Progress().Done-r.compared()
	if r.compared() == 0 {
		return nil, fault.Input("%s and %s have no finished run with the same case and setting (they hold %d and %d): sweep one spec into both", oldDir, newDir, r.OnlyOld, r.OnlyNew)
	}
	return r, nil
}

type comparison struct {
	now      *store.Folder
	matching *matching
	report   Report
	batch    []*store.Run // old runs
	points   int
}

func (c *comparison) inBoth(caseIndex, setting int) bool {
	pair, ok := c.matching.of(caseIndex, setting)
	return ok && c.now.Has(pair[0], pair[1])
}

func (c *comparison) flush(ctx context.Context) error {
	pairs := make([][2]int, len(c.batch))
	for i, old := range c.batch {
		pairs[i], _ = c.matching.of(old.Case, old.Setting)
	}
	c.points = 0
	return c.now.Pick(ctx, pairs, func(now *store.Run) error {
		old, s := c.batch[0], c.now.Spec()
		c.batch = c.batch[1:]
		switch verdict, what := judge(&old.Record, &now.Record, s.Case(now.Case).Tolerance); verdict {
		case identical:
			c.report.Identical++
		case near:
			c.report.Near++
		case chaotic:
			c.report.Chaotic.add(s, now, what)
		case different:
			c.report.Different.add(s, now, what)
		}
		return nil
	})
}

func (l *List) add(s *spec.Spec, r *store.Run, what string) {
	if l.Count++; len(l.First) == maxListed {
		return
	}
	words := []string{r.Label}
	setting, c := s.Setting(r.Setting), s.Case(r.Case)
	for i, f := range setting.Fields() {
		varies := func(a spec.Axis) bool { return a.Key == f.Key && a.Len() > 1 }
		if i == 0 || slices.ContainsFunc(s.Blocks()[setting.Block].Axes, varies) {
			words = append(words, spec.Set(f.Key, f.Value))
		}
	}
	for _, a := range s.CaseAxes() {
		if value := c.Value(a.Key); value != nil {
			words = append(words, spec.Set(a.Key, value))
		}
	}
	l.First = append(l.First, fmt.Sprintf("%s seed=%d: %s", strings.Join(words, " "), r.Seed, what))
}

func (r *Report) compared() int { return r.Identical + r.Near + r.Chaotic.Count + r.Different.Count }

// Err says why the folders cannot be said to agree, or is nil.
func (r *Report) Err() error {
	switch {
	case r.Different.Count > 0:
		return fmt.Errorf("%d of %d runs settle and yet disagree beyond rounding", r.Different.Count, r.compared())
	case r.Identical+r.Near == 0:
		return fault.Input("all %d runs in common are chaotic, so nothing was checked: compare sweeps with smaller steps", r.compared())
	}
	return nil
}

// Print writes the lists and the counts.
func (r *Report) Print(w io.Writer) error {
	var text strings.Builder
	list := func(title string, l List) {
		if l.Count == 0 {
			return
		}
		fmt.Fprintf(&text, "%s:\n  %s\n", title, strings.Join(l.First, "\n  "))
		if l.Count > len(l.First) {
			fmt.Fprintf(&text, "  and %d more\n", l.Count-len(l.First))
		}
		text.WriteString("\n")
	}
	list("Chaotic runs, which magnify rounding and need not agree", r.Chaotic)
	list("Runs that disagree", r.Different)
	fmt.Fprintf(&text, "%d runs compared: %d identical, %d agree up to rounding, %d chaotic, %d disagree\n",
		r.compared(), r.Identical, r.Near, r.Chaotic.Count, r.Different.Count)
	if r.OnlyOld+r.OnlyNew > 0 {
		fmt.Fprintf(&text, "not compared: %d runs only in the old folder, %d only in the new\n", r.OnlyOld, r.OnlyNew)
	}
	_, err := io.WriteString(w, text.String())
	return err
}
