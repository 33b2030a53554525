package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/measure"
)

func TestALateCrossingIsRecordedUnconfirmed(t *testing.T) {
	text := "tolerance = 1e-8\niterations = %d\n[[method]]\nname = 'apd'\neta_l = 0.05"
	confirmed := must(resultsOf(t.Context(), jobOf(t, fmt.Sprintf(text, 3000))))[0]
	if confirmed.Status != measure.Converged || confirmed.ConvergedAt != 1836 {
		t.Fatalf("with room to spare the run is %s at %d", confirmed.Status, confirmed.ConvergedAt)
	}
	// The test before 1836 is at 1818, so a run of 1835 iterations crosses after its last test.
	for iterations, want := range map[int]int{2000: 1836, 1835: 1835, 1700: 0} {
		for _, statusOnly := range []bool{false, true} {
			job := jobOf(t, fmt.Sprintf(text, iterations))
			job.StatusOnly = statusOnly
			r := must(resultsOf(t.Context(), job))[0]
			if r.Status != measure.Completed || r.ConvergedAt != want || r.Reached() != (want > 0) || (len(r.Trace) == 0) != statusOnly {
				t.Errorf("%d iterations, status only %v: %s at %d with %d points, want %d", iterations, statusOnly, r.Status, r.ConvergedAt, len(r.Trace), want)
			}
			if want == 1836 && r.ConvergedCost != confirmed.ConvergedCost {
				t.Errorf("the crossing cost %v, want %v", r.ConvergedCost, confirmed.ConvergedCost)
			}
		}
	}
}

// warmStart returns the key of a start that solves the default problem to a loss of 1e-18.
func warmStart(t *testing.T) string {
	job := jobOf(t, "iterations = 3000\n[[method]]\nname = 'apd'\neta_l = 0.1")
	job.Estimates = true
	var rows strings.Builder
	for x := range slices.Chunk(must(resultsOf(t.Context(), job))[0].Estimates, 4) {
		fmt.Fprintf(&rows, "%v,%v,%v,%v\n", x[0], x[1], x[2], x[3])
	}
	path := filepath.Join(t.TempDir(), "x.csv")
	if err := os.WriteFile(path, []byte(rows.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	return "start.file = '" + path + "'\n"
}

func TestWarmStarts(t *testing.T) {
	start := warmStart(t)
	for _, c := range []struct {
		keys, method string
		etaL         float64
		want         measure.Status
		leaves       bool // and comes back
	}{
		{"tolerance = 1e-10", "extra-push", 0.05, measure.Diverged, false},
		{"tolerance = 1e-10\niterations = 3000", "extra-push", 0.05, measure.Unstable, false},
		{"tolerance = 1e-10\niterations = 3000", "push-diging", 0.05, measure.Converged, true},
		{"iterations = 3000", "push-diging", 0.05, measure.Completed, false},
		{"iterations = 3000\ntrace.points = 1", "push-diging", 0.05, measure.Completed, false},
		{"iterations = 3", "push-diging", 0.05, measure.Completed, false},
		{"iterations = 500", "subgradient-push", 0.05, measure.Completed, false},
		{"tolerance = 1e-10\niterations = 1", "gd", 0.5, measure.Converged, false},
		{"tolerance = 1e-10\niterations = 300", "gd", 0.5, measure.Converged, false},
		{"tolerance = 1e-10", "gd", 5, measure.Diverged, false},
	} {
		job := jobOf(t, fmt.Sprintf("%s%s\n[[method]]\nname = '%s'\neta_l = %v", start, c.keys, c.method, c.etaL))
		r := must(resultsOf(t.Context(), job))[0]
		if r.Status != c.want || (r.ConvergedAt > 0) != c.leaves || r.Final.Iteration == 0 {
			t.Errorf("%s with %q: %s at %d, stopped at %d; want %s", c.method, c.keys, r.Status, r.ConvergedAt, r.Final.Iteration, c.want)
		}
	}
}

func TestOscillationIsUnstableAndRipplesAreNot(t *testing.T) {
	r := must(resultsOf(t.Context(), jobOf(t, "iterations = 2000\nproblem.kind = 'logistic'\n[[method]]\nname = 'push-diging'\neta_l = 3")))[0]
	if r.Status != measure.Unstable || r.Final.Loss() > r.Trace[0].Loss() {
		t.Errorf("a two-cycle at %g, from a start of %g, is %s", r.Final.Loss(), r.Trace[0].Loss(), r.Status)
	}
	rebounds := 0
	for iterations := 100; iterations < 1500; iterations += 97 {
		job := jobOf(t, fmt.Sprintf("iterations = %d\ndata.features = 1\n[[method]]\nname = 'apd'\neta_l = [5e-4, 1e-3, 2e-3, 4e-3]", iterations))
		for _, r := range must(resultsOf(t.Context(), job)) {
			if slices.ContainsFunc(r.Trace, func(p measure.Point) bool { return r.Final.Loss() > 10*p.Loss() }) {
				rebounds++
			}
			if r.Status != measure.Completed {
				t.Errorf("after %d iterations a rippling run is %s", iterations, r.Status)
			}
		}
	}
	if rebounds == 0 {
		t.Error("no run ended ten times above a dip, so the rule went untested")
	}
}
