package store_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

func TestRunsComeBackInOrderHoweverTheyWereStored(t *testing.T) {
	// Enough points for several row groups, and pages within them.
	s := storetest.Spec(t, strings.NewReplacer("seeds = 3", "seeds = 50", "points = 6", "points = [2, 300]").Replace(small))
	dir := filepath.Join(t.TempDir(), "new", "results")
	order := rand.New(rand.NewPCG(1, 2)).Perm(s.Runs())
	var sweeps sync.WaitGroup
	// Three sweeps at once, whose runs overlap, each with two workers.
	for sweep := range 3 {
		sweeps.Go(func() {
			w, err := store.Create(dir, s)
			if err != nil {
				t.Error(err)
				return
			}
			var workers sync.WaitGroup
			for share := range slices.Chunk(order[sweep*400:][:800], 400) {
				workers.Go(func() {
					for _, n := range share {
						if err := w.Append(nth(s, n)); err != nil {
							t.Error(err)
						}
					}
				})
			}
			workers.Wait()
			if err := w.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	sweeps.Wait()
	expectFiles(t, dir, "journals", 0)
	expectFiles(t, dir, "..", 1)
	expectRuns(t, storetest.Open(t, dir), s.Runs())
	store.SetWindowBytes(t, 3<<20)
	expectRuns(t, storetest.Open(t, dir), s.Runs())
}

func TestEmptyTracesKeepTheirNeighboursApart(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, func(_, j int, r *store.Record) bool {
		r.Trace = r.Trace[:j%3]
		return true
	})
	must(t, storetest.Open(t, dir).Each(t.Context(), store.Query{Traces: true}, func(r *store.Run) error {
		want := storetest.Record(s, r.Case, r.Setting)
		if want.Trace = want.Trace[:r.Setting%3]; !bytes.Equal(store.AppendFrame(nil, want), store.AppendFrame(nil, &r.Record)) {
			t.Errorf("got %+v, want %+v", r, want)
		}
		return nil
	}))
}

func TestEditedSpec(t *testing.T) {
	dir := storetest.New(t, storetest.Spec(t, small), nil)
	edited := storetest.Spec(t, `
seeds = 3
trace.points = 6
[[method]]
name = "push-diging"
label = "one"
eta_l = [0.2, 0.3]
[[method]]
name = "push-diging"
label = "two"
eta_l = 0.2
`)
	must(t, create(t, dir, edited).Close())
	f := storetest.Open(t, dir)
	if got := f.Progress(); got != (store.Progress{Done: 6, Total: 9}) {
		t.Errorf("progress is %+v", got)
	}
	expectNote(t, f.Notes(), "partial: 6 of 9")
	var labels []string
	ids := map[store.ID]bool{}
	must(t, f.Each(t.Context(), store.Query{All: true}, func(r *store.Run) error {
		if r.Case >= 0 {
			labels = append(labels, r.Label)
		} else if ids[r.ID] {
			t.Errorf("run %x is shown again among the earlier ones", r.ID)
		}
		ids[r.ID] = true
		return nil
	}))
	if got := strings.Join(labels, " "); got != "one two one two one two" || len(ids) != 48 {
		t.Errorf("labels are %q, and there are %d runs in all", got, len(ids))
	}

	late, err := store.Join(dir, storetest.Spec(t, small))
	must(t, err)
	must(t, late.Close())
	if runs := storetest.Open(t, dir).Spec().Runs(); runs != 9 {
		t.Errorf("a job that joined replaced the latest spec by one of %d runs", runs)
	}
}

func TestChangedInputIsNoticedAndNotNeededToRead(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "data.file = 'a.csv'\n[[method]]\nname = 'apd'"
	write(t, "a.csv", []byte("1,2\n"))
	dir := storetest.New(t, storetest.Spec(t, text), nil)
	write(t, "a.csv", []byte("1,3\n"))
	s := storetest.Spec(t, text)
	w := create(t, dir, s)
	expectNote(t, w.Notes(), "a.csv has changed")
	if w.Done(s.RunID(0, 0)) {
		t.Error("the old data's run counts as done")
	}
	appendRuns(t, w, s, 0, 1)
	must(t, w.Close())
	must(t, os.Remove("a.csv"))
	expectRuns(t, storetest.Open(t, dir), 1)
}

func TestShardsCopiedTogether(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, func(i, _ int, _ *store.Record) bool { return i <= 3 })
	other := storetest.New(t, s, func(i, _ int, _ *store.Record) bool { return i >= 3 })
	part := files(t, other, "runs")[0]
	write(t, filepath.Join(dir, "runs", filepath.Base(part)), read(t, part))
	write(t, filepath.Join(dir, "runs", strings.Replace(filepath.Base(part), ".", " (1).", 1)), read(t, part))
	write(t, filepath.Join(dir, "runs", "._"+filepath.Base(part)), []byte("what macOS adds"))
	f := storetest.Open(t, dir)
	expectRuns(t, f, 48)
	if notes := f.Notes(); notes != nil {
		t.Errorf("notes: %q", notes)
	}
}

func TestOtherFoldersAreRefusedUntouched(t *testing.T) {
	s := storetest.Spec(t, small)
	manifest := string(read(t, filepath.Join(storetest.New(t, s, none), "manifest.json")))
	for name, c := range map[string]struct{ file, text, cause string }{
		"newer":             {"manifest.json", strings.Replace(manifest, `"format": 1`, `"format": 2`, 1), "format 2"},
		"newer and unlike":  {"manifest.json", `{"format": 7, "application": "apdperf", "spec": 3}`, "format 7"},
		"another program's": {"manifest.json", `{"name": "web app", "format": 1}`, "not an apdperf results folder"},
		"not JSON":          {"manifest.json", `[1`, "not an apdperf results folder"},
		"documents":         {"thesis.tex", "text", "not an apdperf results folder"},
		"other runs":        {"runs/part-0.parquet", "PAR1", "not an apdperf results folder"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			write(t, filepath.Join(dir, c.file), []byte(c.text))
			before := snapshot(t, dir)
			_, createErr := store.Create(dir, s)
			_, openErr := store.Open(dir)
			for _, err := range []error{createErr, openErr} {
				if !fault.IsInput(err) || !strings.Contains(err.Error(), c.cause) {
					t.Errorf("got %v, want bad input with %q", err, c.cause)
				}
			}
			if snapshot(t, dir) != before {
				t.Error("the folder was touched")
			}
		})
	}
}

func TestLostManifestLosesNoRuns(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, nil)
	manifest := filepath.Join(dir, "manifest.json")
	write(t, filepath.Join(dir, "report.html"), nil)
	write(t, manifest, read(t, manifest)[:100])
	if _, err := store.Create(dir, s); !fault.IsInput(err) || !strings.Contains(err.Error(), "remove that one file") {
		t.Fatalf("got %v", err)
	}
	must(t, os.Remove(manifest))
	must(t, create(t, dir, s).Close())
	expectRuns(t, storetest.Open(t, dir), 48)
}

func TestWrongPathsGetARemedy(t *testing.T) {
	dir := storetest.New(t, storetest.Spec(t, small), none)
	for path, remedy := range map[string]string{
		filepath.Dir(dir):                   "did you mean " + dir,
		filepath.Join(dir, "runs"):          "did you mean " + dir,
		filepath.Join(dir, "manifest.json"): "is a file",
		dir + "x":                           "there is no folder",
	} {
		if _, err := store.Open(path); !fault.IsInput(err) || !strings.Contains(err.Error(), remedy) {
			t.Errorf("%s: got %v, want %q", path, err, remedy)
		}
	}
}

func TestPartOfANewerFormatIsRefusedUntouched(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, nil)
	var part bytes.Buffer
	must(t, parquet.Write(&part, []struct{ Other int64 }{{1}}, parquet.KeyValueMetadata("apdperf.format", "2")))
	write(t, filepath.Join(dir, "runs", fmt.Sprintf("%.16x.parquet", sha256.Sum256(part.Bytes()))), part.Bytes())
	before := snapshot(t, dir)
	if _, err := store.Create(dir, s); !fault.IsInput(err) || !strings.Contains(err.Error(), "format 2") || snapshot(t, dir) != before {
		t.Errorf("got %v, or the folder was touched", err)
	}
}

func TestEachMeasureCanBeReadAlone(t *testing.T) {
	s := storetest.Spec(t, small)
	f, err := store.Reopen(storetest.New(t, s, nil), s)
	must(t, err)
	fields := map[measure.Fields]func(measure.Point) any{measure.IterationField: func(p measure.Point) any { return p.Iteration }}
	for m := range measure.NumMetrics {
		fields[m.Field()] = func(p measure.Point) any { return fmt.Sprint(p.Metrics[m]) }
	}
	for c := range measure.NumCosts {
		fields[c.Field()] = func(p measure.Point) any { return p.Cost[c] }
	}
	for field, of := range fields {
		must(t, f.Each(t.Context(), store.Query{Traces: true, Only: field}, func(r *store.Run) error {
			if !slices.EqualFunc(r.Trace, storetest.Record(s, r.Case, r.Setting).Trace, func(a, b measure.Point) bool { return of(a) == of(b) }) {
				t.Fatalf("field %b of the trace is wrong in %+v", field, r)
			}
			return nil
		}))
	}
}
