package instance_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
)

func caseOf(t testing.TB, sets ...string) spec.Case {
	t.Helper()
	s, err := spec.Parse(nil, ".", "test", append(sets, "method.name=apd"))
	if err != nil {
		t.Fatal(err)
	}
	return s.Case(0)
}

func built(t testing.TB, b *instance.Builder, c spec.Case) *instance.Instance {
	t.Helper()
	in, err := b.Build(t.Context(), c.Recipe)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func written(t *testing.T, key, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return spec.Set(key, path)
}

const separable = "1,2,1\n2,1,1\n-1,-3,0\n-2,-1,0\n3,3,1\n-3,-2,0\n"

func TestShapeForetellsTheInstance(t *testing.T) {
	for _, c := range []spec.Case{
		caseOf(t),
		caseOf(t, "graph.agents=7", "data.features=9", "data.samples_per_agent=3", "problem.kind=logistic"),
		caseOf(t, "graph.agents=4", written(t, "data.file", separable)),
	} {
		var b instance.Builder
		got, err := b.Shape(c.Recipe)
		in := built(t, &b, c)
		d := in.Problem.Data
		want := instance.Shape{Agents: d.Agents(), Links: in.Network.Links, Features: d.Features, Samples: d.Rows(), Nonzeros: len(d.Dense), Loss: c.Loss}
		if err != nil || got != want || len(in.X0) != got.Agents*got.Features {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestShapeFindsBadInput(t *testing.T) {
	for want, sets := range map[string][]string{
		"not strongly connected": {written(t, "graph.file", "0 1\n1 2\n")},
		"50 agents":              {written(t, "data.file", separable)},
		"row":                    {written(t, "start.file", "1,2,3,4\n")},
		"limit":                  {"graph.agents=1000", written(t, "data.file", strings.Repeat("1 4000000:1\n-1 7:1\n", 500))},
	} {
		if _, err := new(instance.Builder).Shape(caseOf(t, sets...).Recipe); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error about %q, got %v", want, err)
		}
	}
}

func TestInstancesDependOnTheCaseAlone(t *testing.T) {
	var cases []spec.Case
	for _, set := range []string{"seeds=[0]", "seeds=[1]", "problem.mu=0.5", "problem.kind=logistic", "problem.f_star=0", "graph.extra_links=9", "graph.agents=9"} {
		cases = append(cases, caseOf(t), caseOf(t, set))
	}
	var shared instance.Builder
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			for i, c := range cases {
				got, err := shared.Build(t.Context(), c.Recipe)
				want, _ := new(instance.Builder).Build(t.Context(), c.Recipe)
				if err != nil || got.Problem.FStar != want.Problem.FStar || !slices.Equal(got.Problem.XStar, want.Problem.XStar) ||
					!slices.Equal(got.X0, want.X0) || !slices.Equal(senders(got), senders(want)) {
					t.Errorf("case %d depends on what was built before (error %v)", i, err)
				}
			}
		})
	}
	group.Wait()
}

func senders(in *instance.Instance) []int32 {
	_, columns := in.Network.Pattern()
	return columns
}

func TestSeedsShareWhatTheyDoNotDraw(t *testing.T) {
	var b instance.Builder
	c := caseOf(t, "graph.kind=ring", "graph.agents=3", "data.split=ordered", written(t, "data.file", separable))
	first := built(t, &b, c)
	c.Seed++
	if second := built(t, &b, c); second.Problem != first.Problem || second.Network != first.Network || slices.Equal(first.X0, second.X0) {
		t.Error("only the start should be made anew")
	}
}

func TestNotesComeOnce(t *testing.T) {
	var notes []string
	b := instance.Builder{Note: func(text string) { notes = append(notes, text) }}
	c := caseOf(t, "graph.agents=3", "problem.kind=logistic", written(t, "data.file", separable))
	for c.Seed = range 4 {
		built(t, &b, c)
	}
	all := strings.Join(notes, "\n")
	if strings.Count(all, "separable") != 1 || !strings.Contains(all, "label") || len(slices.Compact(slices.Sorted(slices.Values(notes)))) != len(notes) {
		t.Errorf("notes:\n%s", all)
	}
}

func TestACancelledBuildIsNotRemembered(t *testing.T) {
	var b instance.Builder
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := b.Build(ctx, caseOf(t).Recipe); err == nil {
		t.Error("a cancelled build succeeded")
	}
	built(t, &b, caseOf(t))
}

// The values are from SciPy: lstsq; Newton's method in 80 bits; and, without a
// minimiser, the same on the rows that a linear program cannot separate.
func TestPublicData(t *testing.T) {
	for _, c := range []struct {
		file, kind, mu string
		fStar          float64
		direct, unique bool
	}{
		{"libsvm/a9a", "least-squares", "0", 292.0195165045554, false, false},
		{"libsvm/a9a", "logistic", "0", 210.09705740006692, true, false},
		{"libsvm/a9a", "logistic", "0.05", 211.10133344530297, false, true},
		{"libsvm/a1a", "least-squares", "0", 13.629937168595156, false, false},
		{"libsvm/a1a", "logistic", "0", 9.56180158644932, true, false},
		{"libsvm/a1a", "logistic", "0.05", 10.690497088108822, false, true},
		{"libsvm/mushrooms", "least-squares", "0", 0.7481895386303719, false, false},
		{"libsvm/mushrooms", "logistic", "0", 0, true, false},
		{"libsvm/mushrooms", "logistic", "0.05", 4.1735261096018705, false, true},
		{"csv/ionosphere.csv", "least-squares", "0", 2.8946920195289425, false, false},
		{"csv/ionosphere.csv", "logistic", "0", 1.9152929835317773, false, false},
		{"csv/ionosphere.csv", "logistic", "0.05", 2.6425200276517997, false, true},
		{"csv/wdbc.data", "least-squares", "0", 2.5563632328943684, false, true},
		{"csv/wdbc.data", "logistic", "0", 0, true, false},
		{"csv/wdbc.data", "logistic", "0.05", 1.3238974840804059, false, true},
	} {
		t.Run(c.file+"/"+c.kind+"/mu="+c.mu, func(t *testing.T) {
			sets := []string{spec.Set("data.file", testenv.Data(t, c.file)), "problem.kind=" + c.kind, "problem.mu=" + c.mu}
			if strings.Contains(c.file, "wdbc") {
				sets = append(sets, "data.label=2", "data.drop=[1]")
			}
			p := built(t, new(instance.Builder), caseOf(t, sets...)).Problem
			if tolerance := 2e-15*c.fStar + 1e-24; !(math.Abs(p.FStar-c.fStar) <= tolerance && p.FStarError <= tolerance) ||
				p.Direct != c.direct || p.Unique != c.unique {
				t.Errorf("f* = %v ± %.1g, want %v; direct %v, unique %v, notes %v", p.FStar, p.FStarError, c.fStar, p.Direct, p.Unique, p.Notes)
			}
		})
	}
}
