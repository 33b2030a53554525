package engine

import (
	"github.com/apdperf/apdperf/internal/engine/batch"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/kernel"
)

// A job's runs share their set-up and the draws of a graph that varies, and
// fill the lanes of those that stop. Beyond these sizes they gain no more.
const (
	jobRuns  = 64
	jobBytes = 64 << 20
)

// Layout says how runs of one method on one instance are computed.
type Layout struct {
	ISA         kernel.ISA
	Lanes       int   // runs side by side in a vector, so cut jobs at multiples of it; 1 if each run has the vector to itself
	JobRuns     int   // the most runs worth putting in one job
	Bytes       int64 // memory of a job of JobRuns runs, the instance included
	SpreadsRows bool  // one run is big enough to gain from Job.ParallelFor
}

// Choose lays out so many runs of one method on one instance. Pass the count that
// the spec gives, not what is missing: a run's bits depend on its layout.
func Choose(isa kernel.ISA, shape instance.Shape, m *method.Method, runs int) Layout {
	layout := batch.Choose(isa, shape, m, runs)
	tileBytes := layout.TileBytes(shape, m)
	tiles := max(1, min((min(runs, jobRuns)+layout.Lanes-1)/layout.Lanes, int(jobBytes/tileBytes)))
	return Layout{
		ISA: layout.ISA, Lanes: layout.Lanes, JobRuns: tiles * layout.Lanes, SpreadsRows: layout.SpreadsRows(shape, m),
		Bytes: shape.Bytes() + layout.SharedBytes(shape, m) + int64(tiles)*tileBytes,
	}
}

// Effort estimates the time that so many runs take for one iteration, and for
// one loss over up to lossAgents agents. Only the ratio of the two means anything.
func Effort(l Layout, shape instance.Shape, m *method.Method, runs, lossAgents int) (iteration, loss float64) {
	layout, tiles := batch.Layout{ISA: l.ISA, Lanes: l.Lanes}, (runs+l.Lanes-1)/l.Lanes
	return float64(tiles) * layout.Work(shape, m), float64(runs) * layout.LossWork(shape, lossAgents)
}

// Work is the useful arithmetic of one run's iteration, in FLOPs, whatever the
// ISA: the mixing, the sums that couple the matrices, and the gradients by
// their cheapest form. A sigmoid counts as 20.
func Work(shape instance.Shape, m *method.Method) float64 {
	const perSigmoid, perCoupledNumber = 20, 3
	agents, p, cost := float64(shape.Agents), float64(shape.Features), m.StepCost
	gradient := 4 * float64(shape.Nonzeros)
	if !shape.Loss.Quadratic {
		gradient += perSigmoid * float64(shape.Samples)
	} else {
		gradient = min(gradient, 2*agents*p*p)
	}
	mixing := 2 * (agents + float64(shape.Links)) * p * float64(cost.Matrices)
	return mixing + perCoupledNumber*agents*p*float64(max(1, cost.Matrices)) + float64(cost.Gradients)*gradient
}
