package plan

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

func parse(t testing.TB, text string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse([]byte(text), ".", "test.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func planOf(t testing.TB, s *spec.Spec, isa kernel.ISA, shard Shard) *Plan {
	t.Helper()
	p, err := New(t.Context(), s, new(instance.Builder), isa, shard)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// walk lists a plan's runs as case*settings + setting, and adds up their cost.
func walk(t *testing.T, p *Plan) (runs []int, cost float64) {
	t.Helper()
	for cursor := p.Cursor(); ; {
		caseRuns, err := cursor.Next()
		if err != nil {
			t.Fatal(err)
		}
		if caseRuns == nil {
			return runs, cost
		}
		for _, r := range caseRuns.Ranges {
			for k := r.From; k < r.To; k++ {
				runs = append(runs, caseRuns.CaseIndex*p.spec.Settings()+p.Groups[r.Group].index(k))
				cost += caseRuns.Family.RunCosts[r.Group]
			}
		}
	}
}

// uneven has runs whose costs differ a hundredfold.
func uneven(seeds, steps int) string {
	return fmt.Sprintf(`
seeds = %d
iterations = [100, 1000]
graph.agents = [10, 40]
problem.kind = ["least-squares", "logistic"]
[[method]]
name = "apd"
eta = { from = 1e-5, to = 1e-3, count = %d }
[[method]]
name = "push-diging"
eta = [1e-5, 2e-5, 3e-5]
[[method]]
name = "apd"
label = "other"
w1 = 0.5
`, seeds, steps)
}

func TestShardsTakeEachRunOnce(t *testing.T) {
	for _, size := range [][2]int{{1, 2}, {3, 37}, {1, 5001}, {70, 50}} {
		s := parse(t, uneven(size[0], size[1]))
		for _, count := range []int{1, 2, 3, 7, 40} {
			var all []int
			for index := range count {
				p := planOf(t, s, kernel.Generic, Shard{index, count})
				runs, cost := walk(t, p)
				if len(runs) != p.Runs || math.Abs(cost-p.Cost) > 1e-9*cost {
					t.Fatalf("%v, shard %d/%d: walked %d runs costing %g, planned %d costing %g", size, index, count, len(runs), cost, p.Runs, p.Cost)
				}
				all = append(all, runs...)
			}
			slices.Sort(all)
			if total := len(all); total != s.Runs() || len(slices.Compact(all)) != total {
				t.Errorf("%v, %d shards: %d runs, or some twice; want %d", size, count, total, s.Runs())
			}
		}
	}
}

func TestShardsAreBalanced(t *testing.T) {
	for _, c := range []struct {
		spec   string
		shards int
	}{
		{uneven(200, 50), 7},
		{uneven(1, 9001), 3},
		{"[[method]]\nname = 'apd'\neta = [1e-5, 2e-5, 3e-5, 4e-5]", 4},
	} {
		s := parse(t, c.spec)
		fair := planOf(t, s, kernel.Generic, Shard{}).Cost / float64(c.shards)
		for index := range c.shards {
			if cost := planOf(t, s, kernel.Generic, Shard{index, c.shards}).Cost; math.Abs(cost/fair-1) > 0.03 {
				t.Errorf("shard %d/%d of %d runs has %.3f of a fair share", index, c.shards, s.Runs(), cost/fair)
			}
		}
	}
}

func TestShardsOfALargeSweepAreSpreadOutInWholeVectors(t *testing.T) {
	s := parse(t, "[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 100003 }")
	p := planOf(t, s, kernel.Generic, Shard{1, 3})
	if first, last := p.spans[0], p.spans[len(p.spans)-1]; first.from > p.AllRuns/8 || last.to < p.AllRuns*7/8 {
		t.Errorf("the shard has only runs %v", p.spans)
	}
	for _, span := range p.spans {
		if span.from%8 != 0 {
			t.Errorf("runs %v do not start a vector", span)
		}
	}
}

func TestShardsDoNotDependOnTheISA(t *testing.T) {
	s := parse(t, uneven(3, 37))
	want, _ := walk(t, planOf(t, s, kernel.Generic, Shard{2, 5}))
	for _, isa := range kernel.Available() {
		if got, _ := walk(t, planOf(t, s, isa, Shard{2, 5})); !slices.Equal(got, want) {
			t.Errorf("%v gives other runs than generic", isa)
		}
	}
}

func TestPlanningDoesNotListTheRuns(t *testing.T) {
	for _, text := range []string{
		"seeds = 100000\n[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 1000 }",
		"[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 10000 }\nw1 = { from = 1e-3, to = 1, count = 10000 }",
	} {
		s := parse(t, text)
		var p *Plan
		if allocations := testing.AllocsPerRun(1, func() { p = planOf(t, s, kernel.Generic, Shard{99, 100}) }); allocations > 50_000 {
			t.Errorf("%v allocations", allocations)
		}
		if p.AllRuns != 1e8 || math.Abs(float64(p.Runs)-1e6) > 1e3 {
			t.Errorf("%d of %d runs, want about 1e6 of 1e8", p.Runs, p.AllRuns)
		}
	}
}

func TestBlocksOfOneMethodFormAGroupWithoutRepeats(t *testing.T) {
	p := planOf(t, parse(t, `
[[method]]
name = "apd"
eta = [1e-5, 2e-5]
[[method]]
name = "push-diging"
eta = 2e-5
[[method]]
name = "apd"
label = "again"
eta = [2e-5, 3e-5]
`), kernel.Generic, Shard{})
	if len(p.Groups) != 2 || p.Runs != 4 {
		t.Fatalf("%d groups of %d runs, want 2 of 4", len(p.Groups), p.Runs)
	}
	var got []string
	for k := range p.Groups[0].Runs {
		s := p.Groups[0].Setting(k)
		got = append(got, fmt.Sprint(s.Index, s.Repeats))
	}
	if want := []string{"0 []", "1 [3]", "4 []"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSymmetricMethodIsRefusedOnAnyDirectedGraph(t *testing.T) {
	s := parse(t, "graph.extra_links = [0, 5]\n[[method]]\nname = 'extra'")
	_, err := New(t.Context(), s, new(instance.Builder), kernel.Generic, Shard{0, 2})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "metropolis") {
		t.Errorf("got %v", err)
	}
}

func TestLongTracesShortenJobsAndCountAsMemory(t *testing.T) {
	const text = "iterations = 100000\ntrace = { points = %d, spacing = 'linear' }\n[[method]]\nname = 'apd'\neta = { from = 1e-6, to = 1e-3, count = 64 }"
	short, long := planOf(t, parse(t, fmt.Sprintf(text, 10)), kernel.Generic, Shard{}), planOf(t, parse(t, fmt.Sprintf(text, 100_000)), kernel.Generic, Shard{})
	if runs := long.Largest.Layouts[0].JobRuns; runs >= short.Largest.Layouts[0].JobRuns || long.Bytes < int64(runs)*100_000*pointBytes {
		t.Errorf("jobs of %d runs take %d bytes", runs, long.Bytes)
	}
}

func TestParseShard(t *testing.T) {
	if got, err := ParseShard("3/4"); got != (Shard{3, 4}) || err != nil {
		t.Errorf("3/4 gives %v, %v", got, err)
	}
	for _, text := range []string{"4/4", "-1/4", "0/0", "1", "1/", "a/b", "1/2/3", "0/99999999999", "0.5/2"} {
		if _, err := ParseShard(text); !fault.IsInput(err) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}
