package store

import (
	"encoding/hex"
	"math"

	"github.com/apdperf/apdperf/internal/base/measure"
)

// ID names a run by all that decides its numbers.
type ID = [16]byte

// Hex formats an id as the run_id column does.
func Hex(id ID) string { return hex.EncodeToString(id[:]) }

// HasColumn reports whether a spec's key has a column of its own, and so is not in Record.Settings.
func HasColumn(key string) bool {
	return key == "problem.kind" || key == "problem.mu" || key == "eta" || key == "eta_l"
}

// Record is one finished run.
type Record struct {
	ID                     ID
	Label, Method, Problem string
	Mu, Eta, EtaL          float64
	Seed                   uint64
	Agents                 int
	Settings               string // a JSON object of the spec's other keys

	Status        measure.Status
	ConvergedAt   int            // if Reached
	ConvergedCost measure.Totals // likewise
	Final         measure.Point  // Final.Iteration is iterations_done
	Trace         []measure.Point

	L, FStar, FStarError float64
	LossAgents           int // how many agents the loss averages over

	Seconds           float64
	ISA, CPU, Version string
}

// Reached reports whether the run ended within its tolerance, confirmed or not,
// and so has a ConvergedAt.
func (r *Record) Reached() bool { return measure.Reached(r.Status, r.ConvergedAt) }

// Judge returns the status that today's engine gives a run with these numbers,
// and the trend of its loss. That is the stored status, unless the first release
// stored it: that told unstable from completed by the first and last loss alone.
// Judge needs the iterations and losses of the trace, and the run's tolerance.
func (r *Record) Judge(tolerance float64) (measure.Status, measure.Trend) {
	if r.Status != measure.Completed && r.Status != measure.Unstable {
		return r.Status, measure.Unclear
	}
	e := measure.Ending{Trace: r.Trace, Final: r.Final, FirstLoss: math.Inf(1), FStar: r.FStar, FStarError: r.FStarError, L: r.L}
	if len(r.Trace) > 0 && r.Trace[0].Iteration == 0 {
		e.FirstLoss = r.Trace[0].Loss()
	} else if r.Status == measure.Unstable { // the start is not traced, and the status is all that is known of it
		e.FirstLoss = 0.99 * r.Final.Loss()
	}
	return e.Judge(tolerance)
}
