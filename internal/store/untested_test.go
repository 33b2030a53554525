package store_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// stopAtZero makes a record what the first release stored for a run that started within the tolerance.
func stopAtZero(r *store.Record) *store.Record {
	r.Status, r.ConvergedAt, r.Trace, r.Final = measure.Converged, 0, r.Trace[:1], r.Trace[0]
	return r
}

// firstCaseUntested does so to 8 of small's runs.
func firstCaseUntested(i, _ int, r *store.Record) bool {
	if i == 0 {
		stopAtZero(r)
	}
	return true
}

// expectRows counts the parts' rows as pandas or DuckDB would.
func expectRows(t *testing.T, dir string, want int) {
	t.Helper()
	type row struct {
		ID string `parquet:"run_id"`
	}
	ids := map[row]int{}
	for _, path := range files(t, dir, "runs") {
		rows, err := parquet.ReadFile[row](path)
		must(t, err)
		for _, r := range rows {
			if ids[r]++; ids[r] > 1 {
				t.Fatalf("run %s has two rows", r.ID)
			}
		}
	}
	if len(ids) != want {
		t.Fatalf("the parts hold %d runs, want %d", len(ids), want)
	}
}

func TestUntestedRunsAreDoneAgainOnce(t *testing.T) {
	s := storetest.Spec(t, small)
	// Each leaves the folder as a kill would at some point, from the old part and the one that replaces it.
	for name, kill := range map[string]func(dir, oldPath string, old []byte){
		"before anything": func(string, string, []byte) {},
		"between writing the new part and removing the old": func(dir, oldPath string, old []byte) {
			must(t, create(t, dir, s).Close())
			write(t, oldPath, old)
		},
		"with some runs redone in a journal": func(dir, _ string, _ []byte) {
			must(t, create(t, dir, s).Close())
			write(t, deadJournal(dir), frames(s, 0, 3))
		},
		"with the untested runs in the first release's journal too": func(dir, _ string, _ []byte) {
			write(t, deadJournal(dir), store.AppendFrame(nil, stopAtZero(nth(s, 0))))
		},
		"with the untested runs only in a journal": func(dir, oldPath string, _ []byte) {
			must(t, os.Remove(oldPath))
			write(t, deadJournal(dir), store.AppendFrame(frames(s, 1, 9), stopAtZero(nth(s, 0))))
			if redo := storetest.Open(t, dir).Progress().Redo; redo != 1 {
				t.Errorf("%d runs of the journal are to be redone", redo)
			}
		},
	} {
		dir := storetest.New(t, s, firstCaseUntested)
		old := files(t, dir, "runs")[0]
		kill(dir, old, read(t, old))
		t.Log("killed", name)
		storetest.Fill(t, dir, s, nil)
		expectRuns(t, storetest.Open(t, dir), 48)
		expectRows(t, dir, 48)

		before := snapshot(t, filepath.Join(dir, "runs"))
		storetest.Fill(t, dir, s, nil)
		if notes := storetest.Open(t, dir).Notes(); notes != nil || snapshot(t, filepath.Join(dir, "runs")) != before {
			t.Errorf("a third sweep changed the parts, or left the notes %q", notes)
		}
	}
}

func TestUntestedRunsAreShownAndFlaggedUntilTheirSweep(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, firstCaseUntested)
	f := storetest.Open(t, dir)
	if f.Progress() != (store.Progress{Done: 48, Total: 48, Redo: 8}) || f.Done(s.RunID(0, 0)) || !f.Has(0, 0) {
		t.Errorf("progress is %+v", f.Progress())
	}
	expectNote(t, f.Warnings(), "8 runs", "iteration 0")

	storetest.Fill(t, dir, storetest.Spec(t, "[[method]]\nname = 'gd'"), nil)
	expectRows(t, dir, 49) // another spec's sweep would not replace them

	w := create(t, dir, s)
	expectNote(t, w.Notes(), "8 runs", "done again")
	expectRows(t, dir, 41)
}

func TestRedoneRunsWinOverUntestedOnesCopiedIn(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, nil)
	untested := storetest.New(t, s, func(i, j int, r *store.Record) bool { return firstCaseUntested(i, j, r) && i == 0 })
	must(t, os.CopyFS(filepath.Join(dir, "runs"), os.DirFS(filepath.Join(untested, "runs"))))
	expectRuns(t, storetest.Open(t, dir), 48)

	// A journal's rows come after a part's, whatever the parts' names.
	write(t, deadJournal(untested), frames(s, 0, 48))
	expectRuns(t, storetest.Open(t, untested), 48)

	must(t, create(t, dir, storetest.Spec(t, "[[method]]\nname = 'gd'")).Close())
	expectRows(t, dir, 48)
}
