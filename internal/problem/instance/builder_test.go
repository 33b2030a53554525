package instance_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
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

// noisyRows is a file of two classes that no plane separates.
func noisyRows(t *testing.T, rows int) string {
	var text strings.Builder
	for j := range rows {
		x := float64(j)
		fmt.Fprintf(&text, "%g,%g,%g,%d\n", math.Sin(x), math.Cos(2*x), math.Sin(x*x), j%3%2)
	}
	return written(t, "data.file", text.String())
}

func TestSeedsThatUseTheSameRowsShareOneSolution(t *testing.T) {
	file := noisyRows(t, 60)
	for _, kind := range []string{"logistic", "least-squares"} {
		with := func(seed uint64, sets ...string) spec.Case {
			c := caseOf(t, append([]string{"graph.agents=4", "problem.kind=" + kind, file}, sets...)...)
			c.Seed = seed
			return c
		}
		var b instance.Builder
		cases := []spec.Case{with(0), with(1), with(2, "data.split=by-label"), with(3, "data.samples_per_agent=15"), with(4, "graph.kind=ring")}
		problems := make([]*objective.Problem, len(cases))
		var workers sync.WaitGroup
		for i, c := range cases {
			workers.Go(func() {
				if in, err := b.Build(t.Context(), c.Recipe); err == nil {
					problems[i] = in.Problem
				}
			})
		}
		if workers.Wait(); slices.Contains(problems, nil) {
			t.Fatal("a build failed")
		}
		first := problems[0]
		if slices.Equal(first.Data.Dense, problems[1].Data.Dense) || first.L == problems[1].L {
			t.Error("two seeds should deal the rows out differently")
		}
		for i, p := range problems {
			if &p.XStar[0] != &first.XStar[0] {
				t.Errorf("%s: case %d was solved again", kind, i)
			}
			// Another shard has a builder of its own, and starts with another case.
			if alone := built(t, new(instance.Builder), cases[i]).Problem; !slices.Equal(alone.XStar, p.XStar) || alone.FStar != p.FStar {
				t.Errorf("%s: case %d has other bits when it comes first", kind, i)
			}
		}
		others := []spec.Case{with(0, "problem.mu=1"), with(0, "problem.mu=1", "graph.agents=5"), with(0, "data.scale=standard"),
			with(0, "data.samples_per_agent=10"), with(1, "data.samples_per_agent=10"),
			with(0, "data.split=ordered", "data.samples_per_agent=10"), with(0, "data.split=ordered", "data.samples_per_agent=11")}
		for i, c := range append(cases, others...) {
			p := built(t, &b, c).Problem
			own, err := objective.New(t.Context(), p.Data, objective.Options{Loss: c.Loss, Mu: c.Mu})
			if err != nil || !floats.EqualApprox(p.XStar, own.XStar, 1e-14) || math.Abs(p.FStar/own.FStar-1) > 1e-15 || p.L != own.L {
				t.Errorf("%s: case %d has x* = %v and f* = %v, and its own rows give %+v, %v", kind, i, p.XStar, p.FStar, own, err)
			}
		}
	}
}

func TestEarlierSeedsAreKeptOnlyOnRequest(t *testing.T) {
	for _, bytes := range []int64{0, 1 << 20} {
		b, c, other := instance.Builder{KeepBytes: bytes}, caseOf(t), caseOf(t, "seeds=[1]")
		first := built(t, &b, c)
		built(t, &b, other)
		if again := built(t, &b, c); (again.Problem == first.Problem) != (bytes > 0) || (again.Network == first.Network) != (bytes > 0) {
			t.Errorf("with %d bytes to keep: first %+v, then %+v", bytes, first, again)
		}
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
