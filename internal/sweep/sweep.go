// Package sweep does the runs of a spec on all cores. A spec.Spec comes in, and
// finished runs go out: into a results folder (Into) or to a callback (Each).
//
// Start at Prepare, which plans the sweep and fits it to the memory. queue.go
// then groups the missing runs into jobs, execute.go gives each job to the
// engine, and record.go stores what finishes. docs/sweeps.md is the users' view.
package sweep

import (
	"context"
	"sync"
	"time"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/slow"
	"github.com/apdperf/apdperf/internal/engine"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep/plan"
	"github.com/apdperf/apdperf/kernel"
)

// MaxWorkers bounds Options.Workers, each of which is a thread.
const MaxWorkers = 4096

// Options say how to do a sweep. Only ISA changes any bit of its results.
type Options struct {
	Workers int // 0: one for each core
	ISA     kernel.ISA
	Shard   plan.Shard

	Builder   *instance.Builder // lets sweeps share parsed files; its notes go to its own Note; may be nil
	Estimates bool              // keep each run's final x_i
	// StatusOnly measures nothing but whether and when each run converges; see engine.Job.
	StatusOnly bool
	// OwnsProcess lets the sweep tune the garbage collector while it runs.
	OwnsProcess bool
	// ClusterTask opens the folder with store.Join, which leaves a newer spec there in place.
	ClusterTask bool

	// Note and Progress may be nil. They are called one at a time, and never after the sweep has returned.
	Note     func(text string)
	Progress func(Progress)
	// SetUp, if set, is told of the slow steps of making instances, unless Builder is given.
	SetUp *slow.Notifier
	// Stored, if set, sees each run that Into adds, under each of its labels, one call at a time.
	Stored func(caseIndex, settingIndex int, r *store.Record)
}

// A Sweep is a spec that has been planned and checked. It can be done once.
type Sweep struct {
	Plan    *plan.Plan
	ISA     kernel.ISA
	Workers int
	// ParallelJobs is how many jobs run at a time. Any further workers help with the agents of those jobs.
	ParallelJobs int

	spec    *spec.Spec
	options Options
	builder *instance.Builder
	notes   *notes
	first   *builtInstance // the instance that Check made, until a worker takes it
}

// A Run is a finished run. What it points to is shared, and must not be changed.
type Run struct {
	ID                      spec.Digest
	CaseIndex, SettingIndex int
	Case                    *spec.Case
	Setting                 spec.Setting
	Eta                     float64
	Instance                *instance.Instance
	*engine.Result
}

// Summary counts the runs of a shard. A run that two labels share counts once.
type Summary struct {
	Runs     int // in all
	Stored   int // in the folder beforehand
	Finished int // by this sweep
	Diverged int // of the finished
	Elapsed  time.Duration
}

// Prepare plans a sweep, and refuses bad input or a sweep that cannot fit in memory. It writes nothing.
func Prepare(ctx context.Context, s *spec.Spec, o Options) (*Sweep, error) {
	if o.Workers < 0 || o.Workers > MaxWorkers {
		return nil, fault.Input("workers: %d is out of range; give 1 to %d, or 0 for one on each core", o.Workers, MaxWorkers)
	}
	isa, err := kernel.ParseISA(o.ISA.String())
	if err != nil {
		return nil, err
	}
	w := &Sweep{ISA: isa, spec: s, options: o, builder: o.Builder, notes: &notes{show: o.Note, seen: map[string]bool{}}}
	if w.builder == nil {
		w.builder = &instance.Builder{Note: func(text string) { w.notes.add(text) }, SetUp: o.SetUp, Workers: o.Workers}
	}
	w.Plan, err = Await(ctx, func() (*plan.Plan, error) { return plan.New(ctx, s, w.builder, isa, o.Shard) })
	if err != nil {
		return nil, err
	}
	return w, w.chooseWorkers(host.RoomFor)
}

// Each does a sweep in memory. It calls visit for every run under each of its
// labels, one call at a time and in no fixed order, and stops if visit fails.
func Each(ctx context.Context, s *spec.Spec, o Options, visit func(Run) error) error {
	w, err := Prepare(ctx, s, o)
	if err != nil {
		return err
	}
	defer w.notes.close()
	defer w.tuneCollector()()
	var (
		turn   sync.Mutex
		failed error // once set, another worker's run must not reach visit
	)
	e := w.newExecution(w.Plan.Runs, w.Plan.Cost, func(run Run, repeats []int) error {
		turn.Lock()
		defer turn.Unlock()
		if failed == nil {
			failed = visit(run)
		}
		for i := 0; failed == nil && i < len(repeats); i++ {
			run.SettingIndex, run.Setting = repeats[i], s.Setting(repeats[i])
			failed = visit(run)
		}
		return failed
	})
	return e.run(ctx)
}

// Into does the runs of a sweep that a folder lacks.
func Into(ctx context.Context, s *spec.Spec, dir string, o Options) (Summary, error) {
	w, err := Prepare(ctx, s, o)
	if err != nil {
		return Summary{}, err
	}
	return w.Into(ctx, dir)
}

// Await returns the result of work, or ctx's error as soon as ctx is done. It is
// for work that cannot be interrupted, which is then left to end by itself.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
