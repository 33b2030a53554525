package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/perf/benchcmp"
	"github.com/apdperf/apdperf/internal/store/diff"
)

func newCompareCommand() *cobra.Command {
	var threshold float64
	var filter string
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Compare two benchmark files, or two results folders",
		Long: `Given two files in Go's benchmark format, from 'apdperf bench' or 'go test -bench', print each
benchmark's medians with 95% intervals, its change and the p-value, as benchstat does.
Exit 1 if one is significantly worse by more than the threshold.

Given two results folders, match runs by their settings, and exit 1 if runs that settle disagree
by more than rounding explains. Chaotic runs, whose step is too large, are only listed.

Too few samples, a result that cannot be read, or nothing in common, is exit 2 and never a pass.`,
		Example: "  apdperf bench --count 10 > old.txt      # and after the change, > new.txt\n" +
			"  apdperf compare old.txt new.txt --threshold 5\n" +
			"  apdperf compare results/laptop results/cluster",
		Args: takes(2, 2, "two files of timings, the old and the new"),
		RunE: func(cmd *cobra.Command, args []string) error {
			var isFolder [2]bool
			for i, path := range args {
				info, err := os.Stat(path)
				if err != nil {
					return fault.Input("%w; give two benchmark files or two results folders", err)
				}
				isFolder[i] = info.IsDir()
			}
			switch {
			case isFolder[0] != isFolder[1]:
				return fault.Input("one of %s and %s is a folder and the other a file; give two benchmark files or two results folders", args[0], args[1])
			case !isFolder[0]:
				return compareBenchmarks(cmd, args, filter, threshold)
			case cmd.Flags().Changed("threshold") || cmd.Flags().Changed("filter"):
				return fault.Input("--threshold and --filter apply to benchmark files; to compare two sweeps' times, 'apdperf export DIR --format bench' each first")
			}
			return compareFolders(cmd, args[0], args[1])
		},
	}
	cmd.Flags().Float64Var(&threshold, "threshold", benchcmp.DefaultThreshold, "the change for the worse to tolerate, in `percent`")
	cmd.Flags().StringVar(&filter, "filter", "*", "compare only what matches a benchstat `query`, such as '/isa:avx2 .unit:sec/op'")
	return cmd
}

func compareBenchmarks(cmd *cobra.Command, paths []string, filter string, threshold float64) error {
	var sides [2]*benchcmp.Results
	for i, path := range paths {
		var err error
		if sides[i], err = benchcmp.Load(path, filter); err != nil {
			return err
		}
	}
	report, err := benchcmp.Compare(sides[0], sides[1], threshold)
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	if _, err := io.WriteString(cmd.OutOrStdout(), report.String()+report.Summary()); err != nil {
		return err
	}
	return report.Err()
}

func compareFolders(cmd *cobra.Command, before, after string) error {
	report, err := diff.Folders(cmd.Context(), before, after)
	if err != nil {
		return err
	}
	for _, note := range report.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	if err := report.Print(cmd.OutOrStdout()); err != nil {
		return err
	}
	return report.Err()
}
