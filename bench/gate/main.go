// Command gate fails if the working tree's kernels are slower than a base
// commit's. It builds both, and times them in turns on one core of this
// machine, so stored times never decide. docs/benchmarks.md is its manual.
//
//	go run ./bench/gate [-base REF] [-bench REGEXP] [-benchstat]
//
// It exits 0 for a pass, 1 for a regression, and 2 if it reaches no verdict.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/apdperf/apdperf/internal/perf/benchcmp"
	"github.com/apdperf/apdperf/kernel"
)

type options struct {
	root      string // of the repository
	base      string
	bench     string
	required  []string // benchmarks that the working tree must have
	count     int
	time      time.Duration
	threshold float64
	benchstat bool
	out       string
}

func main() {
	o := options{root: "."}
	flag.StringVar(&o.base, "base", "", "the `commit` to compare with (default: the one that "+baselineFile+" names)")
	flag.StringVar(&o.bench, "bench", "", "the benchmarks, as a `regexp` for go test (default: the gate's short list)")
	flag.IntVar(&o.count, "count", 10, "samples a side")
	flag.DurationVar(&o.time, "time", 100*time.Millisecond, "the length of a sample")
	flag.Float64Var(&o.threshold, "threshold", benchcmp.DefaultThreshold, "the slowdown to tolerate, in `percent`")
	flag.BoolVar(&o.benchstat, "benchstat", false, "print benchstat's table in place of the gate's own")
	flag.StringVar(&o.out, "out", "", "a `folder` in which to keep the samples, as base.txt and head.txt")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if o.bench == "" {
		o.required = runnable(gated, kernel.Available())
		o.bench = pattern(o.required)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := exitStatus(gate(ctx, o, os.Stdout, os.Stderr), os.Stderr)
	stop()
	os.Exit(status)
}

func exitStatus(err error, stderr io.Writer) int {
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "gate:", err)
	if errors.Is(err, errRegression) {
		return 1
	}
	return 2
}

// runnable leaves out the benchmarks for ISAs that are not available.
func runnable(names []string, available []kernel.ISA) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, rest, keyed := strings.Cut(name, "/isa=")
		isa, _, _ := strings.Cut(rest, "/")
		return keyed && !slices.ContainsFunc(available, func(a kernel.ISA) bool { return a.String() == isa })
	})
}
