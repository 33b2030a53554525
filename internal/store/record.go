// Package store keeps a sweep's results in a folder that survives kills, full
// disks and other sweeps. docs/results.md describes the format.
package store

import "encoding/hex"

// ID names a run by all that decides its numbers.
type ID = [16]byte

// Hex spells an id as the run_id column does.
func Hex(id ID) string { return hex.EncodeToString(id[:]) }

// The values of Record.Status.
const (
	Converged = "converged"
	Diverged  = "diverged"
	Unstable  = "unstable"
	Completed = "completed"
)

// Cost is a total over the network since the start of a run.
type Cost struct{ Messages, Floats, Gradients int64 }

// Point is a run's state after some iterations.
type Point struct {
	Iteration                 int
	Loss, Consensus, Distance float64 // Distance is NaN where x* is not unique
	Cost                      Cost
}

// Measures is a set of the fields of a Point.
type Measures uint8

// The fields of a Point, in the order of the trace columns.
const (
	Iteration Measures = 1 << iota
	Loss
	Consensus
	Distance
	Messages
	Floats
	Gradients

	allMeasures = Gradients<<1 - 1
)

// Record is one finished run.
type Record struct {
	ID                     ID
	Label, Method, Problem string
	Mu, Eta, EtaL          float64
	Seed                   uint64
	Agents                 int
	Settings               string // a JSON object of the spec's other keys

	Status        string
	ConvergedAt   int   // if Status is Converged
	ConvergedCost Cost  // likewise
	Final         Point // Final.Iteration is iterations_done
	Trace         []Point

	L, FStar, FStarError float64
	LossAgents           int // how many agents the loss averages over

	Seconds           float64
	ISA, CPU, Version string
}
