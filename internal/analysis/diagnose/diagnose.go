// Package diagnose explains the failures of a typed method that no step size
// and no number of iterations would mend.
//
// In comes what a run recorded, or the graph that it ran on. Out goes a sentence
// with the cause and the remedy, or "" if the formulas are not to blame. The two
// checks are [NonFinite] and [NeedsPushSum].
package diagnose

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// NonFinite names the scalar that made a run of the given setting diverge, with its line in the spec.
func NonFinite(s *spec.Spec, setting int, run *store.Record) string {
	// Too large a step is caught long before it overflows.
	if run.Status != measure.Diverged || run.Final.Loss() < math.Inf(1) {
		return ""
	}
	chosen := s.Setting(setting)
	found := chosen.Method.NonFinite(chosen.Params, run.Eta, run.Mu, run.L, run.Agents, run.Final.Iteration)
	if found == nil {
		return ""
	}
	return s.Locate(chosen.Block, found) + "."
}

// Suspect reports whether a method that ends at this loss could get a note from
// NeedsPushSum. It spares the caller building the graph.
func Suspect(m *method.Method, loss, level float64) bool {
	return m.Name == method.CustomName && m.LacksPushSum() && loss > level && !math.IsInf(loss, 1)
}

// NeedsPushSum explains why a Suspect method stalls, if the network's weights are the cause.
func NeedsPushSum(label string, network *topology.Network) string {
	if rowsSumToOne(network) {
		return ""
	}
	return fmt.Sprintf("%s stalls on this graph, whose weights are not doubly stochastic: it mixes only with C and has no column v to divide by, so its agents cannot agree. "+
		`Add push-sum, as 'apdperf methods push-diging' shows, or use an undirected graph with graph.weights = "metropolis".`, format.Plain.Text(label))
}

// rowsSumToOne looks at each of a sequence's graphs, and at several draws if links fail.
func rowsSumToOne(network *topology.Network) bool {
	// Weights from a file may be rounded, and so small an imbalance does not show in the loss.
	const slack, draws = 1e-6, 16
	steps := 1
	if network.Varies() {
		steps = max(network.Period(), draws)
	}
	start, from := network.Pattern()
	stepper, weights := network.Stepper(), make([]float64, len(from))
	for k := range steps {
		stepper.Weights(k, weights, nil)
		for i := range network.Agents {
			if math.Abs(floats.Sum(weights[start[i]:start[i+1]])-1) > slack {
				return false
			}
		}
	}
	return true
}
