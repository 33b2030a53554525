// Package run does apdperf's sweeps from a Go program.
//
// Start with [Load] or [Parse], which read the TOML that 'apdperf sweep' takes
// into a [Spec]. Then [Sweep] stores the spec's runs in a results folder, or [Each]
// hands each one to a function as a [Result].
//
// Both use every core. On one instruction set, a spec gives the same bits
// whatever the number of workers or shards.
package run

import (
	"context"
	"maps"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/internal/sweep/plan"
	"github.com/apdperf/apdperf/kernel"
)

// A Spec describes a sweep. It comes from [Load] or [Parse], never changes, and is safe for concurrent use.
type Spec struct{ spec *spec.Spec }

// Load reads a spec file. Each override is a "key=value", as --set takes it.
func Load(path string, overrides ...string) (*Spec, error) {
	return wrap(spec.Load(path, overrides))
}

// Parse is [Load] for a spec's text. Paths in it start from the working folder.
func Parse(text string, overrides ...string) (*Spec, error) {
	return wrap(spec.Parse([]byte(text), ".", "spec", overrides))
}

func wrap(s *spec.Spec, err error) (*Spec, error) {
	if err != nil {
		return nil, err
	}
	return &Spec{s}, nil
}

// Runs is the product of the spec's axes, summed over its methods.
func (s *Spec) Runs() int {
	if s.spec == nil {
		return 0
	}
	return s.spec.Runs()
}

// Warnings lists the likely slips in a spec that runs all the same, such as a
// name that a method's formulas set and never read.
func (s *Spec) Warnings() []string {
	if s.spec == nil {
		return nil
	}
	return s.spec.Warnings()
}

// Options say how to do a sweep. The zero value does all of it, on every core, with the best ISA.
type Options struct {
	Workers int
	ISA     kernel.ISA
	// Shards, if above 1, splits the sweep by estimated cost, and only shard number Shard, from 0, is done.
	Shard, Shards int

	// Note is told what a user should know, such as how a data file was read.
	// Progress is called a few times a second. Both may be nil, and are called one at a time.
	Note     func(text string)
	Progress func(done, total int)
}

func prepare(s *Spec, o Options) (sweep.Options, error) {
	if s == nil || s.spec == nil {
		return sweep.Options{}, fault.Input("the spec is empty; make one with Load or Parse")
	}
	options := sweep.Options{Workers: o.Workers, ISA: o.ISA, Shard: plan.Shard{Index: o.Shard, Count: o.Shards}, Note: o.Note}
	if o.Progress != nil {
		options.Progress = func(p sweep.Progress) { o.Progress(p.Done, p.Runs) }
	}
	return options, nil
}

// Summary counts the runs of a sweep, or of its shard. A run that two labels share counts once.
type Summary struct {
	Runs     int // in all
	Stored   int // in the folder beforehand
	Finished int // by this call
}

// Sweep does the runs that a results folder lacks, making the folder if need be.
// If ctx is cancelled or anything fails, the finished runs are kept and counted,
// and calling Sweep again goes on from there.
func Sweep(ctx context.Context, s *Spec, dir string, o Options) (Summary, error) {
	options, err := prepare(s, o)
	if err != nil {
		return Summary{}, err
	}
	summary, err := sweep.Into(ctx, s.spec, dir, options)
	return Summary{Runs: summary.Runs, Stored: summary.Stored, Finished: summary.Finished}, err
}

// A Result is a finished run. Its fields mean what the results' columns of those names do.
type Result struct {
	ID                     string
	Label, Method, Problem string
	Mu, Eta, EtaL          float64
	Seed                   uint64
	Agents                 int
	// Settings holds the spec's other keys, such as "w1" and "graph.extra_links".
	// A value is an int64, a float64, a string, a bool or a []any of those.
	Settings map[string]any

	Status      string // "converged", "diverged", "unstable" or "completed"
	ConvergedAt int    // if Status is "converged"
	Final       Point
	Trace       []Point
}

// A Point is a run's state after some iterations.
type Point struct {
	Iteration       int
	Loss, Consensus float64
	Distance        float64 // NaN where the minimizer is not unique
	// These are totals over the network since the start.
	Messages, Floats, Gradients int64
}

// Each does a sweep in memory. It calls visit for every run under each of its
// labels, one call at a time and in no fixed order, and stops if visit returns
// an error. visit may keep the result.
func Each(ctx context.Context, s *Spec, o Options, visit func(Result) error) error {
	options, err := prepare(s, o)
	if err != nil {
		return err
	}
	var record store.Record
	return sweep.Each(ctx, s.spec, options, func(run sweep.Run) error {
		run.Fill(&record)
		result := Result{
			ID: store.Hex(record.ID), Label: record.Label, Method: record.Method, Problem: record.Problem,
			Mu: record.Mu, Eta: record.Eta, EtaL: record.EtaL, Seed: record.Seed, Agents: record.Agents,
			Settings: map[string]any{}, Status: string(record.Status), ConvergedAt: record.ConvergedAt,
			Final: point(record.Final), Trace: make([]Point, len(record.Trace)),
		}
		for i, p := range record.Trace {
			result.Trace[i] = point(p)
		}
		for _, f := range append(run.Case.Fields(), run.Setting.Fields()...) {
			result.Settings[f.Key] = f.Value
		}
		maps.DeleteFunc(result.Settings, func(key string, _ any) bool { return store.HasColumn(key) })
		return visit(result)
	})
}

func point(p measure.Point) Point {
	return Point{
		Iteration: p.Iteration,
		Loss:      p.Loss(), Consensus: p.Metrics[measure.Consensus], Distance: p.Metrics[measure.Distance],
		Messages: p.Cost[measure.Messages], Floats: p.Cost[measure.Floats], Gradients: p.Cost[measure.Gradients],
	}
}
