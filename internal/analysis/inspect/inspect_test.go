package inspect

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
)

const golden = "../../../testdata/golden"

func parsed(t *testing.T, sets ...string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse(nil, ".", "test", append([]string{"method.name=apd"}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// goldenSets are the keys that give the instance in a golden case's folder.
func goldenSets(dir string, more ...string) []string {
	return append([]string{
		spec.Set("data.file", filepath.Join(dir, "data.csv")), "data.split=ordered",
		spec.Set("graph.file", filepath.Join(dir, "graph.edges")), spec.Set("start.file", filepath.Join(dir, "x0.csv")),
	}, more...)
}

func described(t *testing.T, o Options, sets ...string) *Report {
	t.Helper()
	r, err := Describe(t.Context(), new(instance.Builder), parsed(t, sets...), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func built(t *testing.T, s *spec.Spec) *instance.Instance {
	t.Helper()
	in, err := new(instance.Builder).Build(t.Context(), s.Case(0).Recipe)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

type object = map[string]any

func asJSON(t *testing.T, r *Report) (sections struct{ Data, Graph, Problem object }) {
	t.Helper()
	text, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(text, &sections)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sections
}

func checkFacts(t *testing.T, dir string) {
	var facts struct {
		Graph    object
		Problems []object
	}
	text, err := os.ReadFile(filepath.Join(dir, "facts.json"))
	if err == nil {
		err = json.Unmarshal(text, &facts)
	}
	if err != nil || len(facts.Problems) == 0 {
		t.Fatalf("no facts: %v", err)
	}
	for _, problem := range facts.Problems {
		got := asJSON(t, described(t, Options{Trials: TrialsNever},
			goldenSets(dir, spec.Set("problem.kind", problem["kind"]), spec.Set("problem.mu", problem["mu"]))...))
		delete(problem, "kind")
		compare(t, got.Graph, facts.Graph, 1e-12)
		compare(t, got.Problem, problem, 2e-15)
	}
}

func compare(t *testing.T, got, want object, tolerance float64) {
	t.Helper()
	for key, value := range want {
		if x, ok := got[key].(float64); !ok || !(math.Abs(x-value.(float64)) <= tolerance*value.(float64)) {
			t.Errorf("%s = %v, want %v", key, got[key], value)
		}
	}
}

func TestGoldenFacts(t *testing.T) {
	for _, name := range []string{"tiny", "odd", "wide"} {
		t.Run(name, func(t *testing.T) { checkFacts(t, filepath.Join(golden, name)) })
	}
}

func TestTheoremConstants(t *testing.T) {
	got := asJSON(t, described(t, Options{Trials: TrialsNever}, goldenSets(golden+"/odd")...))
	compare(t, got.Graph, object{"theta": 0.1701631, "delta_c": 1.962435}, 1e-6)
	compare(t, got.Problem, object{"theorem_eta": 1.25563e-11}, 1e-5)

	// Two agents that average: θ = 1/2, δ_C = v₋ = 1, and p = v₀.
	r := described(t, Options{Trials: TrialsNever}, goldenSets(golden+"/tiny")...)
	l := r.Problem.L.Value
	compare(t, asJSON(t, r).Problem, object{"theorem_eta": 0.5 / 16 / 328 / l, "theorem_eta_sc": 0.5 / 8 / 342 / l}, 1e-12)
}

func TestEveryNullHasItsReason(t *testing.T) {
	data := spec.Set("data.file", golden+"/odd/data.csv")
	for name, r := range map[string]*Report{
		"data alone":    described(t, Options{Scope: DataOnly}, spec.Set("data.file", golden+"/tiny/data.csv")),
		"graph alone":   described(t, Options{Scope: GraphOnly}, "graph.kind=ring"),
		"not connected": described(t, Options{}, data, spec.Set("graph.file", golden+"/odd/turn0.edges")),
		"varying":       described(t, Options{Trials: TrialsNever}, "graph.link_failure=0.1"),
		"separable":     described(t, Options{Trials: TrialsNever}, "problem.kind=logistic", "data.noise=0", "data.heterogeneity=0"),
		"one agent":     described(t, Options{Trials: TrialsNever}, "graph.agents=1", "data.samples_per_agent=1"),
	} {
		sections := asJSON(t, r)
		for _, key := range slices.Concat(spectrumKeys, theoremKeys, practicalKeys, []string{"problem.L", "problem.f_star", "problem.condition", "data.rows"}) {
			section, field, _ := strings.Cut(key, ".")
			value, present := map[string]object{"data": sections.Data, "graph": sections.Graph, "problem": sections.Problem}[section][field]
			if reason := r.LeftOut[key] + r.LeftOut[section]; !present || (value == nil) != (reason != "") {
				t.Errorf("%s: %s = %v, left out because %q", name, key, value, reason)
			}
		}
		if text := r.String(); text == "" || strings.Contains(text, "left out: \n") || strings.Contains(text, "NaN") {
			t.Errorf("%s:\n%s", name, text)
		}
	}
}

func TestSavedInstancesRepeat(t *testing.T) {
	weights := filepath.Join(t.TempDir(), "c.csv")
	if err := os.WriteFile(weights, []byte("0.5,0.3,0\n0,0.7,0.125\n0.5,0,0.875\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	sequence := spec.Set("graph.sequence", []string{golden + "/odd/turn0.edges", golden + "/odd/turn1.edges", golden + "/odd/turn2.edges"})
	for i, c := range []struct {
		sets  []string
		notes int
	}{
		{[]string{"seeds=[7,8]", "problem.kind=logistic", "problem.mu=[0.1,0]"}, 0},
		{[]string{"graph.agents=1", "data.features=1"}, 0},
		{[]string{"graph.kind=star", "graph.agents=6", "graph.weights=metropolis", "graph.link_failure=0.3"}, 0},
		{[]string{spec.Set("graph.file", weights), "graph.weights=file"}, 0},
		{[]string{spec.Set("data.file", golden+"/odd/data.csv"), "data.scale=standard", "data.intercept=true", "graph.agents=5"}, 0},
		{[]string{"data.split=dirichlet", "problem.kind=logistic"}, 0},
		{[]string{"graph.agents=2", "data.samples_per_agent=1"}, 1}, // two targets would be read as classes
		{[]string{sequence}, 1},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) { checkSaved(t, parsed(t, c.sets...), c.notes) })
	}
	t.Run("sparse", func(t *testing.T) {
		checkSaved(t, parsed(t, spec.Set("data.file", testenv.Data(t, "libsvm/a1a"))), 0)
	})
}

func checkSaved(t *testing.T, s *spec.Spec, wantNotes int) {
	dir := t.TempDir()
	_, notes, err := Save(t.Context(), new(instance.Builder), s, dir)
	if err != nil || len(notes) != wantNotes {
		t.Fatalf("notes %v, error %v", notes, err)
	}
	moved := filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(dir, moved); err != nil {
		t.Fatal(err)
	}
	saved, err := spec.Load(filepath.Join(moved, specFile), nil)
	if err != nil {
		t.Fatal(err)
	}
	got, want := built(t, saved), built(t, s)
	if !slices.Equal(got.X0, want.X0) || !slices.Equal(got.Problem.Data.Start, want.Problem.Data.Start) ||
		!(got.Problem.Loss(want.Problem.XStar) < 1e-25) || math.Abs(got.Problem.L/want.Problem.L-1) > 1e-14 {
		t.Error("the saved problem or start differs")
	}
	for step := range 4 {
		if !mat.EqualApprox(got.Network.Stepper().Matrix(step), want.Network.Stepper().Matrix(step), 1e-15) {
			t.Errorf("the saved weights differ at step %d", step)
		}
	}
}

func TestSparseRowsTooManyForATableAreSavedSparse(t *testing.T) {
	var text strings.Builder
	for j := range 20 {
		fmt.Fprintf(&text, "%d 1:0.5 %d:%d\n", j%3, 2_600_000-j%19*1000, j+1)
	}
	path, dir := filepath.Join(t.TempDir(), "wide"), t.TempDir()
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	c := parsed(t, spec.Set("data.file", path)).Case(0)
	table, err := new(instance.Builder).Table(c.Recipe)
	if err != nil {
		t.Fatal(err)
	}
	shares, _ := table.Deal(c.Data, 2, 0)
	f := &saver{dir: dir}
	if o := f.saveData(c, shares); o.File != filepath.Join(dir, sparseFile) || f.err != nil {
		t.Errorf("saved as %s: %v, %v", o.File, f.notes, f.err)
	}
}

func TestWhichStepsWork(t *testing.T) {
	for want, trials := range map[float64][]trial{
		2: {{0.5, 1e-2}, {1, 1e-4}, {2, 5e-4}, {4, 1e-2}}, // the last circles
		4: {{1, 1e-30}, {4, 1e-20}},                       // both have solved the problem
		0: {{1, 1}},
	} {
		if got := largestWorking(trials); got != want {
			t.Errorf("%v: got %v, want %v", trials, got, want)
		}
	}
}

// One agent runs the central method. With eigenvalue λ and h = ηλ, APD-SC's
// recurrence at mu = 0 has a root at -1 when h = 2(2 - τ)/(2 - 2τ + c₊).
func TestPracticalStepIsTheEdgeOfStability(t *testing.T) {
	r := described(t, Options{}, "graph.agents=1", "iterations=2000")
	const tau = 0.25 / 5
	edge, got := 2*(2-tau)/(2-2*tau+0.25), r.Problem.PracticalEtaSC.Value*r.Problem.L.Value
	if !(got < edge && got > edge/1.1) {
		t.Errorf("eta_l = %v, want just under %v (%v)", got, edge, r.LeftOut)
	}
}
