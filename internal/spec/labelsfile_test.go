package spec

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestImpliedLabelsAreAnInput(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, "before")
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	const images = "data.file = ['a-images-idx3-ubyte', 'b-images-idx3-ubyte']\n"
	load := func(keys string) *Spec {
		s, err := Parse([]byte(keys+apd), dir, "digits.toml", nil)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for _, name := range []string{"a-images-idx3-ubyte", "a-labels-idx1-ubyte", "b-images-idx3-ubyte", "b-labels.idx1-ubyte"} {
		write(name, name)
	}
	s := load(images)
	before := ids(s)
	want(t, "inputs", len(s.Inputs()), 4)
	want(t, "the second case's labels", s.Case(1).Data.LabelsFile, filepath.Join(dir, "b-labels.idx1-ubyte"))
	want(t, "the id with the labels named", load("data.file = 'a-images-idx3-ubyte'\ndata.labels_file = 'a-labels-idx1-ubyte'\n").RunID(0, 0), before[0])

	_, err := Parse([]byte(images+"data.labels_file = ['a-labels-idx1-ubyte', 'b-labels.idx1-ubyte']\n"+apd), dir, "digits.toml", nil)
	testenv.WantRefusal(t, err, "a spec for each pair")

	write("b-labels.idx1-ubyte", "other labels")
	changed := load(images)
	after, stored := ids(changed), changed.Resolved()
	if after[0] != before[0] || after[1] == before[1] {
		t.Errorf("after the second labels changed, the ids went from %x to %x", before, after)
	}

	moved := filepath.Join(root, "after")
	if err := os.Rename(dir, moved); err != nil {
		t.Fatal(err)
	}
	restored, err := Restore(stored.Relocate(moved))
	if err != nil {
		t.Fatal(err)
	}
	want(t, "the ids after a move", ids(restored), after)
	want(t, "the labels after a move", restored.Case(0).Data.LabelsFile, filepath.Join(moved, "a-labels-idx1-ubyte"))
}
