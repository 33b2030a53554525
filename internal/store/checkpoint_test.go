package store_test

import (
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

func save(t *testing.T, w *store.Writer, ids []store.ID, state string) {
	t.Helper()
	_, err := w.SaveCheckpoint("avx2", ids, func(out io.Writer) error {
		_, err := io.WriteString(out, state)
		return err
	})
	must(t, err)
}

func TestCheckpointLastsUntilItsRunsAreDone(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	ids := []store.ID{nth(s, 0).ID, nth(s, 1).ID}
	w := create(t, dir, s)
	save(t, w, ids, "early")
	save(t, w, ids, "late")
	if _, err := w.SaveCheckpoint("avx2", ids, func(io.Writer) error { return io.ErrShortWrite }); !errors.Is(err, io.ErrShortWrite) {
		t.Fatalf("a failed save gave %v", err)
	}
	appendRuns(t, w, s, 0, 1)
	must(t, w.Close())

	w = create(t, dir, s)
	list, err := w.Checkpoints()
	must(t, err)
	if len(list) != 1 || list[0].Tag != "avx2" || !slices.Equal(list[0].Runs, ids) {
		t.Fatalf("checkpoints are %+v", list)
	}
	state, err := w.OpenCheckpoint(list[0])
	must(t, err)
	if text, err := io.ReadAll(state); err != nil || string(text) != "late" {
		t.Fatalf("the state is %q, %v", text, err)
	}
	must(t, state.Close())
	appendRuns(t, w, s, 1, 2)
	must(t, w.Close())

	if list, err = create(t, dir, s).Checkpoints(); err != nil || len(list) != 0 {
		t.Fatalf("checkpoints are %+v, %v", list, err)
	}
	expectFiles(t, dir, "checkpoints", 0)
}

func TestDamagedCheckpointIsNeverResumed(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	w := create(t, dir, s)
	save(t, w, []store.ID{nth(s, 0).ID}, "state")
	path := files(t, dir, "checkpoints")[0]
	whole := read(t, path)
	for at := range whole {
		flipped := slices.Clone(whole)
		flipped[at] ^= 0x80
		for _, broken := range [][]byte{whole[:at], flipped} {
			write(t, path, broken)
			list, err := w.Checkpoints()
			must(t, err)
			for _, c := range list {
				if _, err := w.OpenCheckpoint(c); !errors.Is(err, store.ErrNoCheckpoint) {
					t.Fatalf("damage at byte %d gave %v", at, err)
				}
			}
			expectNote(t, w.Notes(), path, "set aside")
		}
	}
}
