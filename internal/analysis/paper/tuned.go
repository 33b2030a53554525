package paper

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/analysis/tune"
	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/spec"
)

// nearBest is how much tuning may gain on a step that was said to be the best.
const nearBest = 1.1

// caveatMark starts the comments in which a tuned spec keeps the tuner's caveats.
const caveatMark = "# Caveat: "

// tune takes each problem on the sparsest graph, and least squares on the densest too.
func (s *study) tune(ctx context.Context) error {
	for _, r := range s.original {
		if !r.variesDensity() || r.links == 150 {
			if err := s.tuneExperiment(ctx, r, len(r.methods())); err != nil {
				return err
			}
		}
	}
	return nil
}

// tuneExperiment sweeps an experiment's first methods at their best settings, on the seeds
// that the paper's settings had. It keeps the settings of an earlier, equal search.
func (s *study) tuneExperiment(ctx context.Context, r *sweptExperiment, methods int) error {
	name := "tuned-" + r.name()
	head := fmt.Sprintf("# Panel %s with each method at its best settings, tuned by apdperf %s on up to %d other seeds.\n# Remove this file to have 'apdperf paper --tuned' search again.\n\n",
		r.name(), version.String(), s.tuningSeeds) + r.casesTOML(s.data, s.Seeds)
	start, err := spec.Parse([]byte(head+r.startingBlocks(s.data, methods)), "", "the tuned study", nil)
	if err != nil {
		return err
	}
	// The digest stands for the data's content, which may change under one path.
	head += fmt.Sprintf("\n# Searched from %x.\n", spec.RunID(r.folder.Spec().CaseDigest(0), start.SettingDigest(0)))
	saved, _ := os.ReadFile(s.specPath(name))
	text := string(saved)
	if !strings.HasPrefix(text, head) || strings.Count(text, "[[method]]") != methods {
		blocks, err := s.search(ctx, r, start)
		if err != nil {
			return err
		}
		text = head + blocks
	}
	for line := range strings.Lines(text) {
		if caveat, ok := strings.CutPrefix(line, caveatMark); ok {
			s.caveats = append(s.caveats, fmt.Sprintf("Panel %s, %s", r.name(), strings.TrimSpace(caveat)))
		}
	}
	tuned, err := s.sweep(ctx, r.experiment, name, text)
	s.tuned = append(s.tuned, tuned)
	return err
}

// startingBlocks writes the blocks that tuning starts from. A method that the paper lacks gets Push-DIGing's step.
func (e experiment) startingBlocks(data source, methods int) (text string) {
	for i, method := range e.methods()[:methods] {
		step := e.steps[pushDIGing]
		if i < len(e.steps) {
			step = e.steps[i]
		}
		text += e.block(data, method, step)
	}
	return text
}

func (s *study) search(ctx context.Context, r *sweptExperiment, start *spec.Spec) (blocks string, err error) {
	found, err := tune.Run(ctx, start, tune.Options{Seeds: s.tuningSeeds, Sweep: s.Sweep, Started: func(_, _ int, label string) {
		s.Step(fmt.Sprintf("panel %s: tuning %s", r.name(), label))
	}})
	if err != nil {
		return "", err
	}
	for _, caveat := range found.Caveats {
		blocks += caveatMark + caveat + ".\n"
	}
	for _, setting := range found.Groups[0].Settings {
		blocks += "\n" + setting.TOML()
	}
	return blocks, nil
}

// originalOf returns the same experiment at the paper's settings.
func (s *study) originalOf(tuned *sweptExperiment) *sweptExperiment {
	return s.original[slices.IndexFunc(s.original, func(r *sweptExperiment) bool { return r.name() == tuned.name() })]
}

// checkStepWasBest checks that tuning gains little on the paper's step: in iterations,
// or where both miss the level, in final loss.
func checkStepWasBest(panel string, original, tuned rank.Candidate) Check {
	c := faster("The paper's Push-DIGing step is within 10% of its best", panel, tuned, original)
	c.Wins = 0
	for i, p := range original.Outcomes {
		if t := tuned.Outcomes[i]; reached(p) && p.Cost <= nearBest*t.Cost || !reached(p) && !reached(t) && finalLoss(p) <= nearBest*finalLoss(t) {
			c.Wins++
		}
	}
	return c
}

func (s *study) tunedChecks() []Check {
	var gains, optimal, byIterations, byFloats []Check
	for _, r := range s.tuned {
		original, panel := s.originalOf(r), r.name()
		gains = append(gains, faster("Tuning makes APD(-SC) faster", panel, r.entry(accelerated).Candidate, original.entry(accelerated).Candidate))
		optimal = append(optimal, checkStepWasBest(panel, original.entry(pushDIGing).Candidate, r.entry(pushDIGing).Candidate))
		byIterations = append(byIterations, faster("Both tuned, APD(-SC) beats Push-DIGing in iterations", panel, r.entry(accelerated).Candidate, r.entry(pushDIGing).Candidate))
		byFloats = append(byFloats, faster("Both tuned, APD(-SC) beats Push-DIGing in floats sent", panel, entryOf(r.floats, accelerated).Candidate, entryOf(r.floats, pushDIGing).Candidate))
	}
	return slices.Concat(gains, optimal, byIterations, byFloats)
}

func (r *sweptExperiment) tunedTable() rank.Table {
	n, ours := rank.Plain, r.entry(accelerated)
	t := rank.Table{
		Title:   fmt.Sprintf("Panel %s, tuned", r.name()),
		Caption: fmt.Sprintf("Median cost to 1e-10 on %s, with %d extra links, and %s's speed-up by each cost", r.problemName(), r.links, ours.Label),
		Header:  []string{"method", "settings", "reached", "iterations", "floats", "by iterations", "by floats"}, Words: 2,
	}
	for _, e := range r.group.Entries {
		floats := entryOf(r.floats, e.Index)
		var tunedFields []spec.Field
		for i, f := range e.Best.Fields() {
			if i == 0 || e.Best.Method.Params[i-1].Tune != nil {
				tunedFields = append(tunedFields, f)
			}
		}
		row := []string{e.Label, n.Fields(tunedFields), fmt.Sprintf("%d/%d", e.Reached, e.Seeds), n.Count(e.Cost.Median), n.Real(floats.Cost.Median, 3), "", ""}
		if !e.Finite() {
			row[3], row[4] = "loss "+n.Real(e.Loss, 2), "–"
			if e.Failed() >= 0.5 {
				row[3] = fmt.Sprintf("%d failed", e.Diverged+e.Unstable)
			}
		}
		if e.Index != accelerated {
			row[5], row[6] = n.Speedup(rank.Pair(ours.Outcomes, e.Outcomes)), n.Speedup(rank.Pair(entryOf(r.floats, accelerated).Outcomes, floats.Outcomes))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// tunedTables has a table for each tuned run, and then the checks.
func (s *study) tunedTables() (tables []rank.Table) {
	for _, r := range s.tuned {
		tables = append(tables, r.tunedTable())
	}
	return append(tables, claimsTable("With tuning, seed by seed (in the first two, the speed-up is that of tuning)", s.tunedChecks()))
}

func (s *study) tunedSections(tables []rank.Table) []page.Section {
	sections := []page.Section{{
		Heading: "The tuned study",
		Paragraphs: []string{"The paper tunes Push-DIGing and gives APD half that step. Here every method for directed graphs has its own best settings, " +
			"tuned on other seeds than those reported. An iteration of APD sends three vectors over a link, and one of Push-DIGing two, so the methods are compared by floats sent as well. " +
			"Push-Pull and AB need row-stochastic weights too, which the paper's setting does not assume."},
		Tables: []page.Table{{Table: tables[len(s.tuned)]}},
		Notes:  s.caveats,
	}}
	for i, r := range s.tuned {
		table := page.Table{Table: tables[i]}
		for _, e := range r.group.Entries {
			table.Styles = append(table.Styles, figure.Style(e.Index))
		}
		section := page.Section{Heading: table.Title, Tables: []page.Table{table}}
		for _, by := range []rank.By{rank.Iterations, rank.Floats} {
			var series []figure.Series
			for method := range r.group.Entries {
				series = append(series, r.series(by, method, figure.Style(method)))
			}
			chart := s.chart(fmt.Sprintf("(%s) %s, tuned", r.name(), r.problemName()), by, series)
			trimAfterLastConverged(chart)
			section.Figures = append(section.Figures, page.NewFigure(fmt.Sprintf("tuned-%s-%s", r.name(), by), fmt.Sprintf("Panel %s, tuned, against %s. %s", r.name(), by, curveCaption), chart))
		}
		sections = append(sections, section)
	}
	return sections
}

// trimAfterLastConverged ends a chart soon after the last curve to reach the level,
// since one that never does would leave the others no room.
func trimAfterLastConverged(chart *figure.Lines) {
	end := 0.0
	for _, s := range chart.Series {
		if last := s.Points[len(s.Points)-1]; last.Median <= chart.Level {
			end = max(end, 1.1*last.X)
		}
	}
	if end > 0 {
		chart.X.Max = end
	}
}
