package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep/plan"
)

// mixed has runs that converge, diverge and complete, on both layouts and on formulas.
const mixed = `
seeds = 3
iterations = 400
tolerance = 1e-3
graph.agents = 7
problem.kind = ["least-squares", "logistic"]
trace.points = 6
[[method]]
name = "apd"
eta_l = { from = 1e-3, to = 10, count = 21 }
[[method]]
name = "push-diging"
[[method]]
name = "push-pull"
eta_l = [0.01, 0.1, 3]
[[method]]
name = "apd"
label = "again"
eta_l = [1e-3, 0.33]
`

func parse(t testing.TB, text string, sets ...string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse([]byte(text), ".", "test.toml", sets)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// outcomes holds every bit of some runs, by case and setting.
type outcomes map[[2]int]string

func (o outcomes) add(t *testing.T, caseIndex, setting int, r *store.Record) {
	key := [2]int{caseIndex, setting}
	if _, twice := o[key]; twice {
		t.Errorf("run %v came twice", key)
	}
	o[key] = fmt.Sprint(r.ID, r.Label, r.Eta, r.Status, r.ConvergedAt, r.Final, r.Trace)
}

func (o outcomes) mustEqual(t *testing.T, want outcomes) {
	t.Helper()
	if len(o) != len(want) {
		t.Fatalf("%d runs, want %d", len(o), len(want))
	}
	for key := range want {
		if o[key] != want[key] {
			t.Fatalf("run %v:\n got %s\nwant %s", key, o[key], want[key])
		}
	}
}

func inMemory(t *testing.T, s *spec.Spec, o Options) outcomes {
	t.Helper()
	got := outcomes{}
	err := Each(t.Context(), s, o, func(run Run) error {
		var r store.Record
		run.Fill(&r)
		got.add(t, run.CaseIndex, run.SettingIndex, &r)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func eachStored(t *testing.T, dir string, visit func(*store.Run)) {
	t.Helper()
	f, err := store.Open(dir)
	if err == nil {
		err = f.Each(t.Context(), store.Query{Traces: true}, func(r *store.Run) error {
			visit(r)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func inFolder(t *testing.T, dir string) outcomes {
	t.Helper()
	got := outcomes{}
	eachStored(t, dir, func(r *store.Run) { got.add(t, r.Case, r.Setting, &r.Record) })
	return got
}

func mustSweep(t *testing.T, s *spec.Spec, dir string, o Options) Summary {
	t.Helper()
	summary, err := Into(t.Context(), s, dir, o)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestWorkersAndShardsChangeNoBit(t *testing.T) {
	s := parse(t, mixed)
	want := inMemory(t, s, Options{Workers: 1})
	if len(want) != s.Runs() {
		t.Fatalf("%d runs, want %d", len(want), s.Runs())
	}
	for _, workers := range []int{2, 9} {
		inMemory(t, s, Options{Workers: workers}).mustEqual(t, want)
	}
	merged := outcomes{}
	for index := range 11 {
		maps.Copy(merged, inMemory(t, s, Options{Shard: plan.Shard{Index: index, Count: 11}}))
	}
	merged.mustEqual(t, want)
}

func TestOneLargeRunIsSpreadWithTheSameBits(t *testing.T) {
	s := parse(t, "iterations = 12\ngraph.agents = 150000\ndata.samples_per_agent = 2\n[[method]]\nname = 'apd'")
	w, err := Prepare(t.Context(), s, Options{Workers: 3})
	if err != nil || w.Workers != 3 || w.ParallelJobs != 1 {
		t.Fatalf("got %+v, %v; want one job at a time on three workers", w, err)
	}
	loops := 0
	w.newExecution(1, 1, func(Run, []int) error { return nil }).work(t.Context(), func(n int, task func(int)) {
		loops++
		for i := range n {
			task(i)
		}
	})
	if loops == 0 {
		t.Error("the run asked no other worker for help")
	}
	inMemory(t, s, Options{Workers: 3}).mustEqual(t, inMemory(t, s, Options{Workers: 1}))
}

func TestFolderGetsOnlyWhatIsMissing(t *testing.T) {
	s, dir := parse(t, mixed), t.TempDir()
	const distinct = 6 * 26
	shard := mustSweep(t, s, dir, Options{Shard: plan.Shard{Index: 1, Count: 3}})
	if rest := mustSweep(t, s, dir, Options{}); rest.Stored != shard.Finished || rest.Stored+rest.Finished != distinct {
		t.Errorf("after %+v came %+v", shard, rest)
	}
	if again := mustSweep(t, s, dir, Options{}); again.Finished != 0 || again.Stored != distinct {
		t.Errorf("the third sweep gives %+v", again)
	}
	inFolder(t, dir).mustEqual(t, inMemory(t, s, Options{}))
}

func TestStoredSeesWhatTheFolderGets(t *testing.T) {
	seen, dir := outcomes{}, t.TempDir()
	mustSweep(t, parse(t, mixed), dir, Options{Stored: func(i, j int, r *store.Record) { seen.add(t, i, j, r) }})
	seen.mustEqual(t, inFolder(t, dir))
}

func TestSettingsColumn(t *testing.T) {
	dir := t.TempDir()
	mustSweep(t, parse(t, "iterations = 1\ntrace.at = [0, 1]\n[[method]]\nname = 'apd-sc'\neta = 1e-4"), dir, Options{})
	var text string
	eachStored(t, dir, func(r *store.Run) { text = r.Settings })
	for _, member := range []string{`"iterations":1,`, `"graph.kind":"cycle-plus"`, `"trace.at":[0,1]`, `"alpha":5.0`, `"beta":"min(`} {
		if !strings.Contains(text, member) {
			t.Errorf("%s lacks %s", text, member)
		}
	}
	if !json.Valid([]byte(text)) || strings.Contains(text, `"eta"`) {
		t.Errorf("%s is not JSON, or repeats a column", text)
	}
}

// A parameter of sqrt(L - limit) has no value on the seeds whose L is below the limit.
func failingBelow(limit float64) string {
	return fmt.Sprintf("iterations = 20\n[[method]]\nname = 'apd'\nw1 = [0.01, 'sqrt(L - %v)']\n[[method]]\nname = 'push-diging'", limit)
}

func TestRunsThatFailCostNoOthers(t *testing.T) {
	smoothness := map[uint64]float64{}
	s := parse(t, failingBelow(0), "seeds=4")
	for i := range s.Cases() {
		in, err := new(instance.Builder).Build(t.Context(), s.Case(i).Recipe)
		if err != nil {
			t.Fatal(err)
		}
		smoothness[s.Seed(i)] = in.Problem.L
	}
	seeds := slices.SortedFunc(maps.Keys(smoothness), func(a, b uint64) int { return int(1e6 * (smoothness[a] - smoothness[b])) })
	text := failingBelow((smoothness[seeds[0]] + smoothness[seeds[1]]) / 2)

	dir := filepath.Join(t.TempDir(), "out")
	summary, err := Into(t.Context(), parse(t, text, fmt.Sprintf("seeds=[%d,%d,%d]", seeds[1], seeds[0], seeds[2])), dir, Options{Workers: 1})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "1 of 9 runs") || !strings.Contains(err.Error(), fmt.Sprintf("seed %d:", seeds[0])) {
		t.Errorf("got %v", err)
	}
	if stored := len(inFolder(t, dir)); stored != 8 || summary.Finished != 8 {
		t.Errorf("%d runs stored and %d counted, want 8", stored, summary.Finished)
	}

	// On the first instance the same fault is found before the folder is made.
	dir = filepath.Join(t.TempDir(), "out")
	_, err = Into(t.Context(), parse(t, text, fmt.Sprintf("seeds=[%d]", seeds[0])), dir, Options{})
	if _, missing := os.Stat(dir); !fault.IsInput(err) || missing == nil {
		t.Errorf("got %v, and the folder: %v", err, missing)
	}
}

func TestVisitorStopsTheSweep(t *testing.T) {
	enough, visits := errors.New("enough"), 0
	err := Each(t.Context(), parse(t, mixed), Options{Workers: 2}, func(Run) error {
		visits++
		return enough
	})
	if !errors.Is(err, enough) || visits != 1 {
		t.Errorf("got %v after %d visits", err, visits)
	}
}

// cutStatesShort replaces a folder's checkpoints with sound files that hold no state.
func cutStatesShort(t *testing.T, s *spec.Spec, dir string) {
	t.Helper()
	writer, err := store.Create(dir, s)
	if err != nil {
		t.Fatal(err)
	}
	list, err := writer.Checkpoints()
	for _, c := range list {
		_, saveErr := writer.SaveCheckpoint(c.Tag, c.Runs, func(io.Writer) error { return nil })
		err = errors.Join(err, saveErr)
	}
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
}

func TestCheckpointsResumeUnderOtherWorkersAndShards(t *testing.T) {
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "1ms")
	t.Setenv("APDPERF_TEST_PAUSE_AFTER", "15") // in the middle of the first job
	s, dir := parse(t, mixed, "seeds=1", "problem.kind=logistic", "iterations=6000", "tolerance=1e-9"), t.TempDir()
	checkpoints := func() int {
		files, _ := filepath.Glob(filepath.Join(dir, "*", "*.checkpoint"))
		return len(files)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cancelOncePaused := func(p Progress) {
		if p.Done == 15 {
			cancel()
		}
	}
	if _, err := Into(ctx, s, dir, Options{Workers: 1, Progress: cancelOncePaused}); !errors.Is(err, context.Canceled) || checkpoints() == 0 {
		t.Fatalf("got %v and %d checkpoints", err, checkpoints())
	}
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "")
	t.Setenv("APDPERF_TEST_PAUSE_AFTER", "")
	var notes string
	// A state that is cut short can be noticed only by reading it.
	damaged := filepath.Join(t.TempDir(), "copy")
	if err := os.CopyFS(damaged, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	cutStatesShort(t, s, damaged)
	mustSweep(t, s, damaged, Options{Note: func(text string) { notes += text }})
	if !strings.Contains(notes, "start again") {
		t.Errorf("with damaged checkpoints the notes are %q", notes)
	}
	notes = ""
	for index := range 3 {
		mustSweep(t, s, dir, Options{Workers: 2, Shard: plan.Shard{Index: index, Count: 3}, Note: func(text string) { notes += text }})
	}
	if !strings.Contains(notes, "checkpoints") || strings.Contains(notes, "start again") || checkpoints() != 0 {
		t.Errorf("notes %q, and %d checkpoints left", notes, checkpoints())
	}
	inFolder(t, dir).mustEqual(t, inMemory(t, s, Options{}))
}

func TestInterruptionDoesNotWaitForWorkThatCannotStop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stuck := make(chan struct{})
	defer close(stuck)
	_, err := Await(ctx, func() (int, error) {
		cancel()
		<-stuck
		return 0, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	// The test hangs if this waits for the workers.
	(&execution{Sweep: new(Sweep)}).watch(ctx, stuck)
}

func TestShortMemoryMeansFewerJobsOrRefusal(t *testing.T) {
	var notes string
	w, err := Prepare(t.Context(), parse(t, mixed, "graph.agents=5000"), Options{Workers: 8, Note: func(text string) { notes += text }})
	if err != nil {
		t.Fatal(err)
	}
	roomForJobs := func(jobs int64) func(int64) int64 {
		return func(int64) int64 { return w.processBytes() + jobs*w.Plan.Bytes }
	}
	if err := w.chooseWorkers(roomForJobs(4)); err != nil || w.ParallelJobs != 3 || !strings.Contains(notes, "3 at a time") {
		t.Errorf("got %d parallel jobs, %v and notes %q", w.ParallelJobs, err, notes)
	}
	if err := w.chooseWorkers(roomForJobs(1)); !fault.IsInput(err) || !strings.Contains(err.Error(), "5000 agents") {
		t.Errorf("got %v", err)
	}
}

func TestJobSize(t *testing.T) {
	layout := engine.Layout{Lanes: 8, JobRuns: 128}
	for _, c := range []struct{ left, parallelJobs, want int }{{16, 1, 128}, {16, 2, 8}, {3, 2, 8}, {200, 2, 48}, {1e9, 2, 128}} {
		if got := jobSize(layout, float64(c.left), c.parallelJobs); got != c.want {
			t.Errorf("%d runs for %d workers: %d, want %d", c.left, c.parallelJobs, got, c.want)
		}
	}
}

func TestTimeLeftIgnoresSetUpAndStoredRuns(t *testing.T) {
	m, now := meter{runs: 10, stored: 5, cost: 200, left: 100, leftAtStart: 100}, time.Now()
	m.read(now)
	m.spend(50) // a minute of set-up, and a checkpoint's leap
	m.read(now.Add(time.Minute))
	m.spend(10)
	if got, want := m.read(now.Add(time.Minute+2*time.Second)), (Progress{5, 10, 0.8, 8 * time.Second}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func BenchmarkShortRuns(b *testing.B) {
	s := parse(b, "iterations = 1\nseeds = 16\ngraph.agents = 4\n[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 4096 }")
	for b.Loop() {
		if _, err := Into(b.Context(), s, b.TempDir(), Options{Workers: 1}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*s.Runs()), "ns/run")
}
