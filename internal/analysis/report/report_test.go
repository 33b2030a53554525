package report

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// model is the loss of a made-up run after k iterations. NaN at k = 0 leaves the run undone.
type model func(c spec.Case, s spec.Setting, k int) float64

// linear converges at a rate that grows with the step, and diverges from η·L = 0.5.
func linear(c spec.Case, s spec.Setting, k int) float64 {
	rate := s.Step(1) * (1 + float64(c.Seed)/20) / float64(1+s.Block)
	if s.Step(1) >= 0.5 {
		rate = -rate
	}
	return 100 * math.Exp(-rate*float64(k))
}

func record(c spec.Case, s spec.Setting, loss model) *store.Record {
	r := &store.Record{Label: s.Label, Method: s.Method.Name, Seed: c.Seed, Settings: "{}", Status: measure.Completed, ISA: "avx2", Version: "test"}
	for _, k := range c.TracePoints() {
		r.Final = measure.Point{Iteration: k, Metrics: [measure.NumMetrics]float64{measure.Loss: loss(c, s, k), measure.Consensus: loss(c, s, k) / 50}, Cost: measure.Totals{measure.Messages: int64(k), measure.Floats: int64(9 * k)}}
		r.Trace = append(r.Trace, r.Final)
		if r.Final.Loss() > 1e14 {
			r.Status = measure.Diverged
			break
		} else if r.Final.Loss() <= c.Tolerance && c.Tolerance > 0 {
			r.Status, r.ConvergedAt, r.ConvergedCost = measure.Converged, k, r.Final.Cost
			break
		}
	}
	return r
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// folderOf stores the model's runs of a spec, whose paths start from dir.
func folderOf(t *testing.T, dir, text string, loss model) *store.Folder {
	t.Helper()
	s, err := spec.Parse([]byte(text), dir, "study.toml", nil)
	check(t, err)
	out := filepath.Join(dir, "out")
	w, err := store.Create(out, s)
	check(t, err)
	for i := range s.Cases() {
		for j := range s.Settings() {
			if c, setting := s.Case(i), s.Setting(j); !math.IsNaN(loss(c, setting, 0)) {
				r := record(c, setting, loss)
				r.ID = s.RunID(i, j)
				check(t, w.Append(r))
			}
		}
	}
	check(t, w.Close())
	f, err := store.Open(out)
	check(t, err)
	return f
}

func composed(t *testing.T, f *store.Folder) (html string, stems []string) {
	t.Helper()
	_, p, err := compose(t.Context(), f, rank.Options{})
	check(t, err)
	for _, section := range p.Sections {
		for _, f := range section.Figures {
			stems = append(stems, f.Stem)
		}
	}
	rendered, err := p.Render()
	check(t, err)
	return string(rendered), stems
}

const study = `
seeds = 6
iterations = 500
tolerance = 1e-10
[[method]]
name = "apd"
label = "<script>alert(1)</script>"
eta_l = [0.01, 0.1, 0.3, 0.6]
w1 = [0.01, 0.1]
[[method]]
name = "push-diging"
eta_l = [0.1, 0.3, 0.6]
`

func everyMethod(steps string) (text string) {
	for name := range strings.FieldsSeq("apd apd-sc push-diging subgradient-push add-opt extra-push push-pull ab extra nids gd agm agm-sc") {
		text += "[[method]]\nname = '" + name + "'\neta_l = " + steps + "\n"
	}
	return text
}

func TestAwkwardSweeps(t *testing.T) {
	constant := func(loss float64) model { return func(spec.Case, spec.Setting, int) float64 { return loss } }
	for name, c := range map[string]struct {
		spec    string
		loss    model
		says    string
		figures string
	}{
		"ordinary":   {study, linear, "ahead on 6 of 6 seeds", "loss communication consensus steps heat-1-script-alert-1-script graph"},
		"one run":    {"[[method]]\nname = 'apd'", linear, "read off the traces", "loss communication consensus graph"},
		"central":    {"[[method]]\nname = 'gd'", linear, "gd (central)", "loss graph"},
		"zero":       {strings.Replace(study, "tolerance = 1e-10", "", 1), constant(0), "in 0 iterations", ""},
		"untested":   {study, constant(0), "stopped before their first step", ""},
		"stalled":    {study, func(_ spec.Case, _ spec.Setting, k int) float64 { return 3e-4 + math.Exp(-float64(k)) }, "try --tolerance 0.001", ""},
		"motionless": {study, constant(3e-4), "never moves", ""},
		"diverged":   {study, func(_ spec.Case, _ spec.Setting, k int) float64 { return math.Exp(float64(k)) }, "diverges or is unstable at every setting", ""},
		"empty":      {study, constant(math.NaN()), "0 of 66 runs are done", ""},
		"partial": {study, func(c spec.Case, s spec.Setting, k int) float64 {
			if c.Seed > 2 {
				return math.NaN()
			}
			return linear(c, s, k)
		}, "33 of 66 runs are done", ""},
		"huge graph": {"graph.agents = 20000000\n[[method]]\nname = 'apd'", linear, "The graph is not drawn: it has 2e7 agents", "loss communication consensus"},
		"many settings": {"problem.mu = { from = 0.001, to = 1, count = 100 }\ngraph.agents = { from = 10, to = 59, count = 50, scale = 'linear' }\ntrace.points = 10\n" +
			"[[method]]\nname = 'apd'\n[[method]]\nname = 'ab'", linear, "8 of the 5,000 cases are shown", ""},
		"all methods": {"seeds = 4\niterations = 300\ntolerance = 1e-10\ngraph = { kind = 'complete', weights = 'metropolis', agents = 30 }\nproblem.mu = { from = 0.01, to = 1, count = 12 }\n" +
			everyMethod("{ from = 0.01, to = 1, count = 16 }"), linear, "agm-sc (central)", ""},
	} {
		t.Run(name, func(t *testing.T) {
			html, stems := composed(t, folderOf(t, t.TempDir(), c.spec, c.loss))
			if !strings.Contains(html, c.says) {
				t.Errorf("the page does not say %q", c.says)
			}
			if c.figures != "" && strings.Join(stems, " ") != c.figures {
				t.Errorf("figures %v", stems)
			}
			if len(html) > 5e6 || strings.Contains(html, "NaN") || strings.Contains(html, "+Inf") || strings.Contains(html, "<script") {
				t.Errorf("the page of %d bytes is too large, or holds NaN, +Inf or a script", len(html))
			}
		})
	}
}

func TestAGraphFileThatChangedIsNotDrawn(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "net.edges")
	check(t, os.WriteFile(path, []byte("0 1\n1 2\n2 0\n"), 0o666))
	f := folderOf(t, dir, "graph.file = 'net.edges'\n[[method]]\nname = 'apd'", linear)
	if html, _ := composed(t, f); !strings.Contains(html, "3 agents and 3 links") || !strings.Contains(html, f.Spec().Hash(path)) {
		t.Error("the page lacks the graph or its hash")
	}
	check(t, os.WriteFile(path, []byte("0 1\n1 0\n"), 0o666))
	if html, stems := composed(t, f); slices.Contains(stems, "graph") || !strings.Contains(html, "has changed since the sweep") {
		t.Errorf("figures %v", stems)
	}
}

func TestANewReportRemovesOnlyItsOwnOldFigures(t *testing.T) {
	f := folderOf(t, t.TempDir(), "[[method]]\nname = 'apd'", linear)
	figures := filepath.Join(f.Dir(), page.FiguresDir)
	_, err := Write(t.Context(), f, rank.Options{By: rank.Gradients}, f.Dir())
	check(t, err)
	check(t, os.Rename(filepath.Join(figures, "gradients.pdf"), filepath.Join(figures, "mine.pdf")))
	_, err = Write(t.Context(), f, rank.Options{}, f.Dir())
	check(t, err)
	for name, want := range map[string]bool{"mine.pdf": true, "loss.pdf": true, "ranking.csv": true, "gradients.png": false} {
		if _, err := os.Stat(filepath.Join(figures, name)); (err == nil) != want {
			t.Errorf("%s: %v", name, err)
		}
	}
	again, err := spec.Load(filepath.Join(figures, "spec.toml"), nil)
	check(t, err)
	if again.RunID(0, 0) != f.Spec().RunID(0, 0) {
		t.Error("the saved spec is of another sweep")
	}
}

func TestCurveKeepsSeedsThatStopped(t *testing.T) {
	run := func(diverged bool, losses ...float64) trace {
		tr := trace{diverged: diverged}
		for i, loss := range losses {
			tr.points = append(tr.points, measure.Point{Iteration: 10 * i, Metrics: [measure.NumMetrics]float64{measure.Loss: loss}, Cost: measure.Totals{measure.Floats: int64(70 * i)}})
		}
		return tr
	}
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		bundle Bundle
		want   []float64
	}{
		"one converges early and one diverges": {Bundle{run(false, 1, 1e-9), run(false, 2, 1e-3, 1e-6, 1e-9), run(true, 3, math.NaN())}, []float64{2, 1e-3, 1e-6, 1e-9}},
		"the slowest does not prolong it":      {Bundle{run(false, 1, 1e-9), run(false, 2, 1e-3, 1e-9), run(false, 3, 1, 1, 1)}, []float64{2, 1e-3, 1e-9}},
		"most diverge":                         {Bundle{run(true, 1, 1e14), run(true, 2, 50, 1e14), run(false, 3, 1, 1, 1)}, []float64{2, 50, inf}},
	} {
		var medians []float64
		for i, p := range c.bundle.curve(rank.Floats, measure.Loss) {
			if medians = append(medians, p.Median); p.X != float64(70*i) || p.Low > p.High || p.High > 3 {
				t.Errorf("%s: point %+v", name, p)
			}
		}
		if !slices.Equal(medians, c.want) {
			t.Errorf("%s: medians %v, want %v", name, medians, c.want)
		}
	}
	if got := run(false, 1, 1e-4).at(5, measure.Loss); math.Abs(got-1e-2) > 1e-15 {
		t.Errorf("halfway on a log scale: %g", got)
	}
}
