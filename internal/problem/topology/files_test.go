package topology

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestDirection(t *testing.T) {
	list, matrix := testenv.File(t, "0 1\n1 2\n2 0\n0 1\n1 1\n"), testenv.File(t, "0 1 0\n0 0 1\n1 0 0\n")
	for _, file := range []string{list, matrix} {
		for want, o := range map[string]Options{
			"0>1 1>2 2>0": {}, "0>2 1>0 2>1": {Transpose: true}, "0>1 0>2 1>0 1>2 2>0 2>1": {Undirected: true},
		} {
			o.File = file
			if got := strings.Join(linksOf(build(t, o, 0)), " "); got != want {
				t.Errorf("%+v gives %s, want %s", o, got, want)
			}
		}
	}
}

func TestUniformAndMetropolisWeights(t *testing.T) {
	n := build(t, Options{File: testenv.File(t, "0 1\n0 2\n1 2\n2 0\n")}, 0)
	wantMatrix(t, n.C, 1./3, 0, 0.5, 1./3, 0.5, 0, 1./3, 0.5, 0.5)
	wantMatrix(t, n.R(), 0.5, 0, 0.5, 0.5, 0.5, 0, 1./3, 1./3, 1./3)
	n = build(t, Options{File: testenv.File(t, "graph { 0 -- 1 -- 2 }"), Weights: Metropolis}, 0)
	wantMatrix(t, n.R(), 2./3, 1./3, 0, 1./3, 1./3, 1./3, 0, 1./3, 2./3)
}

func TestWeightsFromAFile(t *testing.T) {
	byColumns, byRows := testenv.File(t, "0.5 0 0.25\n0.5 0.1 0\n0 0.9 0.75\n"), testenv.File(t, "0.5 0.5 0\n0 0.1 0.9\n0.25 0 0.75\n")
	list := testenv.File(t, "0 0 0.5\n0 1 0.5\n1 1 0.1\n1 2 0.9\n2 0 0.25\n2 2 0.75\n")
	market := testenv.File(t, "%%MatrixMarket matrix array real general\n3 3\n.5\n.5\n0\n0\n.1\n.9\n.25\n0\n.75\n")
	for _, o := range []Options{{File: byColumns}, {File: byRows, Transpose: true}, {File: list}, {File: market}} {
		o.Weights = FromFile
		n := build(t, o, 0)
		wantMatrix(t, n.C, 0.5, 0, 0.25, 0.5, 0.1, 0, 0, 0.9, 0.75)
		wantMatrix(t, n.R(), 0.5, 0, 0.5, 0.5, 0.5, 0, 0, 0.5, 0.5)
	}
	for want, o := range map[string]Options{
		"set graph.transpose = true": {File: byRows},
		"leave graph.transpose out":  {File: byColumns, Transpose: true},
		"agent 1's sums to 0.99":     {File: testenv.File(t, "0.5 0.33\n0.5 0.66\n")},
		"is negative":                {File: testenv.File(t, "1.5 0.5\n-0.5 0.5\n")},
		"gives no weights":           {File: testenv.File(t, "a b\nb a\n")},
		"is missing":                 {File: testenv.File(t, "a b {'weight': 1}\nb a {}\n")},
	} {
		o.Weights = FromFile
		wantRefusal(t, o, want)
	}
	if notes := load(t, Options{File: byColumns}).Notes; len(notes) != 1 || !strings.Contains(notes[0], "weights are ignored") {
		t.Errorf("notes are %q", notes)
	}
}

func TestRoundedWeightsAreMendedAndStaySymmetric(t *testing.T) {
	o := Options{File: testenv.File(t, "%%MatrixMarket matrix array real symmetric\n3 3\n.6667\n.3333\n0\n.3333\n.3333\n.6667\n"), Weights: FromFile}
	n := build(t, o, 0)
	wantMatrix(t, n.C, 0.6667, 0.3333, 0, 0.3333, 0.3334, 0.3333, 0, 0.3333, 0.6667)
	if notes := load(t, o).Notes; !n.Symmetric() || len(notes) != 1 || !strings.Contains(notes[0], "adjusted") {
		t.Errorf("symmetric: %v; notes: %q", n.Symmetric(), notes)
	}
}

const roundedStar = "0,0.33333333,0.33333333,0.33333333\n0.33333333,0.66666667,0,0\n0.33333333,0,0.66666667,0\n0.33333333,0,0,0.66666667\n"

func TestRoundingKeepsSymmetryWithoutADiagonal(t *testing.T) {
	for _, text := range []string{
		roundedStar,
		"0 .3334 .3334 .3334\n.3334 .6666 0 0\n.3334 0 .6666 0\n.3334 0 0 .6666\n", // too much
		"% sym\na b .3333\na c .3333\na d .3333\nb b .6667\nc c .6667\nd d .6667\n",
	} {
		n := build(t, Options{File: testenv.File(t, text), Weights: FromFile}, 0)
		if !n.Symmetric() || !mat.Equal(n.C, n.C.T()) || mat.Min(n.C) < 0 || math.Abs(n.C.At(0, 1)-1./3) > 1e-4 {
			t.Errorf("%q gives\n%v", text, mat.Formatted(n.C))
		}
		for j := range n.Agents {
			if sum := floats.Sum(mat.Col(nil, j, n.C)); math.Abs(sum-1) > 1e-15 {
				t.Errorf("%q: column %d sums to %v", text, j, sum)
			}
		}
	}
}

// Leaving the weights out turns a matrix round, so the advice must turn it back.
func TestAdviceOnWeightsKeepsTheLinks(t *testing.T) {
	matrix := testenv.File(t, ".5 0 .3\n.5 .5 0\n0 .5 .3\n")
	wantRefusal(t, Options{File: matrix, Weights: FromFile}, "leave graph.weights out and set graph.transpose = true")
	wantLinks(t, Options{File: matrix, Transpose: true}, "0>1 1>2 2>0")
	wantRefusal(t, Options{File: matrix, Weights: FromFile, Transpose: true}, "leave graph.weights and graph.transpose out")
	wantRefusal(t, Options{File: testenv.File(t, "a a .5\nb a .5\na b .1\nb b .9\n"), Weights: FromFile}, "as in R, so leave graph.weights out")
}

func TestZeroWeightsInASequence(t *testing.T) {
	wantRefusal(t, Options{Sequence: []string{testenv.File(t, "a b\nb a\n"), testenv.File(t, "a b 0\n")}}, "all its links or none")
}

func TestArrays(t *testing.T) {
	for _, file := range []string{"testdata/W.mat", "testdata/W.npy"} {
		if s := load(t, Options{File: file}); s.Agents != 3 || s.Links != 6 {
			t.Errorf("%s has %d agents and %d links, want 3 and 6", file, s.Agents, s.Links)
		}
	}
	const several = "testdata/several.mat"
	for _, o := range []Options{{File: "testdata/sparse.npz"}, {File: "testdata/one-matrix.npz"}, {File: several, Variable: "C"}} {
		wantLinks(t, o, "0>2 1>0 2>1")
		o.Weights = FromFile
		wantMatrix(t, build(t, o, 0).C, 0.5, 0, 0.25, 0.5, 0.1, 0, 0, 0.9, 0.75)
	}
	wantLinks(t, Options{File: several, Variable: "A"}, "0>1 1>2 2>0")
	wantRefusal(t, Options{File: several}, `"C" (3×3 double)`, "set graph.variable")
	wantRefusal(t, Options{File: several, Variable: "W"}, "graph.variable", `"edges"`)
	wantRefusal(t, Options{File: several, Variable: "edges"}, "not a square matrix")
	wantRefusal(t, Options{File: several, Variable: "broken"}, "NaN in row 1, column 2")
	wantRefusal(t, Options{File: "testdata/ring.gml", Variable: "C"}, "but this is text")
}

func TestNotStronglyConnected(t *testing.T) {
	o := Options{File: testenv.File(t, "x a\na b\nb c\nc a\nc y\n")}
	wantRefusal(t, o, "agent x cannot be reached from agent a", "3 components have sizes 3, 1, 1", `graph.component = "largest"`)
	s := load(t, o)
	if n, err := s.Describe(0); err != nil || n.Agents != 5 || !slices.Equal(s.Components, []int{3, 1, 1}) {
		t.Errorf("described as %+v, %v", s, err)
	}
	o.Component = Largest
	if got := strings.Join(linksOf(build(t, o, 0)), " "); got != "a>b b>c c>a" {
		t.Errorf("the largest component is %s", got)
	}
	wantRefusal(t, Options{File: testenv.File(t, "a b\nb c\n"), Component: Largest}, "single agent", "graph.undirected")
	wantRefusal(t, Options{File: testenv.File(t, "")}, "holds no agents")

	leaky := Options{File: testenv.File(t, "0.5 0.5 0\n0.25 0.5 0\n0.25 0 1\n"), Weights: FromFile, Component: Largest}
	wantMatrix(t, build(t, leaky, 0).C, 0.75, 0.5, 0.25, 0.5)
}

func TestLoaderReadsAFileOnce(t *testing.T) {
	var l Loader
	path := testenv.File(t, "0 1\n1 2\n2 0\n")
	first, err := l.Load(Options{File: path})
	if err != nil || os.Remove(path) != nil {
		t.Fatal(err)
	}
	second, err := l.Load(Options{File: path, Transpose: true, LinkFailure: 0.5})
	if err != nil {
		t.Fatal(err)
	}
	a, _ := first.Build(0)
	b, _ := second.Build(0)
	if a.Varies() || !b.Varies() || !mat.Equal(a.C.T(), b.C) {
		t.Error("two readings of one file affected each other")
	}
}

func TestPublicFiles(t *testing.T) {
	type facts struct {
		format                                      string
		agents, entries, loops, repeats, links, top int
	}
	for name, want := range map[string]facts{
		"wiki-Vote.txt":        {"edge-list", 7115, 103689, 0, 0, 103689, 1300},
		"email-Eu-core_uv.csv": {"edge-list", 1005, 25571, 642, 0, 24929, 803},
		"out.dolphins":         {"edge-list", 62, 318, 0, 159, 318, 62},
		"west0067.mtx":         {"matrix-market", 67, 294, 2, 0, 292, 67},
		"karate.mtx":           {"matrix-market", 34, 78, 0, 0, 156, 34},
		"GD01_b.mtx":           {"matrix-market", 18, 37, 2, 0, 35, 18},
		"full_symmetric.mtx":   {"matrix-market", 4, 10, 4, 0, 12, 4},
		"nx_weight.edgelist":   {"edge-list", 9, 15, 0, 0, 15, 1},
		"nx_directed.graphml":  {"graphml", 5, 13, 1, 0, 12, 5},
		"karate.graph":         {"metis", 34, 78, 0, 0, 156, 34},
		"Abilene.gml":          {"gml", 11, 14, 0, 0, 28, 11},
		"fsm.gv":               {"dot", 9, 14, 2, 0, 12, 4},
		"adj_federated.csv":    {"matrix", 12, 76, 12, 0, 64, 12},
		"adj_labelled.csv":     {"matrix", 125, 2010, 66, 0, 1944, 125},
	} {
		s := load(t, Options{File: testenv.Data(t, "graphs/"+name)})
		f := s.Files[0]
		if got := (facts{f.Format, s.Agents, f.Entries, f.SelfLoops, f.Repeats, s.Links, s.Components[0]}); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	wantRefusal(t, Options{File: testenv.Data(t, "graphs/complex.mtx")}, "the matrix is complex")
	wantRefusal(t, Options{File: testenv.Data(t, "graphs/wiki-Vote.txt")}, "sizes 1300, 1 (5815 times)")
	wantRefusal(t, Options{File: testenv.Data(t, "banknote/data_banknote_authentication.txt")}, "not a square matrix")
}
