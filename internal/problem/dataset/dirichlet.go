package dataset

import (
	"cmp"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// rowsByClass sorts rows, which are in random order, into classes. Labels that are
// not a few whole numbers are cut into tenths instead.
func (t *Table) rowsByClass(rows []int32) [][]int32 {
	const quantiles = 10
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(t.labels[a], t.labels[b]) })
	var pools [][]int32
	whole, from := true, 0
	for k := 1; k <= len(rows) && len(pools) <= mostClasses; k++ {
		if label := t.labels[rows[from]]; k == len(rows) || t.labels[rows[k]] != label {
			pools, from, whole = append(pools, rows[from:k]), k, whole && isInteger(label)
		}
	}
	if len(pools) <= quantiles || whole && len(pools) <= mostClasses {
		return pools
	}
	pools = pools[:quantiles]
	for q := range pools {
		pools[q] = rows[q*len(rows)/quantiles : (q+1)*len(rows)/quantiles]
	}
	return pools
}

// dealByDirichlet fills each agent's share, whose size is fixed, from a mix of
// classes that is drawn for that agent. The mix centres on the rows still
// left, so that no class runs out long before the end; and agents take their
// turns in random order, so that the leftovers have no fixed place in the graph.
func dealByDirichlet(source *rng.Source, pools [][]int32, start []int, alpha float64) []int32 {
	left := start[len(start)-1]
	order := make([]int32, left)
	logs, weights := make([]float64, len(pools)), make([]float64, len(pools))
	concentration := min(max(alpha, 1e-12), 1e12) * float64(len(pools))
	for _, agent := range source.Perm(len(start) - 1) {
		for c, pool := range pools {
			if logs[c] = math.Inf(-1); len(pool) > 0 {
				logs[c] = source.LogGamma(concentration * float64(len(pool)) / float64(left))
			}
		}
		accumulate(weights, logs)
		for k := start[agent]; k < start[agent+1]; k++ {
			u := source.Float64() * weights[len(weights)-1]
			c := slices.IndexFunc(weights, func(w float64) bool { return w > u })
			pool := pools[c]
			j := source.IntN(len(pool))
			order[k], pool[j], pools[c] = pool[j], pool[0], pool[1:]
			if left--; len(pool) == 1 && left > 0 {
				logs[c] = math.Inf(-1)
				accumulate(weights, logs)
			}
		}
	}
	return order
}

// accumulate sets sums to the running totals of exp(logs), scaled so that the
// largest term is 1: with a small alpha the terms themselves underflow.
func accumulate(sums, logs []float64) {
	largest, total := slices.Max(logs), 0.0
	for c, log := range logs {
		if log-largest > -700 {
			total += rng.Exp(log - largest)
		}
		sums[c] = total
	}
}
