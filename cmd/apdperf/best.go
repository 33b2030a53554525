package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/earlier"
	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
)

// rankFlags are the flags that best and report share.
type rankFlags struct {
	by      string
	options rank.Options
}

func (f *rankFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.by, "by", "iterations", "the `COST` to rank by: "+strings.Join(rank.Costs(), ", "))
	flags.Float64Var(&f.options.Tolerance, "tolerance", 0, "the `LOSS` to reach, read off the traces (default: the spec's, else 1e-8)")
	flags.StringArrayVar(&f.options.Where, "where", nil, "keep the cases with `KEY=VALUE`; repeatable")
	flags.BoolVar(&f.options.All, "all", false, "add the runs of earlier specs in the folder")
	_ = cmd.RegisterFlagCompletionFunc("by", cobra.FixedCompletions(rank.Costs(), cobra.ShellCompDirectiveNoFileComp))
}

func (f *rankFlags) read(cmd *cobra.Command) (rank.Options, error) {
	if cmd.Flags().Changed("tolerance") && f.options.Tolerance == 0 {
		return f.options, fault.Input("--tolerance: a loss of 0 cannot be told from rounding; give a number above 0, such as 1e-8")
	}
	var err error
	f.options.By, err = rank.ParseBy(f.by)
	return f.options, err
}

// open opens the results that the flags ask for.
func (f *rankFlags) open(cmd *cobra.Command, dir string) (*store.Folder, error) {
	folder, err := sweep.Await(cmd.Context(), func() (*store.Folder, error) { return store.Open(dir) })
	if err != nil || !f.options.All {
		return folder, err
	}
	folder, notes, err := earlier.Include(cmd.Context(), folder)
	printRankNotes(cmd.ErrOrStderr(), notes)
	return folder, err
}

func printRankNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, "note:", note)
	}
}

func newBestCommand() *cobra.Command {
	var flags rankFlags
	var format string
	var pairs bool
	cmd := &cobra.Command{
		Use:   "best DIR",
		Short: "Rank the methods of a sweep, each at its best settings",
		Long: `For each case, such as each graph of the sweep, best finds each method's best
settings by the median over seeds of the cost to reach a level of loss. A seed that
misses the level counts as infinite, and final loss breaks ties. Speed-ups are
medians of ratios taken seed by seed. Notes and advice go to stderr.`,
		Example: `  apdperf best results/study
  apdperf best results/study --by floats --tolerance 1e-6
  apdperf best results/study --where problem.mu=0.05 --format latex`,
		Args: oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := flags.read(cmd)
			if err != nil {
				return err
			}
			if err := rank.CheckFormat(format); err != nil {
				return err
			}
			folder, err := flags.open(cmd, args[0])
			if err != nil {
				return err
			}
			printRankNotes(cmd.ErrOrStderr(), folder.Warnings())
			ranking, err := rank.Read(cmd.Context(), folder, options)
			if err != nil {
				return err
			}
			if err := ranking.Write(cmd.OutOrStdout(), format, pairs); err != nil {
				return err
			}
			const mostNotes = 30
			printRankNotes(cmd.ErrOrStderr(), ranking.Notes(mostNotes))
			return nil
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&format, "format", "text", "the `FORMAT` of the tables: "+strings.Join(rank.Formats(), ", "))
	cmd.Flags().BoolVar(&pairs, "pairs", false, "list each method's speed-up over each other one")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(rank.Formats(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}
