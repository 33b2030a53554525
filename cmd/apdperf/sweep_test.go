package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

// succeed runs apdperf as a process and returns its stdout.
func succeed(t *testing.T, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command("apdperf", args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("apdperf %q: %v\n%s", args, err, &stderr)
	}
	return stdout
}

func specFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// csvRow holds a row's cells by their headings.
type csvRow map[string]string

// number is NaN for an empty cell.
func (r csvRow) number(heading string) float64 {
	x, err := strconv.ParseFloat(r[heading], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func csvRows(t *testing.T, text []byte) []csvRow {
	t.Helper()
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(lines) == 0 {
		t.Fatalf("no CSV: %v", err)
	}
	var rows []csvRow
	for _, line := range lines[1:] {
		row := csvRow{}
		for i, heading := range lines[0] {
			row[heading] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// sweptTraces sweeps into a new folder and returns its trace points.
func sweptTraces(t *testing.T, specPath string, flags ...string) []csvRow {
	t.Helper()
	dir := t.TempDir()
	succeed(t, append([]string{"sweep", specPath, "--out", dir}, flags...)...)
	return csvRows(t, succeed(t, "export", dir, "--traces"))
}

// mustHoldBits compares all that a folder exports, but for the time taken.
func mustHoldBits(t *testing.T, dir string, want []csvRow) {
	t.Helper()
	got := csvRows(t, succeed(t, "export", dir, "--traces"))
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%d trace points, want %d", len(got), len(want))
	}
	for i := range got {
		if got[i]["seconds"] = want[i]["seconds"]; !maps.Equal(got[i], want[i]) {
			t.Fatalf("row %d:\n got %v\nwant %v", i, got[i], want[i])
		}
	}
}

func TestGoldenCases(t *testing.T) {
	root := filepath.Join("..", "..", "testdata", "golden")
	specs, err := filepath.Glob(filepath.Join(root, "*", "*.toml"))
	if err != nil || len(specs) == 0 {
		t.Fatalf("no golden cases: %v", err)
	}
	byPoint := func(rows []csvRow) map[string]csvRow {
		points := map[string]csvRow{}
		for _, r := range rows {
			points[fmt.Sprint(r["label"], " mu=", r.number("mu"), " eta=", r.number("eta"), " k=", r["iteration"])] = r
		}
		return points
	}
	for _, path := range specs {
		stem := strings.TrimSuffix(path, ".toml")
		answers, err := os.ReadFile(stem + ".csv")
		if err != nil {
			t.Fatal(err)
		}
		want := byPoint(csvRows(t, answers))
		for _, isa := range kernel.Available() {
			t.Run(filepath.ToSlash(stem[len(root)+1:])+"/"+isa.String(), func(t *testing.T) {
				got := byPoint(sweptTraces(t, path, "--isa", isa.String()))
				if len(got) != len(want) {
					t.Errorf("%d trace points, want %d", len(got), len(want))
				}
				for _, point := range slices.Sorted(maps.Keys(want)) {
					for _, metric := range []string{"loss", "consensus"} {
						a, b := math.Sqrt(got[point].number(metric)), math.Sqrt(want[point].number(metric))
						if !(math.Abs(a-b) <= 1e-7*b+1e-11) {
							t.Fatalf("%s: %s is %q, want %s", point, metric, got[point][metric], want[point][metric])
						}
					}
				}
			})
		}
	}
}

// mixedStudy has runs that converge, diverge and complete, side by side and alone, fused and as formulas.
const mixedStudy = `
seeds = 6
iterations = 600
tolerance = 1e-4
graph.agents = 12
problem.kind = ["least-squares", "logistic"]
trace.points = 4
[[method]]
name = "apd"
eta_l = { from = 1e-3, to = 5, count = 19 }
[[method]]
name = "push-diging"
[[method]]
name = "push-pull"
eta_l = [0.01, 0.1, 3]
`

func TestSameBitsWhateverTheWorkersOrShards(t *testing.T) {
	study := specFile(t, mixedStudy)
	want := sweptTraces(t, study, "--workers", "1")
	atOnce := func(t *testing.T, flags ...[]string) {
		dir := filepath.Join(t.TempDir(), "out")
		failures := make(chan error)
		for _, own := range flags {
			go func() {
				output, err := exec.Command("apdperf", append([]string{"sweep", study, "--out", dir}, own...)...).CombinedOutput()
				if err != nil {
					err = fmt.Errorf("%q: %w\n%s", own, err, output)
				}
				failures <- err
			}()
		}
		for range flags {
			if err := <-failures; err != nil {
				t.Error(err)
			}
		}
		mustHoldBits(t, dir, want)
	}
	t.Run("two workers", func(t *testing.T) { atOnce(t, []string{"--workers", "2"}) })
	t.Run("two sweeps at once", func(t *testing.T) { atOnce(t, nil, []string{"--workers", "1"}) })
	t.Run("shards at once", func(t *testing.T) {
		atOnce(t, []string{"--shard", "0/3"}, []string{"--shard", "1/3"}, []string{"--shard", "2/3"})
	})
	t.Run("shards copied together", func(t *testing.T) {
		first, second := t.TempDir(), t.TempDir()
		succeed(t, "sweep", study, "--out", first, "--shard", "0/2")
		succeed(t, "sweep", study, "--out", second, "--shard", "1/2")
		if err := os.CopyFS(filepath.Join(first, "runs"), os.DirFS(filepath.Join(second, "runs"))); err != nil {
			t.Fatal(err)
		}
		mustHoldBits(t, first, want)
	})
}

// The ranges are those of an independent implementation in NumPy, on seeds of its own.
// Subgradient-Push varies a hundredfold between seeds, so on least squares its range is the quartiles.
func TestBanknotePanels(t *testing.T) {
	data := spec.Set("data.file", testenv.Data(t, "banknote/data_banknote_authentication.txt"))
	type expected struct {
		method, column string
		eta, from, to  float64
	}
	for problem, methods := range map[string][]expected{
		"least-squares": {{"apd", "converged_at", 2e-5, 931, 1114}, {"push-diging", "converged_at", 4e-5, 3018, 3672}, {"subgradient-push", "loss", 5e-5, 0.29, 0.64}},
		"logistic":      {{"apd", "converged_at", 1e-3, 3200, 4000}, {"push-diging", "loss", 2e-3, 3e-3, 1e-2}, {"subgradient-push", "loss", 2e-3, 0.5, 2}},
	} {
		text := fmt.Sprintf("seeds = 31\niterations = 6000\ntolerance = 1e-10\ndata.samples_per_agent = 20\nproblem.kind = %q\n", problem)
		for _, m := range methods {
			text += fmt.Sprintf("[[method]]\nname = %q\neta = %g\n", m.method, m.eta)
		}
		dir := t.TempDir()
		succeed(t, "sweep", specFile(t, text), "--out", dir, "--set", data)
		values := map[string][]float64{}
		for _, r := range csvRows(t, succeed(t, "export", dir)) {
			for _, column := range []string{"converged_at", "loss"} {
				values[r["method"]+column] = append(values[r["method"]+column], r.number(column))
			}
		}
		for _, m := range methods {
			sorted := slices.Sorted(slices.Values(values[m.method+m.column]))
			if median := sorted[len(sorted)/2]; !(median >= 0.85*m.from && median <= 1.15*m.to) {
				t.Errorf("%s, %s: %s is %g, want a median near %g to %g", problem, m.method, m.column, sorted, m.from, m.to)
			}
		}
	}
}

func TestRunGivesTheBitsOfASweep(t *testing.T) {
	want := sweptTraces(t, specFile(t, "seeds = [3]\niterations = 50\nproblem = { kind = 'logistic', mu = 0.05 }\n[[method]]\nname = 'apd-sc'\neta = 1e-3\nalpha = 3"))
	got := csvRows(t, succeed(t, "run", "--method", "apd-sc", "--problem", "logistic", "--mu", "0.05", "--eta", "1e-3", "--iterations", "50", "--seed", "3", "--set", "alpha=3"))
	if len(got) != len(want) {
		t.Fatalf("%d trace points, want %d", len(got), len(want))
	}
	for i := range got {
		for column := range got[i] {
			if got[i].number(column) != want[i].number(column) {
				t.Fatalf("point %d: %s is %s, want %s", i, column, got[i][column], want[i][column])
			}
		}
	}
}

func TestEstimatesAreAStartWithTheFinalLoss(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.csv")
	first := csvRows(t, succeed(t, "run", "--iterations", "30", "--estimates", path))
	second := csvRows(t, succeed(t, "run", "--iterations", "1", "--set", spec.Set("start.file", path)))
	if got, want := second[0].number("loss"), first[len(first)-1].number("loss"); !(math.Abs(got/want-1) < 1e-12) {
		t.Errorf("the estimates have a loss of %g, want %g", got, want)
	}
}

func TestFormatDuration(t *testing.T) {
	for d, want := range map[time.Duration]string{
		time.Microsecond: "1 ms", 1250 * time.Millisecond: "1.2 s", 3 * time.Second: "3 s", 65 * time.Second: "1 min 05 s",
		47 * time.Hour: "47 h 00 min", 75 * time.Hour: "3 days 3 h",
	} {
		if got := formatDuration(d); got != want {
			t.Errorf("%v: got %q, want %q", d, got, want)
		}
	}
}
