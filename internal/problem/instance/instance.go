// Package instance turns a Recipe, which is one case of a spec, into what a run
// needs: a network, a solved problem and a start. Begin at Builder.Build.
package instance

import (
	"sync"

	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/internal/problem/topology"
)

// Recipe is all that decides an instance. Its paths are absolute.
type Recipe struct {
	Seed uint64

	Data      dataset.Options
	Graph     topology.Options
	StartKind string // one of StartKinds, or "" for the first
	StartFile string // if set, it is used in place of StartKind

	Loss  *loss.Loss
	Mu    float64
	FStar *float64 // nil unless the user gave it
}

// Instance is what all the runs of one case share. Its fields may be shared
// with other instances too, so nothing may write to them.
type Instance struct {
	Network *topology.Network
	Problem *objective.Problem
	X0      []float64 // agents × features, row-major

	derived sync.Map
}

// Shape is the size of a case's instance. It does not depend on the seed, so
// for a random graph or a random choice of sparse rows it holds typical counts.
type Shape struct {
	Agents   int
	Links    int // one-way, without self-loops
	Features int
	Samples  int // over all agents
	Nonzeros int // stored numbers: Samples × Features unless Sparse
	Loss     *loss.Loss

	Sparse    bool // the rows are stored sparse
	Varies    bool // the graph changes from step to step
	Symmetric bool // the weights are symmetric and doubly stochastic at every step

	// The first release read the file differently, so the runs get new ids. Only Builder.Shape sets these.
	RevisedData, RevisedGraph bool
}

// Shape measures the instance. It leaves Symmetric unset, which is costly to find.
func (in *Instance) Shape() Shape {
	data := in.Problem.Data
	shape := Shape{
		Agents: in.Network.Agents, Links: in.Network.Links, Features: data.Features, Samples: data.Rows(),
		Nonzeros: len(data.Dense), Loss: in.Problem.SampleLoss, Sparse: data.Sparse != nil, Varies: in.Network.Varies(),
	}
	if shape.Sparse {
		shape.Nonzeros = data.Sparse.NNZ()
	}
	return shape
}
