package benchmarks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"

	"github.com/apdperf/apdperf/internal/base/version"
)

// A kernel that moves more than cachedBytes an operation is bound by memory,
// and any other by the FMA peak.
const cachedBytes = 64 << 20

// Runner times benchmarks without the go command.
type Runner struct {
	Out    io.Writer
	Time   time.Duration // the least that one sample takes
	Rounds int

	limits map[string]float64 // by the name of the benchmark that measures each
}

// Run writes a file in Go's benchmark format. It goes through the benchmarks
// in rounds, so that a slow spell of the machine falls on all of them alike.
func (r *Runner) Run(ctx context.Context, benchmarks []Benchmark) error {
	_, err := fmt.Fprintf(r.Out, "goos: %s\ngoarch: %s\ncpu: %s\napdperf: %s\n%s",
		runtime.GOOS, runtime.GOARCH, cmp.Or(cpuid.CPU.BrandName, "unknown"), version.String(), Units)
	for round := 0; round < r.Rounds && err == nil; round++ {
		r.limits = map[string]float64{}
		for i := 0; i < len(benchmarks) && err == nil; i++ {
			err = r.report(ctx, benchmarks[i])
		}
	}
	return err
}

type sample struct {
	*Workload
	n                      int
	nanoseconds            float64
	allocated, allocations uint64
}

func (r *Runner) sample(ctx context.Context, b Benchmark) (s sample, err error) {
	if s.Workload, err = b.Prepare(ctx); err != nil {
		return s, err
	}
	var before, after runtime.MemStats
	runtime.GC()
	n, elapsed, err := measure(ctx, s.Workload, r.Time, func() { runtime.ReadMemStats(&before) })
	runtime.ReadMemStats(&after)
	s.n, s.nanoseconds = n, float64(max(elapsed, 1))/float64(n)
	s.allocated, s.allocations = (after.TotalAlloc-before.TotalAlloc)/uint64(n), (after.Mallocs-before.Mallocs)/uint64(n)
	if s.Close != nil {
		err = errors.Join(err, s.Close())
	}
	s.Run = nil // lets the workload's memory go
	return s, err
}

func (r *Runner) report(ctx context.Context, b Benchmark) error {
	s, err := r.sample(ctx, b)
	if err != nil {
		return err
	}
	metrics := append([]Metric{{s.nanoseconds, "ns/op"}}, s.Metrics(s.nanoseconds)...)
	if s.isa != 0 {
		share, err := r.share(ctx, s)
		if err != nil {
			return err
		}
		metrics = append(metrics, share)
	}
	var line strings.Builder
	fmt.Fprintf(&line, "Benchmark%s\t%d", b.Name, s.n)
	for _, m := range metrics {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(m.Value, 'g', 5, 64), 64)
		fmt.Fprintf(&line, "\t%s %s", strconv.FormatFloat(rounded, 'f', -1, 64), m.Unit)
	}
	_, err = fmt.Fprintf(r.Out, "%s\t%d B/op\t%d allocs/op\n", &line, s.allocated, s.allocations)
	return err
}

// share compares a kernel with its bound, which is measured once a round.
func (r *Runner) share(ctx context.Context, s sample) (Metric, error) {
	bound, unit, amount := peak(s.isa), "%peak", func(s sample) float64 { return s.flops }
	if s.bytes > cachedBytes {
		bound, unit, amount = bandwidth(), "%bandwidth", func(s sample) float64 { return s.bytes }
	}
	if _, ok := r.limits[bound.Name]; !ok {
		limit, err := r.sample(ctx, bound)
		if err != nil {
			return Metric{}, err
		}
		r.limits[bound.Name] = amount(limit) / limit.nanoseconds
	}
	return Metric{100 * amount(s) / s.nanoseconds / r.limits[bound.Name], unit}, nil
}
