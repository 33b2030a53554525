package measure

// Status says how a run ended.
type Status string

// The statuses, as the status column spells them.
const (
	Converged Status = "converged" // the loss stayed at or below the tolerance
	Completed Status = "completed" // it used all its iterations
	Unstable  Status = "unstable"  // likewise, but the loss ended above its start
	Diverged  Status = "diverged"  // the estimates blew up
)

// Statuses lists every Status, from the best to the worst.
var Statuses = [...]Status{Converged, Completed, Unstable, Diverged}
