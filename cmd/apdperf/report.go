package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/report"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/store"
)

func newReportCommand() *cobra.Command {
	var flags rankFlags
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a sweep's ranking and figures as one HTML page",
		Long: `Report writes DIR/report.html, which works offline, and prints its path. Each
figure is also saved in DIR/figures as SVG, PDF and PNG at the width of a journal
column, with its data as CSV. Methods are shown at their best settings, as
'apdperf best' finds them.`,
		Example: `  apdperf report results/study
  apdperf report results/study --by floats --where graph.extra_links=100`,
		Args: oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := flags.read(cmd)
			if err != nil {
				return err
			}
			folder, err := store.Open(args[0])
			if err != nil {
				return err
			}
			result, err := report.Write(cmd.Context(), folder, options)
			if err != nil {
				return err
			}
			printRankNotes(cmd.ErrOrStderr(), result.Notes)
			fmt.Fprintf(cmd.ErrOrStderr(), "%s in %s\n", format.Plural(result.Figures, "figure"), filepath.Join(args[0], page.FiguresDir))
			_, err = fmt.Fprintln(cmd.OutOrStdout(), result.Path)
			return err
		},
	}
	flags.register(cmd)
	return cmd
}
