package store_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

// small has 6 cases and 8 settings.
const small = `
seeds = 3
problem.mu = [0, 0.05]
trace.points = 6
[[method]]
name = "apd"
eta = [1e-5, 2e-5, 3e-5]
w1 = [0.01, 0.05]
[[method]]
name = "push-diging"
eta_l = [0.1, 0.2]
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(t testing.TB, dir string, s *spec.Spec) *store.Writer {
	t.Helper()
	w, err := store.Create(dir, s)
	must(t, err)
	t.Cleanup(func() { _ = w.Close() })
	return w
}

// nth is run n of a spec, in reading order.
func nth(s *spec.Spec, n int) *store.Record {
	return storetest.Record(s, n/s.Settings(), n%s.Settings())
}

func appendRuns(t testing.TB, w *store.Writer, s *spec.Spec, from, to int) {
	t.Helper()
	for n := from; n < to; n++ {
		must(t, w.Append(nth(s, n)))
	}
}

func frames(s *spec.Spec, from, to int) (b []byte) {
	for n := from; n < to; n++ {
		b = store.AppendFrame(b, nth(s, n))
	}
	return b
}

func none(int, int, *store.Record) bool { return false }

// expectRuns checks that a folder shows exactly the first runs of its spec, bit for bit.
func expectRuns(t *testing.T, f *store.Folder, count int) {
	t.Helper()
	n := 0
	must(t, f.Each(t.Context(), store.Query{Traces: true}, func(r *store.Run) error {
		want := nth(f.Spec(), n)
		if r.Case*f.Spec().Settings()+r.Setting != n || !bytes.Equal(store.AppendFrame(nil, &r.Record), store.AppendFrame(nil, want)) {
			t.Fatalf("run %d is\n%+v, want\n%+v", n, r, want)
		}
		n++
		return nil
	}))
	if n != count || f.Progress().Done != count {
		t.Fatalf("read %d runs with progress %+v, want %d", n, f.Progress(), count)
	}
}

func files(t testing.TB, dir, folder string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, folder, "*"))
	must(t, err)
	return paths
}

func expectFiles(t *testing.T, dir, folder string, count int) {
	t.Helper()
	if paths := files(t, dir, folder); len(paths) != count {
		t.Fatalf("%s holds %v, want %d files", folder, paths, count)
	}
}

func expectNote(t *testing.T, notes []string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(strings.Join(notes, "\n"), word) {
			t.Fatalf("the notes %q lack %q", notes, word)
		}
	}
}

// snapshot describes all that lies under dir.
func snapshot(t *testing.T, dir string) string {
	t.Helper()
	var text strings.Builder
	must(t, filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
		must(t, err)
		info, err := e.Info()
		must(t, err)
		text.WriteString(path + " " + info.ModTime().String() + "\n")
		return nil
	}))
	return text.String()
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	must(t, err)
	return b
}

func write(t *testing.T, path string, b []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, b, 0o666))
}

// awaitFlush lets a Writer's next tick pass. The test must run on synctest's clock.
func awaitFlush() {
	time.Sleep(store.FlushEvery)
	synctest.Wait()
}
