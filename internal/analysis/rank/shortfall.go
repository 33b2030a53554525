package rank

import (
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

// A Shortfall is the reason why a run did not get any lower. Each has its own remedy.
type Shortfall uint8

// The shortfalls.
const (
	NoShortfall Shortfall = iota // it converged
	Untested                     // see store.Record.Untested
	BlowsUp
	Unsettled   // it oscillates or climbs
	FailsAnyway // it does one of those two, even with a tiny step
	TinyStep    // its step is too small to get anywhere
	Motionless  // its estimates never change
	Biased      // it stalls with the agents apart, as methods without tracking do
	WrongPoint  // it stalls with the agents in agreement
	AtRounding
	StillFalling
	Unclear
	numShortfalls
)

// Budget says when a run was to stop.
type Budget struct {
	Iterations int
	Tolerance  float64 // 0 for none
}

// ShortfallOf finds a run's shortfall, and its status by today's rules.
// The record must have its trace.
func ShortfallOf(r *store.Record, b Budget) (Shortfall, measure.Status) {
	status, trend := r.Judge(b.Tolerance)
	fails := status == measure.Diverged || status == measure.Unstable || trend == measure.Oscillating
	// The agents' disagreement adds up to L·consensus/2 to the loss.
	apart := r.L*r.Final.Metrics[measure.Consensus] > 1e-8*r.Final.Loss()
	switch {
	case r.Untested():
		return Untested, status
	case status == measure.Converged:
		return NoShortfall, status
	case fails && isTiny(r.EtaL, b.Iterations):
		return FailsAnyway, status
	case status == measure.Diverged:
		return BlowsUp, status
	case fails:
		return Unsettled, status
	case trend == measure.AtRounding:
		return AtRounding, status
	case isTiny(r.EtaL, b.Iterations):
		return TinyStep, status
	case trend == measure.Motionless:
		return Motionless, status
	case trend == measure.Stalled && apart:
		return Biased, status
	case trend == measure.Stalled:
		return WrongPoint, status
	case trend == measure.Falling:
		return StillFalling, status
	}
	return Unclear, status
}

// isTiny reports whether so many steps of η·L add up to less than one ordinary step.
func isTiny(etaL float64, iterations int) bool {
	return etaL > 0 && etaL < 1e-3 && etaL*float64(iterations) < 1
}

// advice words a shortfall: what the run does, and what to do about it.
var advice = [numShortfalls]struct{ symptom, remedy string }{
	BlowsUp:   {"diverges", "try a smaller step"},
	Unsettled: {"oscillates or climbs instead of settling", "try a smaller step"},
	FailsAnyway: {"diverges or is unstable even at a step too small to get anywhere, so no step will do",
		"try another method, such as push-pull or push-diging, or a graph that is more balanced and does not change"},
	TinyStep:   {"has too small a step to get anywhere", "try a larger step"},
	Motionless: {"never moves from its start", "check that step changes what estimate reads"},
	Biased: {"stalls while its agents still disagree",
		"more iterations alone will not help; a smaller step settles lower, and takes longer to get there"},
	WrongPoint: {"stalls although its agents agree",
		`more iterations will not help; check a typed method's formulas and any problem.f_star, and if the features differ much in size set data.scale = "standard"`},
	AtRounding:   {"is as low as rounding allows", "ask for a higher tolerance"},
	StillFalling: {"is still falling", "give it more iterations"},
}

// Advice is a sentence, less its subject, that says what the run does and what
// to try. It is empty if there is nothing sure to say.
func (s Shortfall) Advice() string {
	if advice[s].symptom == "" {
		return ""
	}
	return advice[s].symptom + ": " + advice[s].remedy + "."
}

// shortfall is the commonest reason why the candidate's seeds missed the level.
// BlowsUp and Unsettled count together, as Unsettled unless most blow up.
func (c *Candidate) shortfall() Shortfall {
	var counts [numShortfalls]int
	for _, o := range c.Outcomes {
		if !o.reached() {
			counts[o.Shortfall]++
		}
	}
	if counts[BlowsUp] > counts[Unsettled] {
		counts[BlowsUp] += counts[Unsettled]
	} else {
		counts[Unsettled] += counts[BlowsUp]
	}
	commonest := NoShortfall
	for s := range numShortfalls {
		if counts[s] > counts[commonest] {
			commonest = s
		}
	}
	return commonest
}

// Fails reports whether the setting misses the level on most seeds, by diverging or by never settling.
func (c *Candidate) Fails() bool {
	s := c.shortfall()
	return !c.Finite() && (s == BlowsUp || s == Unsettled || s == FailsAnyway)
}
