package spectrum

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/sparse"
)

func weights(t testing.TB, o topology.Options) *sparse.CSR {
	t.Helper()
	source, err := topology.Load(o)
	if err != nil {
		t.Fatal(err)
	}
	network, err := source.Build(0)
	if err != nil {
		t.Fatal(err)
	}
	return network.C
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-15) {
		t.Errorf("%s is %.15g, want %.15g", name, got, want)
	}
}

func TestGoldenFacts(t *testing.T) {
	for _, name := range []string{"tiny", "odd", "wide"} {
		folder := "../../../testdata/golden/" + name
		var facts struct{ Graph map[string]float64 }
		if text, err := os.ReadFile(folder + "/facts.json"); err != nil || json.Unmarshal(text, &facts) != nil {
			t.Fatalf("cannot read %s's facts: %v", name, err)
		}
		k := Of(weights(t, topology.Options{File: folder + "/graph.edges"}))
		for key, got := range map[string]float64{"rho": k.Rho, "theta": k.Theta, "v_minus": k.VMinus, "perron_min": k.PerronMin, "perron_max": k.PerronMax} {
			near(t, name+" "+key, got, facts.Graph[key], 1e-10)
		}
		if want, known := map[string]float64{"tiny": 1, "odd": 1.962435}[name]; known {
			near(t, name+" delta_c", k.DeltaC, want, 3e-7)
		}
	}
}

// operatorNorm is the largest factor by which a stretches a vector in the C-norm.
func operatorNorm(t *testing.T, k *Constants, a mat.Matrix) float64 {
	var inverse, similar mat.Dense
	var svd mat.SVD
	err := inverse.Inverse(k.root)
	if similar.Product(k.root, a, &inverse); err != nil || !svd.Factorize(&similar, mat.SVDNone) {
		t.Fatalf("no singular values: %v", err)
	}
	return svd.Values(nil)[0]
}

func TestNormHasWhatTheTheoremNeeds(t *testing.T) {
	for _, kind := range topology.Kinds() {
		const n = 20
		c := weights(t, topology.Options{Kind: kind, Agents: n})
		k := Of(c)
		var limit, m, projector mat.Dense
		limit.Outer(1./n, mat.NewVecDense(n, k.Perron), mat.NewVecDense(n, ones(n)))
		m.Sub(c, &limit)
		projector.Sub(identity(n), &limit)
		near(t, kind+" ‖Π‖", operatorNorm(t, k, &projector), 1, 1e-9)
		if got := operatorNorm(t, k, &m); !(got <= 1-k.Theta && got >= k.Rho-1e-9) {
			t.Errorf("%s: ‖M‖ is %g with rho %g", kind, got, k.Rho)
		}
		if ratio := mat.Norm(c, 2) / k.Norm(c); !(ratio >= 1-1e-12 && ratio <= k.DeltaC*(1+1e-12)) {
			t.Errorf("%s: the norms differ by %g with delta_c %g", kind, ratio, k.DeltaC)
		}
	}
}

func TestIterativeMethodsMatchDenseOnes(t *testing.T) {
	for _, kind := range topology.Kinds() {
		op := newOperator(weights(t, topology.Options{Kind: kind, Agents: 120}))
		want, _ := op.denseRadius()
		if got, err := op.sparseRadius(); err != nil || math.Abs(got-want) > 1e-8 {
			t.Errorf("%s: rho is %.12g, %v; want %.12g", kind, got, err, want)
		}
		p := op.perronByElimination()
		floats.Scale(120/floats.Sum(p), p)
		v, least, err := op.perronByIteration()
		if err != nil || largestChange(v, p) > 1e-9 {
			t.Fatalf("%s: the Perron vectors differ: %v", kind, err)
		}
		wantLeast, _ := op.leastPushSumWeight(p)
		near(t, kind+" least weight", least, wantLeast, 1e-9)
	}
}

func TestLargeGraphsInClosedForm(t *testing.T) {
	k := Of(weights(t, topology.Options{Kind: "torus", Rows: 50, Columns: 60}))
	near(t, "the torus's theta", k.Theta, (1-math.Cos(2*math.Pi/60))/5, 1e-7)
	if k.VMinus != 1 || k.PerronMax != 1 || !math.IsNaN(k.DeltaC) || !strings.Contains(k.Reason("delta_c"), "too costly") {
		t.Errorf("the torus gives v_minus %g, delta_c %g and %v", k.VMinus, k.DeltaC, k.Omitted)
	}
	near(t, "the exponential graph's rho", Of(weights(t, topology.Options{Kind: "exponential", Agents: 4096})).Rho, 1-2./13, 1e-9)
}

func TestUnbalancedIsAsUnbalancedAsAsked(t *testing.T) {
	for _, asked := range []float64{1, 4, 100, 1e6, 1e14} {
		k := Of(weights(t, topology.Options{Kind: "unbalanced", Imbalance: asked}))
		if got := k.PerronMax / k.PerronMin; !(got >= asked*(1-1e-12) && got <= 2*asked) || !(k.Theta > 0.05) {
			t.Errorf("imbalance %g gives %g, with theta %g", asked, got, k.Theta)
		}
	}
}

func TestWhatCannotBeComputedIsLeftOut(t *testing.T) {
	swap, _ := sparse.New(2, 2, []int32{0, 1, 2}, []int32{1, 0}, []float64{1, 1})
	if k := Of(swap); !math.IsNaN(k.Theta) || !strings.Contains(k.Reason("rho"), "periodic") || k.VMinus != 1 {
		t.Errorf("a periodic matrix gives %+v", k)
	}
	const rare = 1e-200
	steep, _ := sparse.New(3, 3, []int32{0, 3, 4, 5}, []int32{0, 1, 2, 0, 1}, []float64{1, 1, 1, rare, rare})
	if k := Of(steep); k.Perron != nil || !strings.Contains(k.Reason("v_minus"), "underflows") {
		t.Errorf("a steep matrix gives %+v", k)
	}
	if k := Of(weights(t, topology.Options{Agents: 1})); !slices.Equal([]float64{k.Rho, k.VMinus, k.DeltaC}, []float64{0, 1, 1}) {
		t.Errorf("one agent gives %+v", k)
	}
}

// The values are NumPy's.
func TestWikiVote(t *testing.T) {
	k := Of(weights(t, topology.Options{File: testenv.Data(t, "graphs/wiki-Vote.txt"), Component: topology.Largest}))
	near(t, "rho", k.Rho, 0.8552566950481845, 1e-9)
	near(t, "v_minus", k.VMinus, 461.4646927220467, 1e-9)
	near(t, "perron_min", k.PerronMin, 0.0021670130256364567, 1e-9)
	near(t, "perron_max", k.PerronMax, 25.263025925203756, 1e-9)
}

func TestMixingMatrixFromMATLAB(t *testing.T) {
	c := weights(t, topology.Options{File: testenv.Data(t, "matlab/network.mat"), Variable: "W", Weights: topology.FromFile})
	if rho := Of(c).Rho; c.NNZ() != 10+52 || !mat.Equal(c, c.T()) || math.Abs(rho-0.6034993) > 5e-8 {
		t.Errorf("got %d entries and rho %v, want a symmetric matrix with 52 links and rho 0.6034993", c.NNZ(), rho)
	}
}
