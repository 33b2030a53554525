// Package engine takes runs from their start to their stop.
//
// In comes a Job: up to 64 runs that share an instance and a method. Out goes a
// Result for each run, with its trace and its status. Package batch does the
// arithmetic; this package decides when to measure, when to stop, and when to
// save a checkpoint.
//
// Start at Run in run.go. stop.go has the rules for stopping, point.go computes the metrics and costs,
// and layout.go chooses how a job's runs share vectors.
package engine

import (
	"io"
	"time"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine/batch"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
)

// Settings are one run's own numbers.
type Settings = batch.Settings

// ParallelFor runs task(0) to task(n-1) on several workers, and returns when all are done.
type ParallelFor = batch.ParallelFor

// Job is a set of runs that advance together.
type Job struct {
	Layout      Layout
	Instance    *instance.Instance
	Method      *method.Method
	Runs        []Settings
	Iterations  int
	Tolerance   float64     // 0 for none
	Trace       []int       // rising
	TraceAgents int         // a logistic loss averages over at most so many agents
	Estimates   bool        // keep the final x_i
	ParallelFor ParallelFor // nil to work alone; the bits are the same
	// StatusOnly spares computing any metric. A Result then has no Trace, its Final has
	// only the iteration and the costs, and its Status is never Unstable.
	StatusOnly bool

	// Finish receives each run, by its index in Runs, as it stops.
	Finish func(run int, r *Result) error
	// Progress, if set, is called a few times a second with the iterations done since
	// its last call, summed over runs. A run that stops early counts those that it skips.
	Progress func(runIterations int64)

	// Warn, if set, is told when the graph is to blame for a run that diverged.
	// The text differs from job to job, so the topic is there to tell repeats by.
	Warn func(topic, text string)

	// Save, if set, is called every SaveEvery, and when a job that has run for
	// that long is cancelled. write streams the state of the listed runs.
	Save      func(runs []int, write func(io.Writer) error) error
	SaveEvery time.Duration
	// Resume, if set, is what an earlier Save wrote under the same Layout.ISA and
	// Layout.Lanes, and Saved[i] is the place of Runs[i] in that Save's list.
	Resume io.Reader
	Saved  []int
}

// Result is a finished run.
type Result struct {
	Status        measure.Status
	ConvergedAt   int            // if Reached
	ConvergedCost measure.Totals // likewise
	Final         measure.Point
	Trace         []measure.Point
	LossAgents    int     // how many agents the loss averages over
	Seconds       float64 // the run's share of its job's time
	Estimates     []float64
}

// Reached reports whether the run ended within its tolerance, confirmed or not.
func (r *Result) Reached() bool { return measure.Reached(r.Status, r.ConvergedAt) }
