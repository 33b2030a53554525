package tune

import (
	"context"
	"errors"
	"time"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// progressEvery spaces the reports, since a search may be thousands of short sweeps.
const progressEvery = 100 * time.Millisecond

// Progress says how far tuning is. How long a search takes shows only as it goes, so both numbers are estimates.
type Progress struct {
	Fraction float64
	Left     time.Duration // 0 until it can be told
	Doing    string        // the method and the stage
}

// task is one stage of one search, or the set-up or the measurement of a group.
type task struct {
	name string
	run  func(context.Context) error
	// expected estimates the task's arithmetic from what is known so far. It is nil for
	// a set-up, which nothing can do without, and which says nothing of the pace of runs.
	expected func() float64
	// priority multiplies the task's share of a budget that is too short for everything.
	priority float64
	// cutShort is called if the task does not finish.
	cutShort func()
}

// schedule does the tasks in order, reports their progress and shares a budget of time among them.
type schedule struct {
	tasks    []task
	deadline time.Time // zero for none
	now      func() time.Time
	report   func(Progress)

	current    int
	began, due time.Time // of the current task
	reported   time.Time
	highest    float64 // the greatest fraction reported, so that a bar never goes back

	// These count arithmetic.
	done, doneEarlier float64 // in all, and in the earlier tasks
	sweepLeft         float64 // in the current sweep
	untimed           float64 // before the first progress was seen
	// busy is the time of the earlier tasks, without set-ups and what was untimed.
	busy time.Duration
}

// run does the tasks. Running out of time is no error.
func (sc *schedule) run(ctx context.Context) (err error) {
	for i, t := range sc.tasks {
		if err == nil {
			sc.current = i
			if err = sc.do(ctx, t); err == nil {
				continue
			}
		}
		t.cutShort()
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
			err = nil
		}
	}
	return err
}

func (sc *schedule) do(ctx context.Context, t task) error {
	sc.began, sc.doneEarlier, sc.sweepLeft = sc.now(), sc.done, 0
	if !sc.deadline.IsZero() {
		allowed := sc.allowance(sc.deadline.Sub(sc.began))
		if allowed <= 0 {
			return context.DeadlineExceeded
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, allowed)
		defer cancel()
		sc.due = sc.began.Add(allowed)
	}
	err := t.run(ctx)
	if t.expected != nil {
		sc.busy += sc.now().Sub(sc.began)
	}
	return err
}

// allowance is what the current task may use of the time that is left: all that
// the later tasks do not claim. Each claims its share, or twice what it is
// expected to need if that is less. What a task leaves goes to those after it.
func (sc *schedule) allowance(left time.Duration) time.Duration {
	if sc.tasks[sc.current].expected == nil {
		return left
	}
	var weights float64
	for _, t := range sc.tasks[sc.current:] {
		if t.expected != nil {
			weights += t.priority * t.expected()
		}
	}
	allowed, pace := left.Seconds(), sc.pace(sc.began)
	for _, t := range sc.tasks[sc.current+1:] {
		if t.expected == nil {
			continue
		}
		claim := left.Seconds() * t.priority * t.expected() / weights
		if pace > 0 {
			claim = min(claim, 2*pace*t.expected())
		}
		allowed -= claim
	}
	return duration(allowed)
}

// pace is the seconds that a unit of arithmetic has taken so far, or 0 if that is not yet known.
func (sc *schedule) pace(now time.Time) float64 {
	if sc.done == sc.untimed {
		return 0
	}
	return (sc.busy + now.Sub(sc.began)).Seconds() / (sc.done - sc.untimed)
}

func duration(seconds float64) time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(min(seconds, century) * float64(time.Second))
}

// mayFit reports whether a sweep has a chance to end within the current task's time.
// Its runs may stop early, so it is turned down only if it is far too long.
func (sc *schedule) mayFit(work float64) bool {
	now := sc.now()
	return sc.deadline.IsZero() || sc.pace(now)*work/2 < sc.due.Sub(now).Seconds()
}

// sweep does a sweep in memory, and counts its arithmetic as it goes.
func (sc *schedule) sweep(ctx context.Context, s *spec.Spec, o sweep.Options, work float64, visit func(sweep.Run) error) error {
	before := sc.done
	o.Progress = func(p sweep.Progress) {
		sc.done, sc.sweepLeft = before+p.Fraction*work, (1-p.Fraction)*work
		now := sc.now()
		if sc.untimed == 0 { // the pace is taken from the first progress seen, to leave out the start of the first runs
			sc.untimed, sc.busy = sc.done, -now.Sub(sc.began)
		}
		if now.Sub(sc.reported) >= progressEvery {
			sc.reported = now
			sc.report(sc.progress(now))
		}
	}
	return sweep.Each(ctx, s, o, visit)
}

func (sc *schedule) progress(now time.Time) Progress {
	t := sc.tasks[sc.current]
	// A task that has overrun its estimate is not about to end.
	left := max(t.expected()-(sc.done-sc.doneEarlier), t.expected()/8, sc.sweepLeft)
	for _, t := range sc.tasks[sc.current+1:] {
		if t.expected != nil {
			left += t.expected()
		}
	}
	p := Progress{Doing: t.name}
	if pace := sc.pace(now); pace > 0 {
		seconds := pace * left
		if !sc.deadline.IsZero() {
			seconds = min(seconds, sc.deadline.Sub(now).Seconds())
		}
		spent := pace * sc.done
		p.Left, sc.highest = max(duration(seconds), 1), max(sc.highest, spent/max(spent+max(seconds, 0), 1e-9))
	}
	p.Fraction = sc.highest
	return p
}
