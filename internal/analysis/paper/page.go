package paper

import (
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report"
	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/measure"
)

const curveCaption = "Median loss over the seeds, with a band from the 10th to the 90th percentile of those that do not diverge."

func (r *sweptExperiment) series(by rank.By, method int, style figure.Style) figure.Series {
	e := r.entry(method)
	return r.bundles[report.Pick{Setting: e.Setting}].Series(e.Label, style, by, measure.Loss)
}

func (s *study) chart(title string, by rank.By, series []figure.Series) *figure.Lines {
	if s.data.synthetic {
		title += " (synthetic data)"
	}
	chart := report.CurveChart(title, by, "loss", series)
	chart.Level, chart.Y.Min, chart.X.Log = tolerance, tolerance, false
	return chart
}

// panelChart draws the experiments of one panel.
func (s *study) panelChart(panel string) *figure.Lines {
	swept := slices.DeleteFunc(slices.Clone(s.original), func(r *sweptExperiment) bool { return r.panel != panel })
	var series []figure.Series
	for _, r := range swept {
		for method := range r.steps {
			curve := r.series(rank.Iterations, method, r.style(method))
			if r.variesDensity() {
				// Six remarks would not fit; the table counts the failures.
				curve.Label, curve.Remark = fmt.Sprintf("%s, %d links", curve.Label, r.links), ""
			}
			series = append(series, curve)
		}
	}
	return s.chart(fmt.Sprintf("(%s) %s", panel, swept[0].problemName()), rank.Iterations, series)
}

func (s *study) panelsSection(results rank.Table) page.Section {
	section := page.Section{
		Heading: "The six panels",
		Paragraphs: []string{"Fifty agents hold 20 samples each, on a two-way cycle with 50 extra one-way links (100 and 150 too in panels 3a and 3b). " +
			"A seed draws the samples, the links and the start, and all methods share them. The steps are the paper's. " + curveCaption +
			" A run stops once its loss stays below 1e-10."},
		Tables: []page.Table{{Table: results}},
	}
	var charts []*figure.Lines
	for _, r := range s.original {
		if r.links != 50 {
			continue
		}
		caption := fmt.Sprintf("Panel %s: %s", r.panel, r.problemName())
		if r.variesDensity() {
			caption += ", with 50, 100 and 150 extra links"
		}
		charts = append(charts, s.panelChart(r.panel))
		section.Figures = append(section.Figures, page.NewFigure("panel-"+r.panel, caption+".", charts[len(charts)-1]))
	}
	section.Figures = append(section.Figures,
		page.FilesOnly("panels", "All six panels. "+curveCaption, &figure.Panels{Columns: 2, Charts: charts}),
		page.FilesOnly("convex", "Panels 1a and 2a, in which μ = 0. "+curveCaption, &figure.Panels{Columns: 2, Charts: []*figure.Lines{charts[0], charts[2]}}))
	return section
}

func (s *study) page(result *Result) *page.Page {
	p := &page.Page{Title: "APD's experiments, repeated", Summary: []string{result.Heading + "."}, Notes: result.Notes}
	if s.data.synthetic {
		p.Title = "APD's experiments, on synthetic data"
	}
	p.Sections = []page.Section{s.panelsSection(result.Tables[0]), {
		Heading: "The paper's claims",
		Paragraphs: []string{Verdicts(result.Checks),
			"The paper also says that logistic regression behaves alike on denser graphs, and that Subgradient-Push stays far slower on them. It gives no steps for those runs, so they are not checked."},
		Tables: []page.Table{{Table: result.Tables[1]}},
	}}
	if s.Tuned {
		p.Sections = append(p.Sections, s.tunedSections(result.Tuned)...)
	}
	repeat := page.Section{
		Heading: "Repeating the experiments",
		Paragraphs: []string{
			"Each experiment is an ordinary spec in the folder specs, and its results are in a folder of the same name beside this page, ready for apdperf best, report and export.",
			"The paper is Z. Song, L. Shi, S. Pu and M. Yan, Provably Accelerated Decentralized Gradient Methods Over Unbalanced Directed Graphs, SIAM J. Optim. 34(1):1131–1156, 2024.",
		},
		Facts: append(s.origin.Facts(), report.InputFacts(s.original[0].folder.Spec())...),
	}
	for _, r := range s.original {
		repeat.Listings = append(repeat.Listings, page.Listing{Title: specsDir + "/" + r.name() + ".toml", Text: r.text, Folded: true})
	}
	for _, r := range s.tuned {
		repeat.Listings = append(repeat.Listings, page.Listing{Title: specsDir + "/tuned-" + r.name() + ".toml", Text: r.text, Folded: true})
	}
	p.Sections = append(p.Sections, repeat)
	return p
}
