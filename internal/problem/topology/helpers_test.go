package topology

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func load(t testing.TB, o Options) *Source {
	t.Helper()
	s, err := Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func build(t testing.TB, o Options, seed uint64) *Network {
	t.Helper()
	n, err := load(t, o).Build(seed)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func wantRefusal(t *testing.T, o Options, groups ...string) {
	t.Helper()
	s, err := Load(o)
	if err == nil {
		_, err = s.Build(0)
	}
	for _, subgraph := range groups {
		testenv.WantRefusal(t, err, subgraph)
	}
}

func wantMatrix(t *testing.T, got mat.Matrix, want ...float64) {
	t.Helper()
	n := int(math.Sqrt(float64(len(want))))
	if !mat.EqualApprox(got, mat.NewDense(n, n, want), 1e-15) {
		t.Errorf("got\n%v\nwant %v", mat.Formatted(got), want)
	}
}

// linksOf lists the links by name, in order.
func linksOf(n *Network) []string {
	var links []string
	for from, to := range n.All() {
		links = append(links, fmt.Sprintf("%s>%s", n.Name(from), n.Name(to)))
	}
	slices.Sort(links)
	return links
}
