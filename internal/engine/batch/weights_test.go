package batch

import (
	"testing"

	"github.com/apdperf/apdperf/internal/problem/topology"
)

// Lazy weights still go by the name "uniform", but their diagonal differs from the rest of its column.
func TestLazyWeightsDoNotTakeTheUniformPath(t *testing.T) {
	for _, lazy := range []bool{false, true} {
		source, err := topology.Load(topology.Options{Agents: 6, Lazy: lazy})
		if err != nil {
			t.Fatal(err)
		}
		network, err := source.Build(0)
		if err != nil {
			t.Fatal(err)
		}
		if _, uniform := newWeights(network, false).uniform(); uniform == lazy {
			t.Errorf("with lazy = %v, uniform is %v", lazy, uniform)
		}
	}
}
