package store_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store/storetest"
)

const projectSpec = `
data.file = "../data/samples.csv"
graph.sequence = ["one.edges", "../graphs/two.edges"]
[[method]]
name = "apd"
`

// newProject makes a project with a swept spec, and a copy of the spec where a report leaves one.
func newProject(t *testing.T) (root string) {
	t.Helper()
	root, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	root = filepath.Join(root, "project")
	write(t, filepath.Join(root, "data", "samples.csv"), []byte("1,2\n3,5\n"))
	write(t, filepath.Join(root, "specs", "one.edges"), []byte("0 1\n"))
	write(t, filepath.Join(root, "graphs", "two.edges"), []byte("1 0\n"))
	write(t, filepath.Join(root, "specs", "study.toml"), []byte(projectSpec))
	s := load(t, root, "specs", "study.toml")
	storetest.Fill(t, filepath.Join(root, "results", "study"), s, nil)
	write(t, filepath.Join(root, "results", "study", "figures", "spec.toml"), []byte(s.TOML()))
	return root
}

func load(t *testing.T, path ...string) *spec.Spec {
	t.Helper()
	s, err := spec.Load(filepath.Join(path...), nil)
	must(t, err)
	return s
}

func TestInputsAreFoundBesideAMovedOrCopiedFolder(t *testing.T) {
	for name, move := range map[string]func(from, to string) error{
		"moved":  os.Rename,
		"copied": func(from, to string) error { return os.CopyFS(to, os.DirFS(from)) },
	} {
		old := newProject(t)
		root := filepath.Join(filepath.Dir(old), name)
		must(t, move(old, root))
		dir := filepath.Join(root, "results", "study")
		// A nearer file with the right name and other contents must not be taken.
		write(t, filepath.Join(dir, "samples.csv"), []byte("7,8\n"))

		want, f := load(t, root, "specs", "study.toml"), storetest.Open(t, dir)
		if f.Spec().TOML() != want.TOML() || f.Progress().Partial() || f.ChangedInputs() != nil {
			t.Errorf("%s: progress is %+v, and the spec\n%s", name, f.Progress(), f.Spec().TOML())
		}
		if _, err := f.Spec().StoredGraph(f.Spec().Case(0)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		for _, when := range []string{"before", "after"} {
			if load(t, dir, "figures", "spec.toml").RunID(0, 0) != want.RunID(0, 0) {
				t.Errorf("%s: the report's spec has other runs %s a new sweep", name, when)
			}
			storetest.Fill(t, dir, want, none)
		}
	}
}

func TestAMovedInputWithOtherContentsIsNotTaken(t *testing.T) {
	old := newProject(t)
	root := old + "-moved"
	must(t, os.Rename(old, root))
	dir, changed := filepath.Join(root, "results", "study"), filepath.Join(root, "graphs", "two.edges")
	write(t, changed, []byte("1 0\n0 1\n"))

	s := storetest.Open(t, dir).Spec()
	if _, err := s.StoredGraph(s.Case(0)); err == nil {
		t.Error("the graph is said to be that of the runs")
	}
	if _, err := spec.Load(filepath.Join(dir, "figures", "spec.toml"), nil); err == nil {
		t.Error("the report's spec runs on another graph")
	}
	expectNote(t, create(t, dir, load(t, root, "specs", "study.toml")).Notes(), changed, "has changed")
}
