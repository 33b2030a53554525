package export_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/perf/benchfmt"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/export"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

const study = `
seeds = 4
tolerance = 1e-8
graph.extra_links = [50, 100]
trace.at = [0, 10, 10000]
[[method]]
name = "apd"
label = "=1+1"
eta = [1e-5, 2e-5]
[[method]]
name = "custom"
label = 'a "b", c/d'
params = { gamma = -0.5 }
step = "X = C*X + gamma*eta*grad(X)"
estimate = "X"
`

func rows(t *testing.T, dir string, o export.Options) []map[string]string {
	t.Helper()
	var out bytes.Buffer
	if err := export.CSV(t.Context(), &out, storetest.Open(t, dir), o); err != nil {
		t.Fatal(err)
	}
	table, err := csv.NewReader(&out).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var rows []map[string]string
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, name := range table[0] {
			row[name] = cells[i]
		}
		if len(row) != len(cells) {
			t.Fatalf("the header repeats a name: %q", table[0])
		}
		rows = append(rows, row)
	}
	return rows
}

func expectCells(t *testing.T, row map[string]string, want map[string]any) {
	t.Helper()
	for name, value := range want {
		cell, present := row[name]
		x, _ := strconv.ParseFloat(cell, 64)
		same := cell == value || x == value && cell != "" || int(x) == value && cell != ""
		if number, ok := value.(float64); ok && math.IsNaN(number) {
			same = cell == ""
		}
		if !present || !same {
			t.Errorf("%s is %q, want %v", name, cell, value)
		}
	}
}

func TestCSVHasARowPerRunWithItsSettings(t *testing.T) {
	s := storetest.Spec(t, study)
	got := rows(t, storetest.New(t, s, nil), export.Options{})
	if len(got) != 24 {
		t.Fatalf("%d rows", len(got))
	}
	for n, row := range got {
		r := storetest.Record(s, n/3, n%3)
		want := map[string]any{
			"run_id": store.Hex(r.ID), "label": "'=1+1", "method": "apd", "problem": "least-squares", "mu": 0, "eta": r.Eta, "eta_l": r.EtaL,
			"seed": n / 3 % 4, "agents": 50, "status": string(r.Status), "converged_at": "", "converged_floats": "", "iterations_done": 10000,
			"loss": r.Final.Loss(), "consensus": r.Final.Metrics[measure.Consensus], "distance": r.Final.Metrics[measure.Distance], "seconds": r.Seconds,
			"isa": "avx2", "cpu": "Test CPU", "version": "v1", "messages": 1000000, "floats": 13000000, "gradients": 500050,
			"L": 8, "f_star": r.FStar, "loss_agents": 50,
			"graph.extra_links": 50 + n/12*50, "tolerance": 1e-8, "trace.at": "[0, 10, 10000]", "params.gamma": "",
		}
		if n%3 == 2 {
			want["label"], want["method"], want["params.gamma"], want["w1"] = `a "b", c/d`, "custom", "-0.5", ""
		}
		if r.Status == measure.Converged {
			want["converged_at"], want["converged_floats"] = r.ConvergedAt, int(r.ConvergedCost[measure.Floats])
		}
		expectCells(t, row, want)
	}
}

func TestTracesGiveTheMetricsAtEachPoint(t *testing.T) {
	s := storetest.Spec(t, study)
	got := rows(t, storetest.New(t, s, nil), export.Options{Traces: true})
	if len(got) != 72 {
		t.Fatalf("%d rows", len(got))
	}
	for n, row := range got {
		r := storetest.Record(s, n/9, n/3%3)
		p := r.Trace[n%3]
		expectCells(t, row, map[string]any{
			"run_id": store.Hex(r.ID), "iteration": p.Iteration, "iterations_done": 10000, "loss": p.Loss(),
			"consensus": p.Metrics[measure.Consensus], "distance": p.Metrics[measure.Distance], "floats": int(p.Cost[measure.Floats]),
		})
	}
}

func TestAllAddsEarlierSpecsWithTheirColumns(t *testing.T) {
	dir := storetest.New(t, storetest.Spec(t, study), nil)
	storetest.Fill(t, dir, storetest.Spec(t, "[[method]]\nname = 'push-diging'"), nil)
	if latest := rows(t, dir, export.Options{}); len(latest) != 1 {
		t.Fatalf("%d rows for the latest spec", len(latest))
	}
	all := rows(t, dir, export.Options{All: true})
	if len(all) != 25 {
		t.Fatalf("%d rows in all", len(all))
	}
	expectCells(t, all[0], map[string]any{"method": "push-diging", "params.gamma": "", "tolerance": ""})
	expectCells(t, all[24], map[string]any{"method": "custom", "seed": 3, "params.gamma": "-0.5", "tolerance": 1e-8, "trace.at": "[0, 10, 10000]"})
}

func TestBenchHasASamplePerSeed(t *testing.T) {
	s := storetest.Spec(t, study)
	var out bytes.Buffer
	if notes, err := export.Bench(t.Context(), &out, storetest.Open(t, storetest.New(t, s, nil))); err != nil || len(notes) != 1 || !strings.Contains(notes[0], "missed") {
		t.Fatal(notes, err)
	}
	samples, n := map[string]int{}, 0
	for reader := benchfmt.NewReader(&out, "export"); reader.Scan(); {
		switch result := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			t.Fatal(result)
		case *benchfmt.Result:
			r := storetest.Record(s, n/3, n%3)
			n++
			samples[result.Name.String()]++
			iterations, converged := 10000.0, 0.0
			if r.Status == measure.Converged {
				iterations, converged = float64(r.ConvergedAt), 1
			}
			for unit, want := range map[string]float64{"iterations": iterations, "converged": converged, "loss": r.Final.Loss(), "sec/op": r.Seconds} {
				if got, _ := result.Value(unit); got != want {
					t.Errorf("%s has %v %s, want %v", result.Name, got, unit, want)
				}
			}
		}
	}
	for _, name := range []string{"method==1+1/eta=1e-05", "method==1+1/eta=2e-05", `method=a_"b",_c_d`} {
		for _, links := range []string{"50", "100"} {
			if full := "Sweep/" + name + "/graph.extra_links=" + links + "/mu=0/problem=least-squares"; samples[full] != 4 {
				t.Errorf("%s has %d samples, among %v", full, samples[full], samples)
			}
		}
	}
}

func TestBenchKeepsConfigurationsApart(t *testing.T) {
	s := storetest.Spec(t, `
[[method]]
name = "apd"
label = "a b"
eta = 0.1
[[method]]
name = "apd"
label = "a b"
eta_l = 0.1
[[method]]
name = "push-diging"
label = "a_b"
`)
	var out bytes.Buffer
	if notes, err := export.Bench(t.Context(), &out, storetest.Open(t, storetest.New(t, s, nil))); err != nil || len(notes) != 1 || !strings.Contains(notes[0], "no tolerance") {
		t.Fatal(notes, err)
	}
	var names []string
	for line := range strings.Lines(out.String()) {
		if name, ok := strings.CutPrefix(line, "BenchmarkSweep/"); ok {
			name, _, _ = strings.Cut(name, "/mu=")
			names = append(names, name)
		}
	}
	if want := []string{"method=a_b", "method=a_b/eta_l=0.1", "method=a_b~2"}; !slices.Equal(names, want) {
		t.Errorf("names are %q, want %q", names, want)
	}
}
