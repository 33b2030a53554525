package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

const small = "iterations = 1000\nseeds = 9\ndata.condition = 10\ngraph.agents = 8\n"

func parse(t *testing.T, text string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse([]byte(text), t.TempDir(), "test.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func tuned(t *testing.T, text string, o Options) (r *Result, notes string) {
	t.Helper()
	o.Sweep.Note = func(text string) { notes += text + "\n" }
	r, err := Run(t.Context(), parse(t, text), o)
	if err != nil {
		t.Fatal(err)
	}
	return r, notes
}

// medians returns the median iterations of each label, group by group.
func medians(t *testing.T, r *Result) (all []map[string]float64) {
	t.Helper()
	ranking, err := r.Ranking(rank.Iterations)
	if err != nil {
		t.Fatal(err)
	}
	for g := range ranking.Groups() {
		byLabel := map[string]float64{}
		for _, e := range g.Entries {
			byLabel[e.Label] = e.Cost.Median
		}
		all = append(all, byLabel)
	}
	return all
}

// sweepMedians sweeps a spec of one group, and returns the best median of each label.
func sweepMedians(t *testing.T, s *spec.Spec) map[string]float64 {
	t.Helper()
	costs := make([][]float64, s.Settings())
	err := sweep.Each(t.Context(), s, sweep.Options{}, func(run sweep.Run) error {
		cost := math.Inf(1)
		if run.Status == measure.Converged {
			cost = float64(run.ConvergedAt)
		}
		costs[run.SettingIndex] = append(costs[run.SettingIndex], cost)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	best := map[string]float64{}
	for j := range costs {
		label, median := s.Setting(j).Label, rank.Median(costs[j]).Median
		if old, ok := best[label]; !ok || median < old {
			best[label] = median
		}
	}
	return best
}

// groupSpec is one group's cases with its own settings.
func groupSpec(t *testing.T, r *Result, i int) *spec.Spec {
	t.Helper()
	s, err := r.Spec.Derive(spec.OnlyCase(r.Spec.Case(i*r.Spec.Seeds())), spec.UseSeeds(seedsOf(r.Spec)), spec.UseSettings(r.Groups[i].Settings))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The grid has the advantage: it picks its best on the seeds on which both are measured.
func TestComesWithinATenthOfADenseGrid(t *testing.T) {
	const head = "iterations = 2500\nseeds = 32\ntolerance = 1e-8\ntrace.at = [0]\ndata.condition = 30\n" // the paper's shape
	r, _ := tuned(t, head+"[[method]]\nname = ['push-diging', 'apd']\nc_plus = 0.25\n", Options{})
	grid := sweepMedians(t, parse(t, head+`
[[method]]
name = "push-diging"
eta_l = { from = 0.1, to = 1, count = 48 }
[[method]]
name = "apd"
eta_l = { from = 0.04, to = 0.4, count = 24 }
w1 = { from = 0.005, to = 0.15, count = 10 }
`))
	for label, median := range medians(t, r)[0] {
		t.Logf("%s: %g iterations tuned, %g on the grid", label, median, grid[label])
		if !(median <= 1.1*grid[label]) || math.IsInf(median, 1) {
			t.Errorf("%s needs %g iterations tuned, and %g at the grid's best", label, median, grid[label])
		}
	}
}

func TestThePrintedSpecRepeatsTheMeasurement(t *testing.T) {
	text := small + "[[method]]\nname = 'apd-sc'\nalpha = 4\neta = 1\n[[method]]\nname = 'push-pull'\n"
	r, _ := tuned(t, text, Options{Seeds: 4})
	printed, err := r.TOML(rank.Floats)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := sweepMedians(t, parse(t, printed)), medians(t, r)[0]; !reflect.DeepEqual(got, want) || math.IsInf(got["apd-sc"], 1) {
		t.Errorf("the printed spec gives %v, and tuning reported %v:\n%s", got, want, printed)
	}
	if s := r.Groups[0].Settings[0]; s.Params["alpha"].Number != 4 || s.Eta == 0 || s.Params["c_plus"].Number == 0.25 {
		t.Errorf("alpha should be held, and eta and c_plus tuned:\n%s", s.TOML())
	}
	again, _ := tuned(t, text, Options{Seeds: 4, Sweep: sweep.Options{Workers: 1}})
	if second, _ := again.TOML(rank.Floats); second != printed {
		t.Errorf("one worker gives\n%s\nand the default\n%s", second, printed)
	}
}

func TestEachGroupHasItsOwnSettings(t *testing.T) {
	r, _ := tuned(t, small+"graph.kind = ['ring', 'cycle-plus']\ngraph.extra_links = [5, 40]\n[[method]]\nname = 'push-diging'\n", Options{Seeds: 4})
	if len(r.Groups) != 3 || r.Groups[2].Settings[0].EtaL <= r.Groups[1].Settings[0].EtaL {
		t.Fatalf("a denser graph allows a longer step:\n%s", r.blocks())
	}
	for i, want := range medians(t, r) {
		if got := sweepMedians(t, groupSpec(t, r, i)); !reflect.DeepEqual(got, want) {
			t.Errorf("group %d gives %v alone, and %v in the ranking", i, got, want)
		}
	}
}

func TestCustomMethods(t *testing.T) {
	const block = "[[method]]\nname = 'custom'\ninit = 'X = mean(X); D = 0*X'\nstep = 'D = m*D - scale*eta*mean(grad(X)); X = X + D'\nestimate = 'X'\n"
	r, notes := tuned(t, small+"data.features = 6\n"+
		block+"label = 'plain'\nparams = { m = 0, scale = 1 }\n"+
		block+"label = 'momentum'\nparams = { m = [0, 0.9], scale = 1 }\n"+
		block+"label = 'cramped'\nparams = { m = [0.01, 0.05], scale = 1 }\n"+
		block+"label = 'far step'\nparams = { m = 0, scale = 1e-7 }\n"+
		block+"label = 'choice'\nparams = { m = ['0.99*n/n', '0*n'], scale = 1 }\n"+
		block+"label = 'partial'\nparams = { m = 0, scale = '1 + 0*sqrt(8 - eta*L)' }\n"+
		block+"label = 'uphill'\nparams = { m = 0, scale = -1 }\n", Options{Seeds: 24})
	got := medians(t, r)[0]
	if !(got["momentum"] < 0.7*got["plain"]) {
		t.Errorf("momentum should help: %v", got)
	}
	for _, label := range []string{"far step", "choice", "partial"} {
		if !(math.Abs(got[label]/got["plain"]-1) < 0.15) {
			t.Errorf("%s is the plain method in disguise: %v", label, got)
		}
	}
	for _, want := range []string{"plain: not tuning m, scale", "cramped: the best m, 0.05, is at the end", "uphill: no setting that was tried lowers the loss"} {
		if !strings.Contains(notes, want) {
			t.Errorf("no note %q in\n%s", want, notes)
		}
	}
}

func TestAMethodThatMissesIsTunedByItsLoss(t *testing.T) {
	r, notes := tuned(t, small+"[[method]]\nname = 'subgradient-push'\n", Options{Seeds: 4})
	if step := r.Groups[0].Settings[0].EtaL; step < 0.01 || step > 10 || !strings.Contains(notes, "lowest final loss decided") {
		t.Errorf("eta_l = %g; %s", step, notes)
	}
}

func TestAStepThatFailsOnTheReportingSeedsIsShortenedOpenly(t *testing.T) {
	// Each of two seeds is tuned on the other, so the step is too long for one of them.
	shortened := 0
	for _, seed := range []int{firstSeed, firstSeed + 1} {
		r, notes := tuned(t, fmt.Sprintf("seeds = [%d]\ngraph.agents = 8\n[[method]]\nname = 'gd'\n", seed), Options{Seeds: 1})
		printed, err := r.TOML(rank.Iterations)
		if err != nil || math.IsInf(medians(t, r)[0]["gd"], 1) {
			t.Fatalf("%v\n%s", err, printed)
		}
		if strings.Contains(notes, "shortened") && strings.Contains(printed, fmt.Sprint("shortened on those seeds to ", r.Groups[0].Settings[0].EtaL)) {
			shortened++
		}
	}
	if shortened != 1 {
		t.Errorf("%d of 2 steps were shortened", shortened)
	}
}

func TestTuningSeedsAreNotTheSpecs(t *testing.T) {
	s := parse(t, "seeds = [1000001, 5, 1000000, 1000003]\n[[method]]\nname = 'gd'\n")
	if got := unusedSeeds(s, 2); !slices.Equal(got, []uint64{1000002, 1000004}) {
		t.Errorf("got %v", got)
	}
}

func TestAStepIsChargedForItsRisk(t *testing.T) {
	sample := func(iterations float64, diverged int) score {
		outcomes := slices.Repeat([]outcome{{speed: 1 / iterations, progress: 20}}, 32)
		clear(outcomes[:diverged])
		return newScorer(32, 16).score(outcomes)
	}
	safe := sample(100, 0)
	if sample(90, 14).compare(safe) < 0 || sample(90, 2).compare(safe) > 0 || sample(1, 16).reaches {
		t.Error("a tenth is worth two seeds in 32, but not fourteen")
	}
}

func TestRegretIsWhatOtherSeedsCouldGain(t *testing.T) {
	seeds := func(iterations ...float64) (outcomes []outcome) {
		for _, n := range iterations {
			outcomes = append(outcomes, outcome{speed: 1 / n})
		}
		return outcomes
	}
	never, sc := math.Inf(1), newScorer(128, 32)
	if r := sc.regret([][]outcome{seeds(100, 300, 200, 150), seeds(101, 303, 202, 151), seeds(never, never, never, never)}); r != 0 {
		t.Errorf("one candidate wins on every seed, yet the regret is %g", r)
	}
	if r := sc.regret([][]outcome{seeds(100, 100, 100, 100), seeds(60, 60, never, 60)}); r < 0.1 || r > 0.67 {
		t.Errorf("the rival would be two thirds faster if its failure were rare, yet the regret is %g", r)
	}
}

func TestSeedsAreAddedOnlyWhereTheyDisagree(t *testing.T) {
	const methods = "[[method]]\nname = ['push-diging', 'apd-sc']\n"
	// Many samples on a fixed graph make the seeds alike. A random graph moves the edge of stability.
	alike, _ := tuned(t, small+"graph.kind = 'exponential'\ndata.samples_per_agent = 1000\n"+methods, Options{})
	if len(alike.TuningSeeds) > 16 || alike.Runs > 3000 {
		t.Errorf("seeds that agree took %d runs on %d seeds", alike.Runs, len(alike.TuningSeeds))
	}
	unlike, _ := tuned(t, "iterations = 4000\nseeds = 2\ndata.condition = 10\n[[method]]\nname = 'push-diging'\n", Options{})
	if len(unlike.TuningSeeds) < 64 {
		t.Errorf("seeds that disagree took only %d seeds", len(unlike.TuningSeeds))
	}
}

func TestAnInterruptedSearchGivesItsBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := parse(t, small+"[[method]]\nname = ['push-pull', 'apd']\neta_l = 1e-6\n")
	r, err := Run(ctx, s, Options{Started: func(number, _ int, _ string) {
		if number == 2 {
			cancel()
		}
	}})
	if r == nil || !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, %v", r, err)
	}
	printed, err := r.TOML(rank.Iterations)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"# INTERRUPTED", "push-pull: the search was cut short", "apd: not tuned", "covers 0 of 9 seeds"} {
		if !strings.Contains(printed, want) {
			t.Errorf("no %q in\n%s", want, printed)
		}
	}
	if got := sweepMedians(t, parse(t, printed)); math.IsInf(got["push-pull"], 1) || !math.IsInf(got["apd"], 1) {
		t.Errorf("only push-pull should have a step that converges: %v", got)
	}
}

// tickingClock moves on by a minute whenever it is read, so each sweep takes a few.
func tickingClock() func() time.Time {
	var minutes atomic.Int64
	return func() time.Time { return time.Unix(60*minutes.Add(1), 0) }
}

func TestABudgetIsSharedAmongMethodsAndGroups(t *testing.T) {
	text := small + "graph.extra_links = [5, 30]\n[[method]]\nname = ['apd-sc', 'push-pull']\neta_l = 1e-6\n"
	var reports []Progress
	free := Options{Seeds: 8, now: tickingClock(), Progress: func(p Progress) { reports = append(reports, p) }}
	whole, _ := tuned(t, text, free)
	needed := free.now().Unix()
	if last := reports[len(reports)-1]; reports[1].Left <= 0 || reports[1].Fraction > 0.2 || last.Fraction < 0.9 || last.Left > reports[len(reports)/2].Left ||
		!slices.IsSortedFunc(reports, func(a, b Progress) int { return cmp.Compare(a.Fraction, b.Fraction) }) {
		t.Errorf("progress went %+v", reports)
	}

	if ample, _ := tuned(t, text, Options{Seeds: 8, now: tickingClock(), Deadline: time.Unix(20*needed, 0)}); ample.OutOfTime || ample.blocks() != whole.blocks() {
		t.Errorf("an ample budget gives%s\nand none%s", ample.blocks(), whole.blocks())
	}
	tight := Options{Seeds: 8, now: tickingClock(), Deadline: time.Unix(needed*2/3, 0)}
	r, _ := tuned(t, text, tight)
	if ended := tight.now(); !r.OutOfTime || r.Runs >= whole.Runs || ended.After(tight.Deadline.Add(5*time.Minute)) {
		t.Errorf("%d of %d runs were made by %v, for a deadline of %v", r.Runs, whole.Runs, ended, tight.Deadline)
	}
	for i, want := range medians(t, whole) {
		for label, got := range sweepMedians(t, groupSpec(t, r, i)) {
			if !(got < 2*want[label]) {
				t.Errorf("group %d, %s: %g iterations with less time, and %g with all it needs", i, label, got, want[label])
			}
		}
	}
}

func TestLaterTasksKeepTheirShareOfTheTime(t *testing.T) {
	work := func(x float64) func() float64 { return func() float64 { return x } }
	// At a second for each unit of work, these need 60, 30 and 10 seconds.
	sc := schedule{done: 5, busy: 5 * time.Second, tasks: []task{
		{expected: work(60), priority: 1}, {}, {expected: work(30), priority: 1}, {expected: work(10), priority: 6},
	}}
	for left, want := range map[time.Duration]time.Duration{1000: 1000 - 60 - 20, 100: 100 - 20 - 20, 10: 10 - 2 - 4} {
		if got := sc.allowance(left * time.Second).Round(time.Millisecond); got != want*time.Second {
			t.Errorf("of %d s the first task may use %v, want %d s", left, got, want)
		}
	}
}

func TestRefusalsAndInterruption(t *testing.T) {
	const gd = "[[method]]\nname = 'gd'\n"
	for text, o := range map[string]Options{
		"tolerance = [0, 1e-6]\n" + gd: {},
		"[[method]]\nname = 'nids'\n":  {},
		gd:                             {Seeds: -1},
		" " + gd:                       {Deadline: time.Unix(1, 0)},
		"\n" + gd:                      {Tolerance: math.NaN()},
	} {
		if _, err := Run(t.Context(), parse(t, text), o); !fault.IsInput(err) {
			t.Errorf("%q with %+v: %v", text, o, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if r, err := Run(ctx, parse(t, gd), Options{Started: func(int, int, string) { cancel() }}); r != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", r, err)
	}
}
