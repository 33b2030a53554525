package topology

import (
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestRevisedOnlyWhereTheReleaseGotOtherNumbers(t *testing.T) {
	file := func(text string) string { return testenv.File(t, text) }
	path := func(labels ...string) string {
		return file(`graph [ node [ id 0 label "` + labels[0] + `" ] node [ id 1 label "` + labels[1] + `" ] node [ id 2 label "` + labels[2] + `" ]
			edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]`)
	}
	const ring = "0 1 1\n1 2 1\n2 3 1\n3 4 1\n4 0 1\n"
	for _, c := range []struct {
		name    string
		o       Options
		revised bool
	}{
		{"plain", Options{File: file(ring)}, false},
		{"zero weight", Options{File: file(ring + "0 2 0\n")}, true},
		{"zero weight, with failures", Options{File: file(ring + "0 2 0\n"), LinkFailure: 0.1}, true},
		{"zero weight, with a key that the release lacks", Options{File: file(ring + "0 2 0\n"), Lazy: true}, false},
		{"zero weight on a self-loop", Options{File: file(ring + "2 2 0\n")}, false},
		{"zero weight on a reverse", Options{File: file(ring + "1 0 0\n"), Undirected: true}, false},
		{"zero weight in one step", Options{Sequence: []string{file(ring), file("0 1 0\n1 2 1\n")}}, true},
		{"labels in a sequence", Options{Sequence: []string{"testdata/ring.gml", "testdata/chords.gml"}}, true},
		{"labels that equal the ids", Options{File: "testdata/ring.gml"}, false},
		{"labels that are words", Options{File: path("z", "y", "x")}, false},
		{"labels in another order", Options{File: path("1", "0", "2")}, true},
		{"labels that mirror the graph", Options{File: path("2", "1", "0")}, false},
		{"rounded weights", Options{File: file(roundedStar), Weights: FromFile}, true},
		{"rounded weights, ignored", Options{File: file(roundedStar)}, false},
		{"rounded weights that stayed symmetric", Options{File: file("0 .9999\n.9999 0\n"), Weights: FromFile}, false},
		{"header, once refused", Options{File: file("parent,child\nx,y\ny,z\nz,x\n")}, false},
		{"header, once dropped", Options{File: file("parent,child\nx,y\ny,z\nz,x\n"), Component: Largest}, false},
		{"header that turns the links", Options{File: file("to_city,from_city\n0,1\n1,2\n2,0\n")}, true},
		{"strict DOT", Options{File: file("strict digraph { a->b; b->a; a->b }")}, false},
		{"METIS, once refused", Options{File: file("5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1 4\n")}, false},
		{"METIS, once an edge list", Options{File: file("4 6\n2 3 4\n3 1 4\n4 1 2\n1 2 3\n"), Undirected: true}, true},
		{"NumPy", Options{File: "testdata/W.npy"}, false},
	} {
		if got := load(t, c.o).Revised; got != c.revised {
			t.Errorf("%s: Revised is %v", c.name, got)
		}
	}
}
