package store

import (
	"encoding/hex"

	"github.com/apdperf/apdperf/internal/base/measure"
)

// ID names a run by all that decides its numbers.
type ID = [16]byte

// Hex formats an id as the run_id column does.
func Hex(id ID) string { return hex.EncodeToString(id[:]) }

// Record is one finished run.
type Record struct {
	ID                     ID
	Label, Method, Problem string
	Mu, Eta, EtaL          float64
	Seed                   uint64
	Agents                 int
	Settings               string // a JSON object of the spec's other keys

	Status        measure.Status
	ConvergedAt   int            // if Status is Converged
	ConvergedCost measure.Totals // likewise
	Final         measure.Point  // Final.Iteration is iterations_done
	Trace         []measure.Point

	L, FStar, FStarError float64
	LossAgents           int // how many agents the loss averages over

	Seconds           float64
	ISA, CPU, Version string
}
