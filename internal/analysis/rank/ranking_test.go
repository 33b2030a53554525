package rank

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

func parse(t testing.TB, text string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse([]byte(text), t.TempDir(), "test.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func point(iteration int, loss float64, floats int64) measure.Point {
	k := int64(iteration)
	return measure.Point{Iteration: iteration, Metrics: [measure.NumMetrics]float64{measure.Loss: loss}, Cost: measure.Totals{measure.Messages: 10 * k, measure.Floats: floats * k, measure.Gradients: 5 * k}}
}

func converged(at int, floats int64) *store.Record {
	return &store.Record{Status: measure.Converged, ConvergedAt: at, ConvergedCost: point(at, 0, floats).Cost, Final: point(at*11/10, 1e-11, floats)}
}

func ended(status measure.Status, loss float64) *store.Record {
	return &store.Record{Status: status, Final: point(1100, loss, 1)}
}

// ranked adds, last to first, the records that run gives; nil is a run not yet done.
func ranked(t testing.TB, text string, o Options, run func(spec.Case, spec.Setting) *store.Record) *Ranking {
	t.Helper()
	s := parse(t, text)
	r, err := New(s, o)
	if err != nil {
		t.Fatal(err)
	}
	for i := s.Cases() - 1; i >= 0; i-- {
		for j := s.Settings() - 1; j >= 0; j-- {
			if record := run(s.Case(i), s.Setting(j)); record != nil {
				record.Seed = s.Seed(i)
				r.Add(i, j, record)
			}
		}
	}
	return r
}

func written(t *testing.T, r *Ranking, format string) string {
	t.Helper()
	var out strings.Builder
	if err := r.Write(&out, format, false); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func notes(r *Ranking) string { return strings.Join(r.Notes(30), "\n") }

const contest = `
seeds = 6
tolerance = 1e-10
[[method]]
name = "apd"
eta = [1, 2, 3]
[[method]]
name = "push-diging"
eta = [1, 2]
[[method]]
name = "gd"
`

// In the contest APD's largest step is quickest where it works, but mostly diverges.
func contestRun(c spec.Case, s spec.Setting) *store.Record {
	scale := 10 + int(c.Seed)
	switch {
	case s.Label == "gd":
		return converged(scale, 0)
	case s.Label == "push-diging":
		return converged(240*scale/int(s.Eta), 8)
	case s.Eta == 3 && c.Seed >= 3:
		return ended(measure.Diverged, math.NaN())
	}
	return converged(200*scale/int(s.Eta), 13)
}

func TestText(t *testing.T) {
	r := ranked(t, contest, Options{}, contestRun)
	want := `Iterations to a loss of 1e-10, median of 6 seeds
  method        best settings  iterations  95% interval  reached  diverged  unstable  final loss    speed-up of apd
  gd (central)  eta_l=0.05             12         10–15      6/6         0         0       1e-11  0.01× (0.01–0.01)
  apd           eta=2               1,250   1,000–1,500      6/6         0         0       1e-11
  push-diging   eta=2               1,500   1,200–1,800      6/6         0         0       1e-11  1.20× (1.20–1.20)
`
	if got := written(t, r, "text"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got, want := notes(r), "push-diging is best on the edge of its grid, at the largest eta tried (2): extend the grid upwards."; got != want {
		t.Errorf("notes: %q", got)
	}
}

func TestCommunicationChangesTheWinnerAndLeavesOutCentralMethods(t *testing.T) {
	r := ranked(t, contest, Options{By: Floats}, contestRun)
	rows, err := csv.NewReader(strings.NewReader(written(t, r, "csv"))).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatalf("rows %v, error %v", rows, err)
	}
	for column, want := range map[string][2]string{"label": {"push-diging", "apd"}, "median": {"12000", "16250"}, "eta": {"2", "2"}, "eta_l": {"", ""}, "edge": {"eta", ""}, "wins": {"", "6"}} {
		if j := slices.Index(rows[0], column); rows[1][j] != want[0] || rows[2][j] != want[1] {
			t.Errorf("%s: %q and %q, want %q", column, rows[1][j], rows[2][j], want)
		}
	}
	wantAll(t, notes(r), "left out of a ranking by floats: gd")
}

func TestLevelsReadOffTraces(t *testing.T) {
	trace := []measure.Point{point(0, 10, 1), point(10, 1e-7, 1), point(20, 1e-3, 1), point(40, 1e-6, 1), point(80, 1e-9, 1)}
	done := &store.Record{Status: measure.Completed, Trace: trace, Final: trace[4]}
	stopped := &store.Record{Status: measure.Converged, ConvergedAt: 70, Trace: trace, Final: trace[4]}
	diverged := &store.Record{Status: measure.Diverged, Trace: trace, Final: trace[4]}
	for name, c := range map[string]struct {
		record             *store.Record
		level, cost, least float64
	}{
		"a dip does not count":         {done, 1e-6, 40, 20},
		"never reached":                {done, 1e-10, inf, 80},
		"below from the start":         {done, 10, 0, 0},
		"converged_at is a bound too":  {stopped, 1e-7, 70, 40},
		"but not for a lower level":    {stopped, 2e-9, 80, 40},
		"a diverged run never reaches": {diverged, 1, inf, inf},
	} {
		if o := Iterations.outcome(c.record, c.level, Budget{80, 1e-8}); o.Cost != c.cost || o.Least != c.least {
			t.Errorf("%s: got %+v", name, o)
		}
	}
	r := ranked(t, "[[method]]\nname = 'apd'", Options{}, func(spec.Case, spec.Setting) *store.Record { return done })
	wantAll(t, written(t, r, "text")+notes(r), "to a loss of 1e-8, on one seed", "up to 50% sooner", "With 1 seed there is no 95% interval")
}

func TestNoSeedReachesTheLevel(t *testing.T) {
	r := ranked(t, contest, Options{Tolerance: 1e-12}, func(_ spec.Case, s spec.Setting) *store.Record {
		if s.Label == "gd" {
			return ended(measure.Unstable, 50)
		}
		return ended(measure.Completed, map[string]float64{"apd": 4e-3, "push-diging": 4e-6}[s.Label]/s.Eta)
	})
	for g := range r.Groups() {
		if g.Entries[0].Label != "push-diging" || g.Entries[1].Best.Eta != 3 {
			t.Errorf("final loss must break the ties:\n%s", written(t, r, "text"))
		}
	}
	wantAll(t, notes(r), "try --tolerance 0.01", "Runs were stopped at a loss of 1e-10", "gd diverges or is unstable at every setting")
}

func TestNotesNameTheStepsToTry(t *testing.T) {
	r := ranked(t, contest, Options{}, func(c spec.Case, s spec.Setting) *store.Record {
		if s.Label != "apd" || s.Eta == 2 && c.Seed == 0 {
			return ended(measure.Diverged, math.NaN())
		}
		return contestRun(c, s)
	})
	wantAll(t, strings.Join(r.GridNotes(5), "\n"),
		"apd diverges or is unstable on 1 of 6 seeds at its best settings. The best that never fail, eta=1, take 2,500 iterations.",
		"such as eta = { from = 5e-4, to = 0.5, count = 8 }", "such as eta_l = { from = 2.5e-5, to = 0.025, count = 8 }")
}

func TestPartialSweepIsNotWonOnALuckySeed(t *testing.T) {
	r := ranked(t, contest, Options{}, func(c spec.Case, s spec.Setting) *store.Record {
		if s.Eta == 3 && c.Seed > 0 || s.Label == "gd" || c.Seed == 5 {
			return nil
		}
		return contestRun(c, s)
	})
	wantAll(t, written(t, r, "text")+notes(r), "apd          eta=2 ", "5/5", "(partial)", "21 of 36 runs are done")
}

func TestEdgesThatLeadNowhereAreNotReported(t *testing.T) {
	r := ranked(t, "tolerance = 1\n[[method]]\nname = 'apd'\neta = 1\ntau_shift = [0, 1]\nw1 = [0.1, 0.2]\n[[method]]\nname = 'apd'\neta = [0.5, 2]\nw1 = 0.2", Options{},
		func(_ spec.Case, s spec.Setting) *store.Record {
			return converged(int(100+100*s.Params["w1"].Number-s.Params["tau_shift"].Number), 1)
		})
	for g := range r.Groups() {
		if edges := g.Entries[0].Edges; len(g.Entries) != 1 || len(edges) != 1 || edges[0].Key != "w1" || edges[0].Largest {
			t.Errorf("edges %v", edges)
		}
	}
}

func TestWhere(t *testing.T) {
	text := "problem.mu = [0, 0.05, 1]\ngraph.agents = [5, 6]\n" + contest
	var titles []string
	for g := range ranked(t, text, Options{Where: []string{"problem.mu=5e-2", "graph.agents=6", "problem.mu = 1"}}, contestRun).Groups() {
		titles = append(titles, Plain.Value(g.Case.Mu)+"/"+Plain.Value(g.Case.Value("graph.agents")))
	}
	if !slices.Equal(titles, []string{"0.05/6", "1/6"}) {
		t.Errorf("groups %v", titles)
	}
	for condition, want := range map[string]string{"problem.nu=0": `did you mean "problem.mu"`, "problem.mu=2": "choose from 0, 0.05, 1", "mu": "key=value"} {
		if _, err := New(parse(t, text), Options{Where: []string{condition}}); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", condition, err)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	r := ranked(t, "[[method]]\nname = 'apd'\nlabel = '=<b>|a_b \\input{x} 5% & η *$'", Options{}, stalled)
	wantAll(t, written(t, r, "latex"), `=\textless{}b\textgreater{}\textbar{}a\_b \textbackslash{}input\{x\} 5\% \& $\eta$ {*}{}\$ &`, `$10^{-8}$`, `eta\_l`, `$\infty$`)
	wantAll(t, written(t, r, "markdown"), `| =&lt;b&gt;\|a_b \\input{x} 5% &amp; η \*\$ |`)
	wantAll(t, written(t, r, "csv"), `,'=<b>`, ",inf,")
}

func stalled(spec.Case, spec.Setting) *store.Record { return ended(measure.Completed, 1) }

func TestNumbers(t *testing.T) {
	for got, want := range map[string]string{
		Plain.Real(2.154434690e-5, 4): "2.154e-5", Plain.Real(0.05, 4): "0.05", Plain.Real(0, 2): "0", Plain.Real(9.999e-5, 2): "1e-4",
		Plain.Count(1234567): "1,234,567", Plain.Count(999): "999", Plain.Count(1.5e9): "1.5e9", LaTeX.Real(-2.5e-7, 2): `$-2.5\times10^{-7}$`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func BenchmarkMillionRuns(b *testing.B) {
	s := parse(b, "seeds = 100\ntolerance = 1e-10\n[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 10000 }")
	b.ReportAllocs()
	for b.Loop() {
		r, _ := New(s, Options{})
		record := converged(100, 1)
		for i := range s.Cases() {
			for j := range s.Settings() {
				record.Seed, record.ConvergedAt = uint64(i), 100+i*j%977
				r.Add(i, j, record)
			}
		}
		if err := r.Write(io.Discard, "text", false); err != nil {
			b.Fatal(err)
		}
	}
}

// The first release stored these runs with a status that misleads.
func TestRunsOfTheFirstReleaseAreJudgedAgain(t *testing.T) {
	traced := func(status measure.Status, loss func(k int) float64) *store.Record {
		r := &store.Record{Status: status, FStar: 10, L: 10}
		for k := 0; k <= 1000; k += 25 {
			r.Final = point(k, loss(k), 1)
			r.Trace = append(r.Trace, r.Final)
		}
		return r
	}
	for want, record := range map[string]*store.Record{
		"950 – 1/1 (1 unconfirmed) 0 0": traced(measure.Completed, func(k int) float64 { return math.Pow(10, -8*float64(k)/940) }),
		"∞ – 0/1 0 1 2 ": traced(measure.Completed, func(k int) float64 {
			return cmp.Or(map[int]float64{0: 5, 25: 0.01}[k], 2+float64(k%2))
		}),
		"∞ – 0/1 0 0 1e-6 ":           traced(measure.Unstable, func(k int) float64 { return 1e-18 + float64(k)/math.Pow(float64(max(k, 1)), 3) }),
		"∞ – 0/1 (1 untested) 0 0 – ": {Status: measure.Converged, Final: point(0, 1e-18, 1)},
	} {
		r := ranked(t, "tolerance = 1e-8\n[[method]]\nname = 'apd'", Options{}, func(spec.Case, spec.Setting) *store.Record { return record })
		wantAll(t, strings.Join(strings.Fields(written(t, r, "text")), " ")+" ", want)
	}
}

func TestTheLevelOfferedIsReachedOnMostSeeds(t *testing.T) {
	// The median of the final losses is below 1e-3, but only half the seeds are.
	r := ranked(t, "seeds = 2\n[[method]]\nname = 'apd'", Options{}, func(c spec.Case, _ spec.Setting) *store.Record {
		return ended(measure.Completed, []float64{1e-5, 1.5e-3}[c.Seed])
	})
	wantAll(t, notes(r), "try --tolerance 0.01.")
}

func TestACostThatWasNotCountedIsNotRanked(t *testing.T) {
	dir := storetest.New(t, parse(t, contest), func(_, _ int, r *store.Record) bool {
		r.Final.Cost[measure.Floats] = measure.Unknown
		return true
	})
	if _, err := Read(t.Context(), storetest.Open(t, dir), Options{By: Floats}); !fault.IsInput(err) {
		t.Errorf("got %v", err)
	}
}
