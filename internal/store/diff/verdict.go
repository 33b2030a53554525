package diff

import (
	"fmt"
	"math"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
)

// Two losses, or two consensus errors, agree if their square roots differ by
// at most relative times the old root, plus absolute.
const (
	relative = 1e-7
	absolute = 1e-11
)

// Below noiseLevel, rounding decides when a loss passes a tolerance.
const noiseLevel = 1e-16

// bounceLevel is the share of its first loss that a run must climb back to, to count as bouncing.
const bounceLevel = 1e-3

type verdict int

const (
	identical verdict = iota
	near
	chaotic
	different
)

func agrees(old, now float64) bool {
	if math.IsInf(old, 0) || math.IsNaN(old) {
		return math.IsInf(now, 0) || math.IsNaN(now)
	}
	return math.Abs(math.Sqrt(now)-math.Sqrt(old)) <= relative*math.Sqrt(old)+absolute
}

// points is a run's trace, ending with its last state.
func points(r *store.Record) []measure.Point {
	if n := len(r.Trace); n > 0 && r.Trace[n-1].Iteration == r.Final.Iteration {
		return r.Trace
	}
	return append(r.Trace[:len(r.Trace):len(r.Trace)], r.Final)
}

// A gap is the first place where two runs disagree.
type gap struct {
	what        string
	iteration   int
	agreedFirst bool // they agreed at an earlier iteration past the start
}

// judge compares two runs at the iterations that both traced.
func judge(old, now *store.Record, tolerance float64) (verdict, string) {
	old, now = underTodaysRules(old, tolerance), underTodaysRules(now, tolerance)
	g, sameBits := firstGap(points(old), points(now))
	sameStop := old.Status == now.Status && old.ConvergedAt == now.ConvergedAt && old.Final.Iteration == now.Final.Iteration
	switch {
	case g.what == "" && sameStop && sameBits:
		return identical, ""
	case g.what == "" && (sameStop || tolerance < noiseLevel && settled(old) && settled(now)):
		return near, ""
	case g.what == "":
		g.what = fmt.Sprintf("it %s, and now %s", describeStop(old), describeStop(now))
	case old.Status != now.Status:
		g.what += fmt.Sprintf("; it %s, and now %s", describeStop(old), describeStop(now))
	}
	if !settled(old) && !settled(now) || g.agreedFirst && bounces(points(old), g.iteration) && bounces(points(now), g.iteration) {
		return chaotic, g.what
	}
	return different, g.what
}

// underTodaysRules lets equal numbers agree whichever release gave them their status.
func underTodaysRules(stored *store.Record, tolerance float64) *store.Record {
	r := *stored
	if r.Status, _ = r.Judge(tolerance); r.Status != measure.Converged {
		r.ConvergedAt = 0 // the first release did not record an unconfirmed crossing
	}
	return &r
}

func firstGap(old, now []measure.Point) (g gap, sameBits bool) {
	sameBits = true
	for len(old) > 0 && len(now) > 0 {
		a, b := old[0], now[0]
		if a.Iteration <= b.Iteration {
			old = old[1:]
		}
		if b.Iteration <= a.Iteration {
			now = now[1:]
		}
		if a.Iteration != b.Iteration {
			continue
		}
		g.iteration = a.Iteration
		for m, info := range measure.Metrics {
			if !info.Compared {
				continue
			}
			was, is := a.Metrics[m], b.Metrics[m]
			if !agrees(was, is) {
				g.what = fmt.Sprintf("%s at iteration %d was %.10g, and is %.10g", info.Name, a.Iteration, was, is)
				return g, false
			}
			sameBits = sameBits && math.Float64bits(was) == math.Float64bits(is)
		}
		g.agreedFirst = a.Iteration > 0
	}
	return g, sameBits
}

func settled(r *store.Record) bool {
	return r.Status == measure.Converged || r.Status == measure.Completed
}

// bounces reports whether the loss has risen, at a high level, by an iteration.
// Too large a step does that while it magnifies rounding errors, and may still
// end below its start, or even converge once a shrinking step is small enough.
func bounces(trace []measure.Point, by int) bool {
	for i := 1; i < len(trace) && trace[i].Iteration <= by; i++ {
		if !(trace[i].Loss() <= trace[i-1].Loss()) && !(trace[i].Loss() < bounceLevel*trace[0].Loss()) {
			return true
		}
	}
	return false
}

func describeStop(r *store.Record) string {
	switch r.Status {
	case measure.Converged:
		return fmt.Sprintf("converged at %d", r.ConvergedAt)
	case measure.Diverged:
		return fmt.Sprintf("diverged at %d", r.Final.Iteration)
	case measure.Unstable:
		return "ended unstable"
	}
	return fmt.Sprintf("completed %d iterations", r.Final.Iteration)
}
