// Package benchmarks defines the benchmarks once, for "go test -bench" and for
// "apdperf bench" alike.
//
// Start at [All], which lists those that this CPU can run. [Benchmark.Prepare]
// turns one into a [Workload], the operation to time.
package benchmarks

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/apdperf/apdperf/kernel"
)

// Benchmark is a named workload that is not yet set up.
type Benchmark struct {
	Name string // without the prefix "Benchmark", with keys such as /isa=avx2
	// Slow marks one that takes seconds or a gigabyte to set up.
	Slow    bool
	prepare func(ctx context.Context) (*Workload, error)
}

// Workload is an operation to time, and what one operation does.
type Workload struct {
	// Run does the operation n times.
	Run func(n int) error
	// Close, if not nil, removes the workload's files.
	Close func() error

	isa           kernel.ISA // set for a kernel, which has a bound to meet
	runIterations float64
	flops, bytes  float64
}

// Prepare sets the workload up.
func (b Benchmark) Prepare(ctx context.Context) (*Workload, error) {
	w, err := b.prepare(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", b.Name, err)
	}
	return w, nil
}

// All lists the benchmarks that this CPU can run.
func All() []Benchmark {
	return slices.Concat(machine(), mixing(), steps(), shapes(), jobs(), setups(), sweeps())
}

// Metric is one measured number.
type Metric struct {
	Value float64
	Unit  string
}

// Units declares to benchstat which way the custom units are better.
const Units = `Unit ns/run-iter better=lower
Unit GFLOP/s better=higher
Unit %peak better=higher
Unit %bandwidth better=higher
`

// Metrics are the rates of a workload whose operation took so long.
func (w *Workload) Metrics(nanoseconds float64) (metrics []Metric) {
	if w.runIterations > 0 {
		metrics = append(metrics, Metric{nanoseconds / w.runIterations, "ns/run-iter"})
	}
	if w.flops > 0 {
		metrics = append(metrics, Metric{w.flops / nanoseconds, "GFLOP/s"})
	}
	if w.bytes > 0 {
		metrics = append(metrics, Metric{1e9 * w.bytes / nanoseconds, "B/s"})
	}
	return metrics
}

// measure times a workload for at least so long.
func measure(ctx context.Context, w *Workload, least time.Duration, before func()) (n int, elapsed time.Duration, err error) {
	for n = 1; ; {
		before()
		began := time.Now()
		err := w.Run(n)
		elapsed = time.Since(began)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil || elapsed >= least {
			return n, elapsed, err
		}
		n = max(n+1, int(float64(n)*min(100, 1.2*float64(least)/float64(elapsed+1))))
	}
}

// repeat makes a Workload's Run of one operation.
func repeat(operation func() error) func(int) error {
	return func(n int) error {
		for range n {
			if err := operation(); err != nil {
				return err
			}
		}
		return nil
	}
}

// name joins a family with keys and their values.
func name(family string, pairs ...any) string {
	var b strings.Builder
	b.WriteString(family)
	for pair := range slices.Chunk(pairs, 2) {
		fmt.Fprintf(&b, "/%v=%v", pair[0], pair[1])
	}
	return b.String()
}

// vectorISAs leaves out the portable code, unless there is nothing else.
func vectorISAs() []kernel.ISA {
	all := kernel.Available()
	return all[min(1, len(all)-1):]
}
