package store_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// removeDraft does what another host's sweep does when it takes a live draft for abandoned.
func removeDraft(t *testing.T, dir string) {
	t.Helper()
	expectFiles(t, dir, "journals", 1)
	if err := os.Remove(files(t, dir, "journals")[0]); err != nil {
		t.Skip("this system protects open files:", err)
	}
}

func TestLostDraftOfAPartIsWrittenAgain(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, none)
	drafts := 0
	must(t, store.WritePart(dir, "", func(add func(*store.Record) error) error {
		for n := range s.Runs() {
			must(t, add(nth(s, n)))
		}
		if drafts++; drafts < 3 {
			removeDraft(t, dir)
		}
		return nil
	}))
	expectFiles(t, dir, "journals", 0)
	expectFiles(t, dir, "runs", 1)
	expectRuns(t, storetest.Open(t, dir), s.Runs())
}

func TestOnlyALostDraftIsWrittenAgainAndNotForEver(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	w, ids := create(t, dir, s), []store.ID{nth(s, 0).ID}
	drafts := 0
	_, err := w.SaveCheckpoint("avx2", ids, func(io.Writer) error {
		drafts++
		return fs.ErrNotExist // of some other file
	})
	if !errors.Is(err, fs.ErrNotExist) || drafts != 1 {
		t.Errorf("a failing writer was called %d times, and gave %v", drafts, err)
	}
	drafts = 0
	_, err = w.SaveCheckpoint("avx2", ids, func(out io.Writer) error {
		drafts++
		removeDraft(t, dir)
		_, err := io.WriteString(out, "state")
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "cannot write") || drafts != store.MaxDrafts {
		t.Errorf("%d drafts were lost, and the error is %v", drafts, err)
	}
}
