package store_test

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

func deadJournal(dir string) string {
	return filepath.Join(dir, "journals", store.HostPrefix()+"1_0.journal")
}

func TestLiveJournalIsReadAndLeftAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := storetest.Spec(t, small)
		dir := t.TempDir()
		live := create(t, dir, s)
		appendRuns(t, live, s, 0, 20)
		awaitFlush()
		opened := storetest.Open(t, dir)
		expectRuns(t, opened, 20)

		second := create(t, dir, s)
		if !second.Done(nth(s, 19).ID) || second.Done(nth(s, 20).ID) {
			t.Error("a second sweep does not see just the journal's runs as done")
		}
		must(t, second.Close())
		expectFiles(t, dir, "runs", 0)
		expectFiles(t, dir, "journals", 1)

		appendRuns(t, live, s, 20, 48)
		must(t, live.Close())
		expectFiles(t, dir, "journals", 0)
		expectRuns(t, opened, 20) // its journal has since become a part
		expectRuns(t, storetest.Open(t, dir), 48)
	})
}

func TestJournalCutAnywhereKeepsItsWholeRecords(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, none)
	one, two := len(frames(s, 0, 1)), frames(s, 0, 2)
	for _, size := range []int{0, 3, 8, 30, one - 1, one, one + 7, one + 8, len(two) - 1, len(two)} {
		whole := min(size/one, 1) + size/len(two)
		write(t, deadJournal(dir), two[:size])
		write(t, deadJournal(dir)+".tmp", []byte("half a part"))
		before := snapshot(t, dir)
		expectRuns(t, storetest.Open(t, dir), whole)
		if snapshot(t, dir) != before {
			t.Fatal("reading changed the folder")
		}
		w := create(t, dir, s)
		must(t, w.Close())
		if notes := w.Notes(); len(notes) > 0 {
			t.Errorf("notes: %q", notes)
		}
		expectFiles(t, dir, "journals", 0)
		expectFiles(t, dir, "runs", whole) // runs that a part already holds are not sealed again
		expectRuns(t, storetest.Open(t, dir), whole)
	}
}

func TestCorruptJournalIsSetAside(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, none)
	journal := frames(s, 0, 9)
	journal[len(frames(s, 0, 5))+100] ^= 1
	write(t, deadJournal(dir), journal)
	expectNote(t, storetest.Open(t, dir).Notes(), deadJournal(dir))
	w := create(t, dir, s)
	expectNote(t, w.Notes(), deadJournal(dir), "set aside")
	expectFiles(t, dir, "damaged", 1)
	expectRuns(t, storetest.Open(t, dir), 5)
}

func TestAnotherHostsJournalIsAdoptedOnlyOnceStale(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, none)
	path := filepath.Join(dir, "journals", "elsewhere.example_1_0.journal")
	write(t, path, frames(s, 0, 7))
	must(t, create(t, dir, s).Close())
	expectFiles(t, dir, "runs", 0)
	expectRuns(t, storetest.Open(t, dir), 7)

	past := time.Now().Add(-2 * time.Minute)
	must(t, os.Chtimes(path, past, past))
	must(t, create(t, dir, s).Close())
	expectFiles(t, dir, "journals", 0)
	expectRuns(t, storetest.Open(t, dir), 7)
}

func TestLosingItsJournalCostsALiveSweepNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := storetest.Spec(t, small)
		dir := t.TempDir()
		w := create(t, dir, s)
		appendRuns(t, w, s, 0, 10)
		awaitFlush()
		if err := os.Remove(files(t, dir, "journals")[0]); err != nil {
			t.Skip("this system protects open files:", err)
		}
		appendRuns(t, w, s, 10, 20)
		awaitFlush()
		expectRuns(t, storetest.Open(t, dir), 20)
	})
}

func TestDamagedPartIsNamedSetAsideAndRedone(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := storetest.New(t, s, func(i, _ int, _ *store.Record) bool { return i < 2 })
	sound := files(t, dir, "runs")[0]
	storetest.Fill(t, dir, s, nil)
	part := slices.DeleteFunc(files(t, dir, "runs"), func(path string) bool { return path == sound })[0]
	whole := read(t, part)
	flipped := func(at int) []byte {
		b := bytes.Clone(whole)
		b[at] ^= 0x10
		return b
	}
	for n, broken := range [][]byte{nil, whole[:len(whole)/2], whole[:len(whole)-1], flipped(len(whole) / 3), flipped(len(whole) - 20), read(t, sound)} {
		write(t, part, broken)
		f := storetest.Open(t, dir)
		expectNote(t, f.Notes(), part, "damaged", "partial")
		expectRuns(t, f, 16)

		w := create(t, dir, s)
		expectNote(t, w.Notes(), part, "set aside")
		must(t, w.Close())
		expectFiles(t, dir, "damaged", n+1)
		if !bytes.Equal(read(t, files(t, dir, "damaged")[n]), broken) {
			t.Fatal("what was set aside is not the damaged part")
		}
		storetest.Fill(t, dir, s, nil)
		expectRuns(t, storetest.Open(t, dir), 48)
	}
}

func TestSmallPartsDoNotPileUp(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	var early *store.Folder
	for n := range 40 {
		w := create(t, dir, s)
		appendRuns(t, w, s, max(0, n-1), n+1)
		must(t, w.Close())
		if n == 20 {
			early = storetest.Open(t, dir)
		}
	}
	expectFiles(t, dir, "runs", 1+40-store.MergeCount)
	expectRuns(t, storetest.Open(t, dir), 40)
	expectRuns(t, early, 21) // its parts have since been merged away
}

func TestAgesFollowTheFileSystemsClockAndNotTheHosts(t *testing.T) {
	began := time.Now()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(began) + time.Hour) // on synctest's clock: this host is now an hour ahead
		s := storetest.Spec(t, small)
		dir := storetest.New(t, s, none)
		draft := filepath.Join(dir, "journals", "elsewhere.example_1_0.tmp")
		write(t, draft, []byte("half a part"))
		w := create(t, dir, s)
		must(t, os.Remove(draft)) // it must still be there

		if runtime.GOOS == "windows" {
			return // there a host can only set its own time
		}
		appendRuns(t, w, s, 0, 1)
		for range 2 * store.SyncEvery / store.FlushEvery {
			awaitFlush()
		}
		journal, err := os.Stat(files(t, dir, "journals")[0])
		must(t, err)
		if journal.ModTime().Sub(began) > time.Hour/2 {
			t.Errorf("the journal bears the host's time, %v", journal.ModTime())
		}
	})
}
