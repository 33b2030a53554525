package method_test

import (
	"math"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

const (
	directed  = "[graph]\nagents = 8\nextra_links = 30\n"
	symmetric = "[graph]\nkind = \"ring\"\nagents = 8\nweights = \"metropolis\"\n"
)

func graphFor(m *method.Method) string {
	if m.RequiresSymmetric {
		return symmetric
	}
	return directed
}

// results runs a spec, and returns its results by setting and case.
func results(t *testing.T, text string, sets ...string) ([][]*engine.Result, error) {
	t.Helper()
	s, err := spec.Parse([]byte(text), t.TempDir(), "test.toml", sets)
	if err != nil {
		t.Fatal(err)
	}
	all := make([][]*engine.Result, s.Settings())
	for j := range all {
		all[j] = make([]*engine.Result, s.Cases())
	}
	return all, sweep.Each(t.Context(), s, sweep.Options{Workers: 1}, func(run sweep.Run) error {
		all[run.SettingIndex][run.CaseIndex] = run.Result
		return nil
	})
}

func mustRun(t *testing.T, text string, sets ...string) [][]*engine.Result {
	t.Helper()
	all, err := results(t, text, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func named(m *method.Method) string { return "[[method]]\nname = \"" + m.Name + "\"\n" }

func sameTraces(t *testing.T, name string, got, want *engine.Result) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(math.Sqrt(a)-math.Sqrt(b)) <= 1e-9*math.Sqrt(b)+1e-11 }
	if len(got.Trace) != len(want.Trace) || got.Status != measure.Completed {
		t.Fatalf("%s: %s with %d points, want %d", name, got.Status, len(got.Trace), len(want.Trace))
	}
	for i, p := range got.Trace {
		if q := want.Trace[i]; !near(p.Loss(), q.Loss()) || !near(p.Metrics[measure.Consensus], q.Metrics[measure.Consensus]) || p.Cost != q.Cost {
			t.Fatalf("%s: %+v, want %+v", name, p, q)
		}
	}
}

// For the fused methods this compares two independent implementations.
func TestPrintedBlocksMatchTheirMethods(t *testing.T) {
	unusual := map[string][]string{
		"apd":    {"c_plus=0.2", "w1=0.03", "tau_shift=1"},
		"apd-sc": {"c_plus=0.2", "alpha=3", "beta=0.004"},
	}
	for _, m := range method.All() {
		for _, sets := range [][]string{{"eta_l=[0.01,0.02,0.03,0.04,0.05,0.06,0.07,0.08]"}, append(unusual[m.Name], "eta_l=0.05")} {
			all := mustRun(t, graphFor(m)+named(m)+m.Block(), append(sets, "iterations=200", "trace.points=12",
				"problem.kind=['least-squares','logistic']", "problem.mu=0.05", "graph.link_failure=[0,0.2]")...)
			for j, builtIn := range all[:len(all)/2] {
				for i, want := range builtIn {
					sameTraces(t, m.Name, all[len(all)/2+j][i], want)
				}
			}
		}
	}
}

// The files hold these three in summed form. Here they are as published.
func TestSummedFormsMatchThePublishedOnes(t *testing.T) {
	for name, update := range map[string]string{
		"extra-push": "S = X - later*Xold/2; Xnew = later*S + C*S - eta*(F - Fold)",
		"extra":      "S = X - later*Xold/2; Xnew = later*S + C*S - eta*(F - Fold)",
		"nids":       "S = X + later*(X - Xold) - eta*(F - Fold); Xnew = S + later*(C*S - S)/2",
	} {
		m, err := method.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		weights := map[bool]string{true: "v", false: "C*v"}[m.RequiresSymmetric]
		published := `[[method]]
name = "custom"
init = "v = ones; Xold = X; Fold = 0*X"
step = "later = min(k, 1); F = grad(X/v); ` + update + `; Xold = X; X = Xnew; Fold = F; v = ` + weights + `"
estimate = "X/v"
`
		all := mustRun(t, graphFor(m)+named(m)+published, "iterations=100", "graph.link_failure=[0,0.1]")
		for i, want := range all[1] {
			sameTraces(t, name, all[0][i], want)
		}
	}
}

func TestMethodsReachTheMinimiserAndStayThere(t *testing.T) {
	for _, m := range method.All() {
		if m.Kernel == method.SubgradientPush {
			continue // its error falls only as its step does
		}
		sets := []string{"iterations=20000", "trace.at=[0]", "data.condition=4", "problem.kind=['least-squares','logistic']", "problem.mu=0.05"}
		if m.Index("w1") >= 0 {
			sets = append(sets, "w1=0.0005") // so that alpha stays moderate for so long a run
		}
		bound := 1e-22
		if m.RequiresSymmetric || m.Name == "extra-push" {
			bound = 1e-19 // these add up the rounding of each step's mixing
		}
		for _, r := range mustRun(t, graphFor(m)+named(m), sets...)[0] {
			if !(r.Final.Metrics[measure.Distance] < bound) {
				t.Errorf("%s ends %s at a squared distance of %g from x*", m.Name, r.Status, r.Final.Metrics[measure.Distance])
			}
		}
	}
}

func TestSymmetricMethodsRefuseOtherWeights(t *testing.T) {
	for _, name := range []string{"extra", "nids"} {
		m, err := method.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{
			directed + named(m),
			directed + m.Block(),
			"[graph]\nkind = \"star\"\n" + named(m),                     // undirected, but its uniform weights are not symmetric
			"[graph]\nkind = \"ring\"\nlink_failure = 0.1\n" + named(m), // symmetric until one direction fails
		} {
			if _, err := results(t, text); !fault.IsInput(err) || !strings.Contains(err.Error(), "symmetric") {
				t.Errorf("%v from\n%s", err, text)
			}
		}
	}
}
