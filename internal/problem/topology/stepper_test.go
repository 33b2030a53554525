package topology

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func weightsAt(n *Network, s *Stepper, step int) (c, r *mat.Dense, live int) {
	cValues, rValues := slices.Repeat([]float64{9}, n.C.NNZ()), slices.Repeat([]float64{9}, n.C.NNZ())
	live = s.Weights(step, cValues, rValues)
	return mat.DenseCopyOf(n.matrix(cValues)), mat.DenseCopyOf(n.matrix(rValues)), live
}

// byDefinition weighs the links that are not zero in up.
func byDefinition(n *Network, up mat.Matrix) (c, r *mat.Dense, live int) {
	in, out := make([]float64, n.Agents), make([]float64, n.Agents)
	var links [][2]int
	for from, to := range n.All() {
		if up.At(to, from) != 0 {
			links = append(links, [2]int{from, to})
			in[to]++
			out[from]++
		}
	}
	c, r = mat.NewDense(n.Agents, n.Agents, nil), mat.NewDense(n.Agents, n.Agents, nil)
	for _, l := range links {
		from, to := l[0], l[1]
		r.Set(to, from, 1/(1+in[to]))
		c.Set(to, from, map[string]float64{Uniform: 1 / (1 + out[from]), Metropolis: 1 / (1 + max(in[from], in[to])), FromFile: n.C.At(to, from)}[n.weights])
	}
	for i := range n.Agents {
		c.Set(i, i, 1-floats.Sum(mat.Col(nil, i, c)))
		r.Set(i, i, 1/(1+in[i]))
	}
	if n.weights == Metropolis {
		r = c
	}
	return c, r, len(links)
}

func eachWeighting(t *testing.T) []Options {
	return []Options{
		{Agents: 12},
		{Kind: "geometric", Agents: 12, Weights: Metropolis},
		{File: testenv.File(t, "0.1 0.3 0.6\n0.2 0.7 0\n0.7 0 0.4\n"), Weights: FromFile},
	}
}

func TestFailuresFollowTheDefinition(t *testing.T) {
	for _, o := range eachWeighting(t) {
		o.LinkFailure = 0.3
		n := build(t, o, 4)
		s, total := n.Stepper(), 0
		const steps = 2000
		for step := range steps {
			c, r, live := weightsAt(n, s, step)
			wantC, wantR, wantLive := byDefinition(n, c)
			if !mat.EqualApprox(c, wantC, 1e-15) || !mat.EqualApprox(r, wantR, 1e-15) || live != wantLive || n.Symmetric() && !mat.Equal(c, c.T()) {
				t.Fatalf("%s, step %d: %d links and C =\n%v", n.weights, step, live, mat.Formatted(c))
			}
			total += live
		}
		if down := 1 - float64(total)/float64(steps*n.Links); math.Abs(down-0.3) > 0.015 {
			t.Errorf("%s: %g of the links were down", n.weights, down)
		}
		values := make([]float64, n.C.NNZ())
		if testing.AllocsPerRun(10, func() { s.Weights(3, values, values) }) != 0 {
			t.Errorf("%s: Weights allocates", n.weights)
		}
	}
}

func TestNoFailureIsTheFixedGraph(t *testing.T) {
	for _, o := range eachWeighting(t) {
		n := build(t, o, 4)
		c, r, live := weightsAt(n, n.Stepper(), 17)
		if n.Varies() || !mat.Equal(c, n.C) || !mat.Equal(r, n.R()) || live != n.Links {
			t.Errorf("%s: the step differs from the fixed graph", n.weights)
		}
		o.LinkFailure = 0.5
		if !mat.Equal(build(t, o, 4).C, n.C) {
			t.Errorf("%s: failures changed the draw of the graph", n.weights)
		}
	}
}

func TestLazyWeightsAreHalfwayToTheIdentity(t *testing.T) {
	sequence := Options{Sequence: []string{testenv.File(t, "0 1\n1 2\n"), testenv.File(t, "2 0\n")}}
	for _, o := range append(eachWeighting(t), sequence) {
		for _, o.LinkFailure = range []float64{0, 0.3} {
			lazyOptions := o
			lazyOptions.Lazy = true
			plain, lazy := build(t, o, 4), build(t, lazyOptions, 4)
			pairs := [][2]mat.Matrix{{plain.C, lazy.C}, {plain.R(), lazy.R()}}
			for step := range 3 {
				c, r, live := weightsAt(plain, plain.Stepper(), step)
				lazyC, lazyR, lazyLive := weightsAt(lazy, lazy.Stepper(), step)
				if pairs = append(pairs, [2]mat.Matrix{c, lazyC}, [2]mat.Matrix{r, lazyR}); live != lazyLive {
					t.Errorf("%+v: %d links are up, want %d", lazyOptions, lazyLive, live)
				}
			}
			for i, pair := range pairs {
				var want mat.Dense
				want.Add(pair[0], mat.NewDiagDense(plain.Agents, slices.Repeat([]float64{1}, plain.Agents)))
				if want.Scale(0.5, &want); !mat.Equal(pair[1], &want) {
					t.Errorf("%+v: matrix %d is\n%v", lazyOptions, i, mat.Formatted(pair[1]))
				}
			}
		}
	}
}

func TestFailuresDependOnSeedAndStepAlone(t *testing.T) {
	o := Options{Kind: "ring", LinkFailure: 0.3}
	used := build(t, o, 1).Stepper()
	before := used.Matrix(6)
	got := used.Matrix(5)
	if !mat.Equal(got, build(t, o, 1).Stepper().Matrix(5)) || mat.Equal(got, before) || mat.Equal(got, build(t, o, 2).Stepper().Matrix(5)) {
		t.Error("the failures are not a function of the seed and the step")
	}
	if build(t, o, 1).Symmetric() {
		t.Error("links that fail one way at a time leave the weights symmetric")
	}
}

func TestSequence(t *testing.T) {
	n := build(t, Options{Sequence: []string{testenv.File(t, "30 10\n"), testenv.File(t, "# none\n"), testenv.File(t, "10 20\n20 30\n10 30\n")}}, 0)
	if n.Agents != 3 || n.Links != 4 || !n.Varies() || n.Period() != 3 || n.Name(0) != "10" {
		t.Fatalf("got %d agents and links %v", n.Agents, linksOf(n))
	}
	s := n.Stepper()
	c, r, live := weightsAt(n, s, 3)
	wantMatrix(t, c, 1, 0, 0.5, 0, 1, 0, 0, 0, 0.5)
	wantMatrix(t, r, 0.5, 0, 0.5, 0, 1, 0, 0, 0, 1)
	wantMatrix(t, s.Matrix(4), 1, 0, 0, 0, 1, 0, 0, 0, 1)
	wantMatrix(t, s.Matrix(5), 1./3, 0, 0, 1./3, 0.5, 0, 1./3, 0.5, 1)
	if live != 1 {
		t.Errorf("%d links are up, want 1", live)
	}
	wantRefusal(t, Options{Sequence: []string{testenv.File(t, "0 1\n"), testenv.File(t, "1 2\n")}}, "the union of graph.sequence is not strongly connected")
}

func TestSequenceOfMatchingsIsSymmetric(t *testing.T) {
	files := []string{testenv.File(t, "a b\nc d\n"), testenv.File(t, "b c\n")}
	for _, weights := range []string{Uniform, Metropolis} {
		if !build(t, Options{Sequence: files, Undirected: true, Weights: weights}, 0).Symmetric() {
			t.Errorf("%s weights on matchings are not symmetric", weights)
		}
	}
	phases := []string{testenv.File(t, "0 1\n"), testenv.File(t, "1 0\n")}
	if build(t, Options{Sequence: phases}, 0).Symmetric() {
		t.Error("only the union is symmetric")
	}
	wantRefusal(t, Options{Sequence: phases, Weights: Metropolis}, "0 → 1 has no reverse")
}

func TestSequenceOfWeights(t *testing.T) {
	files := []string{testenv.File(t, ",a,b\na,0.75,0.5\nb,0.25,0.5\n"), testenv.File(t, ",b,c\nb,0.9,0.2\nc,0.1,0.8\n")}
	s := build(t, Options{Sequence: files, Weights: FromFile}, 0).Stepper()
	wantMatrix(t, s.Matrix(0), 0.75, 0.5, 0, 0.25, 0.5, 0, 0, 0, 1)
	wantMatrix(t, s.Matrix(1), 1, 0, 0, 0, 0.9, 0.2, 0, 0.1, 0.8)
}

func BenchmarkWeights(b *testing.B) {
	n := build(b, Options{LinkFailure: 0.1}, 0)
	s, c := n.Stepper(), make([]float64, n.C.NNZ())
	for step := 0; b.Loop(); step++ {
		s.Weights(step, c, nil)
	}
}
