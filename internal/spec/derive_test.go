package spec

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDerivedSpecsKeepTheirParentsIDs(t *testing.T) {
	dir := t.TempDir()
	data := filepath.Join(dir, "samples.csv")
	if err := os.WriteFile(data, []byte("1,2,3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	parent, err := Parse([]byte(`seeds = [4, 9]
iterations = [10, 100]
trace.at = [0, 50]
data = { file = "samples.csv", drop = [1] }
graph = { kind = ["ring", "cycle-plus"], extra_links = [3, 5] }
[[method]]
name = "apd"
eta_l = [0.1, 0.2]
[[method]]
name = "custom"
label = "mine"
step = "X = C*X - gamma*eta*grad(X)"
estimate = "X"
params = { gamma = [0.5, "eta*L"] }
`), dir, "parent.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(data); err != nil { // deriving must not read it again
		t.Fatal(err)
	}
	for i := range parent.Cases() {
		for j := range parent.Settings() {
			one, err := parent.Derive(OnlyCase(parent.Case(i)), UseSettings([]Setting{parent.Setting(j)}))
			if err != nil {
				t.Fatal(err)
			}
			if one.Runs() != 1 || one.RunID(0, 0) != parent.RunID(i, j) || one.Setting(0).Label != parent.Setting(j).Label {
				t.Errorf("case %d, setting %d became\n%s", i, j, one.TOML())
			}
		}
	}
}

func TestUseValueIsSet(t *testing.T) {
	parent, err := Parse([]byte("tolerance = 1e-8\n[[method]]\nname = \"apd\"\neta = 1e-5\n"), ".", "parent.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	got, err := parent.Derive(OnlyCase(parent.Case(0)), UseMethod("push-diging"), UseSeeds([]uint64{7, 3}), UseValue("iterations", 5),
		UseValue("trace.at", []int{0, 5}), UseValue("tolerance", nil), UseValue("method.eta_l", []float64{0.1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	want, err := parent.With("method.name=push-diging", "seeds=[7,3]", "iterations=5", "trace.at=[0,5]", "tolerance=", "eta_l=[0.1,1]")
	if err != nil {
		t.Fatal(err)
	}
	if got.TOML() != want.TOML() || got.Runs() != 4 {
		t.Errorf("got\n%s\nwant\n%s", got.TOML(), want.TOML())
	}
	if _, err := parent.Derive(UseValue("iterations", 0)); err == nil || !strings.Contains(err.Error(), "at least 1") {
		t.Errorf("no iterations: %v", err)
	}
}
