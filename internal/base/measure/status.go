package measure

// Status says how a run ended.
type Status string

// The statuses, as the status column spells them.
const (
	Converged Status = "converged" // the loss stayed at or below the tolerance
	Completed Status = "completed" // it used all its iterations
	Unstable  Status = "unstable"  // likewise, but the loss ended above its start, or fell and rose again
	Diverged  Status = "diverged"  // the estimates blew up
)

// Statuses lists every Status, from the best to the worst.
var Statuses = [...]Status{Converged, Completed, Unstable, Diverged}

// Confirmed reports whether a loss that has been within a level from iteration
// since to iteration now has stayed there long enough. Accelerated methods dip,
// so it must stay for a tenth as long as it took to get there.
func Confirmed(since, now int) bool { return 10*int64(now) >= 11*int64(since) }

// Reached reports whether a run with this status and converged_at ended within
// its tolerance. A Completed one has if it crossed too late to be confirmed.
func Reached(status Status, convergedAt int) bool { return status == Converged || convergedAt > 0 }
