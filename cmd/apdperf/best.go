package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/store"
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
	flags.StringArrayVar(&f.options.Where, "where", nil, "keep the problem and graph settings with `KEY=VALUE`; repeatable")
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
		Long: `For each problem and graph setting, best finds each method's best settings by the
median over seeds of the cost to reach a level of loss. A seed that misses the
level counts as infinite, and final loss breaks ties. Speed-ups are medians of
ratios taken seed by seed. Warnings go to stderr.`,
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
			folder, err := store.Open(args[0])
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
