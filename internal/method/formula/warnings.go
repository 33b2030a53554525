package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// usage says which statements read the results of which. The nodes of this
// graph are numbered: init's statements, then step's, and last the estimate.
type usage struct {
	statements []statement
	sources    [][]int // for each, the statements whose results it may read
	needed     []bool  // the estimate depends on it
}

func (s *Syntax) usage() *usage {
	u := &usage{statements: slices.Concat(s.init, s.step, []statement{{position: s.estimate.position, value: s.estimate}})}
	u.sources = make([][]int, len(u.statements))
	estimate := len(u.statements) - 1
	setBy := map[string]int{}
	visit := func(first, end int) {
		for i := first; i < end; i++ {
			for _, name := range u.statements[i].value.names() {
				if source, ok := setBy[name]; ok {
					u.sources[i] = append(u.sources[i], source)
				}
			}
			setBy[u.statements[i].name] = i
		}
	}
	// The second step reads what the first one set, and later steps do the same.
	visit(0, len(s.init))
	visit(estimate, estimate+1)
	visit(len(s.init), estimate+1)
	visit(len(s.init), estimate)
	u.needed = u.upstream(estimate)
	return u
}

// upstream marks a statement and all that it depends on.
func (u *usage) upstream(start int) []bool {
	marked := make([]bool, len(u.statements))
	for pending := []int{start}; len(pending) > 0; pending = pending[1:] {
		if i := pending[0]; !marked[i] {
			marked[i], pending = true, append(pending, u.sources[i]...)
		}
	}
	return marked
}

// Needs lists the names that the estimate depends on, through any number of steps.
func (s *Syntax) Needs() map[string]bool {
	u, needs := s.usage(), map[string]bool{}
	for i, st := range u.statements {
		for _, name := range st.value.names() {
			needs[name] = needs[name] || u.needed[i]
		}
	}
	return needs
}

// Warnings lists what compiles but is probably a slip, and work that no cost counts.
func (s *Syntax) Warnings() []*Error {
	u := s.usage()
	warnings := s.idleStatements(u)
	central := false
	for i, st := range s.step {
		st.value.walk(func(e *expr) { central = central || u.needed[len(s.init)+i] && e.form == call && e.code() == Mean })
	}
	for i, st := range u.statements {
		st.value.walk(func(e *expr) {
			if cause := uncharged(e, central); cause != "" && u.needed[i] {
				warnings = append(warnings, e.newError(cause))
			}
		})
	}
	return warnings
}

// uncharged words a use of e that is free, though it would have a cost in practice.
func uncharged(e *expr, central bool) string {
	switch {
	case e.form != call || e.section == "step":
	case e.code() == Mean && !central:
		return "this mean takes communication among all the agents, which is not charged; only mean in step makes a method central"
	case e.code().operation().cost != nil && e.section == "estimate":
		return fmt.Sprintf("this %s is not charged, since the estimate is only an observation; to count it, compute it in init and step, and name the result here", e.name)
	}
	return ""
}

// idleStatements warns of those that cannot affect the estimate. One slip can
// idle many, so it leaves out those that only feed another that it reports.
func (s *Syntax) idleStatements(u *usage) (warnings []*Error) {
	feeds := map[int][]bool{}
	for i, st := range u.statements {
		// A first value that the step replaces before reading it is only a habit.
		placeholder := i < len(s.init) && slices.ContainsFunc(s.step, func(other statement) bool { return other.name == st.name })
		if !u.needed[i] && !placeholder {
			feeds[i] = u.upstream(i)
		}
	}
	idle := slices.Sorted(maps.Keys(feeds))
	for _, i := range idle {
		// Of statements that feed each other in a circle, the first is reported.
		if !slices.ContainsFunc(idle, func(j int) bool { return feeds[j][i] && (!feeds[i][j] || j < i) }) {
			warnings = append(warnings, u.statements[i].newError(s.whyIdle(u, i)))
		}
	}
	return warnings
}

func (s *Syntax) whyIdle(u *usage, i int) string {
	name := u.statements[i].name
	if slices.ContainsFunc(u.sources, func(sources []int) bool { return slices.Contains(sources, i) }) {
		return fmt.Sprintf("%s never reaches the estimate, so this statement changes nothing; use it or remove it", name)
	}
	if s.Reads(name) {
		return fmt.Sprintf("this value of %s is never read, so the statement changes nothing; check the order of the statements, or remove it", name)
	}
	var read []string
	for _, st := range u.statements {
		read = append(read, st.value.names()...)
	}
	// Only a variable can have been meant, and X is the one that needs no statement.
	read = slices.DeleteFunc(read, func(other string) bool {
		return other != "X" && !slices.ContainsFunc(u.statements, func(st statement) bool { return st.name == other })
	})
	remedy := "use it or remove it"
	if same := fault.SameWord(name, read); same != "" {
		remedy = fmt.Sprintf("did you mean %q? Capitals matter", same)
	} else if near := fault.Nearest(name, read); near != "" && min(len(name), len(near)) > 2 {
		remedy = fmt.Sprintf("did you mean %q?", near)
	}
	return fmt.Sprintf("%s is set but never read, so this statement changes nothing; %s", name, remedy)
}
