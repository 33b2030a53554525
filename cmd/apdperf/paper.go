package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/paper"
	"github.com/apdperf/apdperf/internal/analysis/rank"
)

func newPaperCommand() *cobra.Command {
	var machine machineFlags
	var options paper.Options
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Repeat the APD paper's experiments and check its claims",
		Long: `Paper runs the six panels of Song, Shi, Pu and Yan (SIAM J. Optim. 34(1), 2024) on
the Banknote data, and prints on how many seeds each of the paper's claims holds.
It writes a report, figures, and each experiment as an ordinary spec with its
results. Runs that the folder holds are not done again.`,
		Example: `  apdperf data get banknote && apdperf paper
  apdperf paper --data data_banknote_authentication.txt --tuned
  apdperf paper --synthetic --seeds 8`,
		Args: takes(0, 0, "only flags"),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Sweep, err = machine.options(); err != nil {
				return err
			}
			if options.Out == "" {
				options.Out = filepath.Join("results", "paper")
				if options.Synthetic {
					options.Out += "-synthetic"
				}
			}
			options.Step = func(step string) { fmt.Fprintln(cmd.ErrOrStderr(), step) }
			result, err := paper.Run(cmd.Context(), options)
			if err != nil {
				return explainInterruption(err, "; run the same command again to go on")
			}
			text := result.Heading + "\n"
			for _, table := range result.Tables {
				text += "\n" + table.Format(rank.Plain)
			}
			text += "\n" + paper.Verdicts(result.Checks) + "\n"
			for _, table := range result.Tuned {
				text += "\n" + table.Format(rank.Plain)
			}
			text += "\nReport: " + result.Report + "\n"
			printRankNotes(cmd.ErrOrStderr(), result.Notes)
			_, err = io.WriteString(cmd.OutOrStdout(), text)
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Data, "data", "", "the Banknote `FILE` (default: the copy that 'apdperf data get banknote' keeps)")
	flags.BoolVar(&options.Synthetic, "synthetic", false, "run on synthetic data instead, and say so throughout")
	flags.StringVar(&options.Out, "out", "", "write into `DIR` (default results/paper, or results/paper-synthetic)")
	flags.IntVar(&options.Seeds, "seeds", 32, "run `N` seeds")
	flags.BoolVar(&options.Tuned, "tuned", false, "also compare every method at its own best settings, which takes far longer")
	machine.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("data", "synthetic")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}
