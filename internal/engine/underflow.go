package engine

import (
	"fmt"
	"slices"
)

const (
	// An agent's step is in effect η/v_i, so below vanishingV no useful η is stable.
	vanishingV = 1e-8
	// searchWork bounds the search, in multiplications.
	searchWork = 1 << 27
)

// warnIfVUnderflows is called when a run diverges. Once a job, it replays the
// push-sum weights v, and warns if one of them had all but vanished by then.
func (r *runner) warnIfVUnderflows() {
	if r.Warn == nil || r.checkedV || r.Method.StepCost.Columns == 0 {
		return
	}
	r.checkedV = true
	network := r.Instance.Network
	start, from := network.Pattern()
	stepper, weights := network.Stepper(), make([]float64, len(from))
	v, next := slices.Repeat([]float64{1}, network.Agents), make([]float64, network.Agents)
	for k := range min(r.batch.Iteration(), searchWork/len(from)) {
		if k == 0 || network.Varies() {
			stepper.Weights(k, weights, nil)
		}
		shrinking := network.Varies()
		for i := range next {
			next[i] = 0
			for e := start[i]; e < start[i+1]; e++ {
				next[i] += weights[e] * v[from[e]]
			}
			if next[i] < vanishingV {
				r.Warn("v underflows", fmt.Sprintf(
					"the graph is to blame for runs that diverge: it is so unbalanced that v is on its way to underflow "+
						"(%.0e at agent %s after %d steps), and estimates are divided by v. Add links towards that agent, or use a method without v, such as push-pull",
					next[i], network.Name(i), k+1))
				return
			}
			shrinking = shrinking || next[i] < 0.999*v[i]
		}
		if !shrinking {
			return
		}
		v, next = next, v
	}
}
