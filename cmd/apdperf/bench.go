package main

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/perf/benchmarks"
)

func newBenchCommand() *cobra.Command {
	var (
		runner benchmarks.Runner
		filter string
		list   bool
	)
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Time the kernels on this machine, in Go's benchmark format",
		Long: `Bench times the benchmarks of "go test -bench", with no Go toolchain. It also measures
this machine's FMA peak and memory bandwidth, and gives each kernel's share of the one
that bounds it. Compare two of its outputs with "apdperf compare" or benchstat.`,
		Example: "  apdperf bench --filter 'Machine|Step/.*method=apd/' --count 10 > new.txt\n  apdperf bench --list",
		Args:    takes(0, 0, "only flags"),
		RunE: func(cmd *cobra.Command, _ []string) error {
			pattern, err := regexp.Compile(filter)
			if err != nil {
				return fault.Input("--filter: %v; give a regular expression", err)
			}
			if runner.Rounds < 1 || runner.Time <= 0 {
				return fault.Input("--count and --time must be above 0")
			}
			chosen := slices.DeleteFunc(benchmarks.All(), func(b benchmarks.Benchmark) bool { return !pattern.MatchString(b.Name) })
			if len(chosen) == 0 {
				return fault.Input("--filter: no benchmark's name matches %q; --list shows them all", filter)
			}
			runner.Out = cmd.OutOrStdout()
			if !list {
				return runner.Run(cmd.Context(), chosen)
			}
			for i := 0; i < len(chosen) && err == nil; i++ {
				_, err = fmt.Fprintln(runner.Out, chosen[i].Name)
			}
			return err
		},
	}
	cmd.Flags().IntVar(&runner.Rounds, "count", 1, "samples of each benchmark, taken in rounds")
	cmd.Flags().DurationVar(&runner.Time, "time", 100*time.Millisecond, "the least time that a sample takes")
	cmd.Flags().StringVar(&filter, "filter", "", "run the benchmarks whose names match this regular expression anywhere")
	cmd.Flags().BoolVar(&list, "list", false, "print the names and time nothing")
	return cmd
}
