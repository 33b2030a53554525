package diff_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/diff"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

const oneRun = "iterations = 4\ntolerance = 1e-10\ntrace.at = [0, 1, 2, 3, 4]\n[[method]]\nname = 'apd'\n"

type outcome struct {
	status measure.Status
	losses []float64
}

func (o outcome) edit(_, _ int, r *store.Record) bool {
	r.Status, r.ConvergedAt, r.Trace = o.status, 0, nil
	for k, loss := range o.losses {
		r.Final = measure.Point{Iteration: k, Metrics: [measure.NumMetrics]float64{measure.Loss: loss, measure.Consensus: 1}}
		r.Trace = append(r.Trace, r.Final)
	}
	return true
}

func compare(t *testing.T, old, now string) *diff.Report {
	t.Helper()
	report, err := diff.Folders(t.Context(), old, now)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestVerdicts(t *testing.T) {
	completed := func(losses ...float64) outcome { return outcome{measure.Completed, losses} }
	calm := completed(1, 0.5, 0.1, 0.01, 1e-4)
	s := storetest.Spec(t, oneRun)
	for _, c := range []struct {
		name     string
		old, now outcome
		want     string
	}{
		{"the same bits", calm, calm, "1 identical"},
		{"just within", calm, completed(1, 0.5, 0.1, 0.01, 1e-4*(1+1.9e-7)), "1 agree"},
		{"just beyond", calm, completed(1, 0.5, 0.1, 0.01, 1e-4*(1+2.1e-7)), "1 disagree"},
		{"only midway", calm, completed(1, 0.5, 0.11, 0.01, 1e-4), "1 disagree"},
		{"rounding noise", completed(1, 1e-9, 1e-28, 1e-30), completed(1, 1e-9, 3e-29, 0), "1 agree"},
		{"now not a number", calm, completed(1, 0.5, 0.1, 0.01, math.NaN()), "1 disagree"},
		{"now diverges", calm, outcome{measure.Diverged, []float64{1, 0.5, 1e9, math.Inf(1)}}, "1 disagree"},
		{"now stops early", calm, outcome{measure.Converged, calm.losses[:4]}, "1 disagree"},
		{"small oscillations", completed(1, 1e-6, 1e-5, 1e-7), completed(1, 1e-6, 1e-5, 2e-7), "1 disagree"},
		{"bouncing", completed(1, 0.2, 0.9, 0.3, 0.7), completed(1, 0.2, 0.9, 0.8, 0.1), "1 chaotic"},
		{"bouncing, but wrong at once", completed(1, 2, 0.9, 0.3), completed(1, 3, 0.9, 0.3), "1 disagree"},
		{"unstable", outcome{measure.Unstable, []float64{1, 5, 9}}, outcome{measure.Unstable, []float64{1, 7, 3}}, "1 chaotic"},
		{"overflowing alike", outcome{measure.Diverged, []float64{1, math.Inf(1)}}, outcome{measure.Diverged, []float64{1, math.Inf(1)}}, "1 identical"},
	} {
		report := compare(t, storetest.New(t, s, c.old.edit), storetest.New(t, s, c.now.edit))
		var text strings.Builder
		if err := report.Print(&text); err != nil || !strings.Contains(text.String(), c.want) {
			t.Errorf("%s: got %q, %v, want %q", c.name, text.String(), err, c.want)
		}
		if failed := report.Err() != nil && !fault.IsInput(report.Err()); failed != (c.want == "1 disagree") {
			t.Errorf("%s: the error is %v", c.name, report.Err())
		}
	}
}

func TestRunsAreMatchedBySettings(t *testing.T) {
	// The numbers follow from the settings alone, and tell every run apart.
	bySettings := func(_, _ int, r *store.Record) bool {
		return outcome{measure.Completed, []float64{100, float64(r.Seed) + r.Mu + r.Eta}}.edit(0, 0, r)
	}
	old := storetest.New(t, storetest.Spec(t, "seeds = 3\nproblem.mu = [0, 0.5]\n[[method]]\nname = 'apd'\neta = [0.01, 0.02]"), bySettings)
	now := storetest.New(t, storetest.Spec(t, `
seeds = [2, 7, 1]
problem.mu = [0.5, 0]
trace.points = 7
[[method]]
name = "push-diging"
eta = 0.01
[[method]]
name = "apd"
label = "renamed"
eta = [0.02, 0.01]
`), bySettings)
	if r := compare(t, old, now); r.Identical != 8 || r.OnlyOld != 4 || r.OnlyNew != 10 || r.Err() != nil {
		t.Errorf("got %+v", r)
	}
	if _, err := diff.Folders(t.Context(), old, storetest.New(t, storetest.Spec(t, oneRun), nil)); !fault.IsInput(err) {
		t.Errorf("with nothing in common, got %v", err)
	}
}

func TestFilesAreMatchedByContentsAndThenByName(t *testing.T) {
	folder := func(name, contents string) string {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(contents), 0o666); err != nil {
			t.Fatal(err)
		}
		return storetest.New(t, storetest.Spec(t, "data.file = '"+path+"'\n"+oneRun), func(_, _ int, r *store.Record) bool {
			return outcome{measure.Completed, []float64{100, float64(len(contents))}}.edit(0, 0, r)
		})
	}
	old := folder("a.csv", "1,2")
	if r := compare(t, old, folder("moved.csv", "1,2")); r.Identical != 1 || len(r.Notes) != 0 {
		t.Errorf("after a move, got %+v", r)
	}
	if r := compare(t, old, folder("a.csv", "1,2.5")); r.Different.Count != 1 || len(r.Notes) != 1 {
		t.Errorf("after an edit, got %+v", r)
	}
}
