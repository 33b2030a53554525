// Package plan orders a sweep's runs and divides them between shards. A spec
// and a Shard come in; a Plan goes out, with the shard's size, estimated cost
// and memory. Start at New, then walk through the cases with Plan.Cursor.
//
// Runs are numbered by case, then method, then setting, and a shard is a few
// ranges of those numbers. The runs are never listed, so planning takes no
// longer for more seeds.
package plan

import (
	"context"
	"math"
	"sort"
	"unsafe"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

const (
	pointBytes    = int64(unsafe.Sizeof(measure.Point{}))
	jobTraceBytes = 64 << 20
	// storingCopies is how many copies of a trace exist while its run is stored.
	storingCopies = 4
)

// A Plan is the work of one shard of a sweep. It is safe for concurrent use.
type Plan struct {
	Groups []*Group
	// Runs counts the shard's runs and AllRuns the sweep's. A run that two labels share counts once.
	Runs, AllRuns int
	// Cost is the estimated flops of the shard's runs, if none stops early.
	Cost float64
	// Largest is the family with the job that takes most memory, and Bytes is that
	// memory, with its instance and the work space of solving for x*.
	Largest *Family
	Bytes   int64
	// TraceBytes is the size of the longest trace.
	TraceBytes int64
	// SpreadsRows is whether some job is large enough to divide its agents between workers.
	SpreadsRows bool

	spec        *spec.Spec
	builder     *instance.Builder
	isa         kernel.ISA
	runsPerCase int
	costBefore  []float64 // the cost of the families before each one; last, of all
	spans       []span
}

// span is the runs numbered from to to-1.
type span struct{ from, to int }

// A Family is the cases that differ only in their seed.
type Family struct {
	Case  spec.Case // the first
	Shape instance.Shape
	// Layouts and RunCosts have an entry for each group.
	Layouts  []engine.Layout
	RunCosts []float64

	index      int
	caseCost   float64
	traceBytes int64
}

// New plans a shard. It takes the shape of every family, in the shard or not,
// and so finds all the bad input that can be found without an instance.
func New(ctx context.Context, s *spec.Spec, builder *instance.Builder, isa kernel.ISA, shard Shard) (*Plan, error) {
	if err := shard.check(); err != nil {
		return nil, err
	}
	p := &Plan{Groups: formGroups(s), spec: s, builder: builder, isa: isa, costBefore: []float64{0}}
	for _, g := range p.Groups {
		p.runsPerCase += g.Runs
	}
	p.AllRuns = s.Cases() * p.runsPerCase
	for index := range s.Cases() / s.Seeds() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f, err := p.family(index)
		if err != nil {
			return nil, err
		}
		s.LearnShape(f.Case, f.Shape)
		p.costBefore = append(p.costBefore, p.costBefore[index]+product(s.Seeds(), f.caseCost))
		p.TraceBytes = max(p.TraceBytes, f.traceBytes)
		for _, layout := range f.Layouts {
			p.SpreadsRows = p.SpreadsRows || layout.SpreadsRows
			if bytes := layout.Bytes + f.Shape.SetUpBytes(); p.Largest == nil || bytes > p.Bytes {
				p.Largest, p.Bytes = f, bytes
			}
		}
	}
	return p, p.selectShard(shard)
}

// product rounds a product before it is added to, so that no platform fuses the
// two and all agree on where the shards meet.
func product(count int, cost float64) float64 { return float64(float64(count) * cost) }

func (p *Plan) family(index int) (*Family, error) {
	f := &Family{Case: p.spec.Case(index * p.spec.Seeds()), index: index}
	var err error
	if f.Shape, err = p.builder.Shape(f.Case.Recipe); err != nil {
		return nil, err
	}
	f.traceBytes = pointBytes * int64(len(f.Case.TracePoints()))
	for _, g := range p.Groups {
		for _, block := range g.Blocks {
			if block.Method.RequiresSymmetric && !f.Shape.Symmetric {
				return nil, fault.Input(`method %q needs symmetric, doubly stochastic weights, and the graph's are not; use an undirected graph with graph.weights = "metropolis", or leave the method out`, block.Label)
			}
		}
		cost := product(f.Case.Iterations+1, max(1, math.Round(engine.Work(f.Shape, g.Method))))
		f.Layouts = append(f.Layouts, withTraces(engine.Choose(p.isa, f.Shape, g.Method, g.Runs), f.traceBytes))
		f.RunCosts = append(f.RunCosts, cost)
		f.caseCost += product(g.Runs, cost)
	}
	return f, nil
}

// withTraces counts the runs' traces in a job's memory, and puts fewer runs in a job if their traces are long.
func withTraces(layout engine.Layout, traceBytes int64) engine.Layout {
	vectors := max(jobTraceBytes/max(traceBytes, 1)/int64(layout.Lanes), 1)
	layout.JobRuns = min(layout.JobRuns, int(vectors)*layout.Lanes)
	layout.Bytes += int64(layout.JobRuns+storingCopies) * traceBytes
	return layout
}

func (p *Plan) selectShard(shard Shard) error {
	if shard.Whole() {
		p.spans, p.Runs, p.Cost = []span{{0, p.AllRuns}}, p.AllRuns, p.costBefore[len(p.costBefore)-1]
		return nil
	}
	for bounds := shard.stripeBounds(p.AllRuns); len(bounds) > 0; bounds = bounds[2:] {
		from, costFrom, err := p.locate(bounds[0], shard)
		if err != nil {
			return err
		}
		to, costTo, err := p.locate(bounds[1], shard)
		if err != nil {
			return err
		}
		if from < to {
			p.spans = append(p.spans, span{from, to})
			p.Runs += to - from
			p.Cost += costTo - costFrom
		}
	}
	return nil
}

// locate finds the run before which a fraction of the sweep's cost lies, and the
// exact cost before it. A larger fraction never gives an earlier run.
func (p *Plan) locate(fraction float64, shard Shard) (place int, costBefore float64, err error) {
	families := len(p.costBefore) - 1
	total := p.costBefore[families]
	target := float64(fraction * total)
	index := sort.Search(families, func(i int) bool { return p.costBefore[i+1] > target })
	if index == families {
		return p.AllRuns, total, nil
	}
	f, err := p.family(index)
	if err != nil {
		return 0, 0, err
	}
	seed := min(int((target-p.costBefore[index])/f.caseCost), p.spec.Seeds()-1)
	place, costBefore = (index*p.spec.Seeds()+seed)*p.runsPerCase, p.costBefore[index]+product(seed, f.caseCost)
	for i, g := range p.Groups {
		runs := max(0, (target-costBefore)/f.RunCosts[i])
		step := 1
		if product(2*boundaryStep, f.RunCosts[i]) <= total/float64(shard.Count) {
			step = boundaryStep
		}
		if runs < float64(g.Runs) {
			taken := min(int(math.Round(runs/float64(step)))*step, g.Runs)
			return place + taken, costBefore + product(taken, f.RunCosts[i]), nil
		}
		place, costBefore = place+g.Runs, costBefore+product(g.Runs, f.RunCosts[i])
	}
	return place, costBefore, nil
}
