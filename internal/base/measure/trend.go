package measure

import "math"

// A Trend is what the loss was doing when a run's iterations ran out.
type Trend uint8

// The trends. All are read off the second half of the run.
const (
	Unclear     Trend = iota // too few trace points, or small wobbles that lead nowhere
	Falling                  // more iterations would lower it
	AtRounding               // it is as low as float64 lets it be
	Motionless               // it has not left its first value
	Stalled                  // it has settled on a level
	Rising                   // it climbs, but slowly
	Oscillating              // it jumps about, well above where it has been
	Exploding                // it climbs ever faster
)

// An Ending is the evidence on a run that used all its iterations.
type Ending struct {
	Trace []Point // need not include Final
	Final Point
	// FirstLoss is the loss at iteration 0, which the trace may lack.
	FirstLoss float64
	// These constants of the problem say which losses are small.
	FStar, FStarError, L float64
}

// Judge returns Completed or Unstable, and the trend behind that verdict.
// tolerance is 0 if there is none.
func (e *Ending) Judge(tolerance float64) (Status, Trend) {
	const (
		// A run that stays this many times above its own least loss has lost its way.
		relapse = 10
		// A start is warm if its loss is below this share of f*.
		warmShare = 0.1
	)
	w, loss := e.windows(), e.Final.Loss()
	trend := e.trend(&w)
	unstable := false
	switch {
	case loss <= tolerance || trend == AtRounding || trend == Motionless:
	case trend == Exploding || trend == Oscillating && w.late.high > relapse*w.least:
		unstable = true
	case loss > e.FirstLoss:
		// Near x* the agents' own gradients do not vanish, so the first steps of a
		// sound method raise the loss, by up to about f*, before it falls again.
		scale := math.Abs(e.FStar)
		warm := e.FirstLoss <= warmShare*scale
		unstable = !warm || trend != Falling && loss > scale
	}
	if unstable {
		return Unstable, trend
	}
	return Completed, trend
}

// A window sums up the losses over a stretch of iterations.
type window struct {
	points                int
	low, high, last       float64
	rose, fell            bool  // from some point to the next
	iteration             int64 // of the last point
	firstSlope, lastSlope float64
}

func (w *window) add(k int64, loss float64) {
	if w.points++; w.points == 1 {
		w.low, w.high, w.last = loss, loss, loss
	} else if w.lastSlope = math.Abs(loss-w.last) / float64(k-w.iteration); w.points == 2 {
		w.firstSlope = w.lastSlope
	}
	w.rose, w.fell = w.rose || loss > w.last, w.fell || loss < w.last
	w.low, w.high, w.last, w.iteration = min(w.low, loss), max(w.high, loss), loss, k
}

// levelsOff reports whether the loss creeps in one direction, by under 1%, and ever more slowly.
func (w *window) levelsOff() bool {
	return w.rose != w.fell && w.high < 1.01*w.low && 5*w.lastSlope < w.firstSlope
}

type windows struct {
	// Of K iterations, earlier holds those from K/8 to K/2, and late the rest.
	earlier, late window
	least         float64 // of all the losses after the start
	leaps         int     // how many points in a row, up to the last, quadrupled the loss
}

func (e *Ending) windows() windows {
	w, previous, end := windows{least: math.Inf(1)}, math.Inf(1), int64(e.Final.Iteration)
	add := func(k int64, loss float64) {
		if w.leaps++; !(loss > 4*previous) {
			w.leaps = 0
		}
		w.least, previous = min(w.least, loss), loss
		if 2*k >= end {
			w.late.add(k, loss)
		} else if 8*k >= end {
			w.earlier.add(k, loss)
		}
	}
	for i := range e.Trace {
		if k := int64(e.Trace[i].Iteration); k > 0 && k < end {
			add(k, e.Trace[i].Metrics[Loss])
		}
	}
	add(end, e.Final.Loss())
	return w
}

func (e *Ending) trend(w *windows) Trend {
	late, earlier, loss := &w.late, &w.earlier, e.Final.Loss()
	swing := late.high - late.low
	// A loss measured from x* is rounded at about lowestLoss. One that is
	// computed as f(x) − f* is rounded at about noisyLoss; a large FStarError is a
	// wrong f* from the user, and not rounding.
	lowestLoss := 1e-26 * (math.Abs(e.FStar) + e.L)
	noisyLoss := lowestLoss + 1e-14*math.Abs(e.FStar) + min(10*e.FStarError, 1e-10*(1+math.Abs(e.FStar)))
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*min(a, b) }
	switch {
	case loss <= lowestLoss:
		return AtRounding
	case same(loss, e.FirstLoss) && same(loss, w.least) && same(loss, late.high):
		return Motionless
	case late.points < 3 || earlier.points == 0:
		return Unclear
	case late.high > noisyLoss && (swing <= 1e-6*late.low || late.levelsOff()):
		return Stalled
	case w.leaps >= 3 && loss > noisyLoss:
		return Exploding
	// An accelerated method ripples on its way down, so its peaks are compared.
	case late.fell && !late.rose, late.high < earlier.high/3, earlier.high-late.high > 0.3*swing && late.low < earlier.low:
		return Falling
	case late.high <= noisyLoss:
		return AtRounding
	case !late.fell && late.high > 16*late.low:
		return Exploding
	case !late.fell:
		return Rising
	case late.high > 2*w.least:
		return Oscillating
	case swing > late.low/10:
		return Stalled
	}
	return Unclear
}
