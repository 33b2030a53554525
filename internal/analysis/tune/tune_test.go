package tune

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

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
		if got := sweepMedians(t, r.Groups[i].Spec); !reflect.DeepEqual(got, want) {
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

func TestRefusalsAndInterruption(t *testing.T) {
	const gd = "[[method]]\nname = 'gd'\n"
	for text, o := range map[string]Options{
		"tolerance = [0, 1e-6]\n" + gd: {},
		"[[method]]\nname = 'nids'\n":  {},
		gd:                             {Seeds: -1},
		"\n" + gd:                      {Tolerance: math.NaN()},
	} {
		if _, err := Run(t.Context(), parse(t, text), o); !fault.IsInput(err) {
			t.Errorf("%q with %+v: %v", text, o, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Run(ctx, parse(t, gd), Options{Progress: func(int, int, string) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
