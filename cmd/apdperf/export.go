package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/store/export"
	"github.com/apdperf/apdperf/internal/sweep"
)

func newExportCommand() *cobra.Command {
	var options export.Options
	var format string
	cmd := &cobra.Command{
		Use:   "export DIR",
		Short: "Print a sweep's runs as CSV, or for benchstat",
		Long: `Print the finished runs of a results folder, in the order of its latest spec:
a row per run, with a column for every key of the spec.`,
		Example: `  apdperf export results/study > runs.csv
  apdperf export results/study --traces > traces.csv
  apdperf export results/study --format bench | benchstat -col /method -`,
		Args: oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case format != "csv" && format != "bench":
				return fault.Input("--format %s is unknown: %s", format, fault.Suggest(format, []string{"csv", "bench"}))
			case format == "bench" && (options.Traces || options.All):
				return fault.Input("--format bench gives the outcomes of the latest spec: leave out --traces and --all, or use CSV")
			}
			folder, err := sweep.Await(cmd.Context(), func() (*store.Folder, error) { return store.Open(args[0]) })
			if err != nil {
				return err
			}
			for _, note := range folder.Notes() {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", note)
			}
			if format == "csv" {
				return export.CSV(cmd.Context(), cmd.OutOrStdout(), folder, options)
			}
			notes, err := export.Bench(cmd.Context(), cmd.OutOrStdout(), folder)
			for _, note := range notes {
				fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&options.Traces, "traces", false, "a row per trace point, with its iteration")
	cmd.Flags().BoolVar(&options.All, "all", false, "add the runs of earlier specs")
	cmd.Flags().StringVar(&format, "format", "csv", "csv, or bench for benchstat, with a sample per seed")
	return cmd
}
