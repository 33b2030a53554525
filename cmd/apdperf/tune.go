package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/tune"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

func newTuneCommand() *cobra.Command {
	var (
		machine  machineFlags
		options  tune.Options
		sets     []string
		costName string
	)
	cmd := &cobra.Command{
		Use:   "tune SPEC",
		Short: "Find each method's best step and other settings",
		Long: "Find each method's best step and other settings, for each problem and graph in a spec.\n" +
			"No grid is needed. The step is always tuned. Another setting is held if the spec gives\n" +
			"one value, and is searched between the ends of a list or range.\n\n" +
			"The search uses seeds of its own. The output is a spec with the settings found, headed\n" +
			"by their ranking on the spec's seeds (32, if it gives none).",
		Example: "  apdperf tune study.toml > tuned.toml\n" +
			"  apdperf tune study.toml --tolerance 1e-12 --by floats",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("tune takes one spec, not %d; 'apdperf init' writes one to start from", len(args))
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			by, err := rank.ParseBy(costName)
			if err != nil {
				return err
			}
			if options.Seeds == 0 {
				return fault.Input("--tuning-seeds: tuning needs at least 1")
			}
			if options.Sweep, err = machine.options(); err != nil {
				return err
			}
			s, err := readSpec(cmd, func() (*spec.Spec, error) { return spec.Load(args[0], sets) })
			if err == nil {
				err = tuneAndPrint(cmd, s, options, by)
			}
			return explainInterruption(err, "")
		},
	}
	machine.register(cmd)
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override a `key=value` of the spec; may be repeated")
	cmd.Flags().StringVar(&costName, "by", "iterations", "rank by this `COST`: iterations, messages, floats or gradients")
	cmd.Flags().Float64Var(&options.Tolerance, "tolerance", 0, "the `LOSS` to reach (default the spec's, or else 1e-8)")
	cmd.Flags().IntVar(&options.Seeds, "tuning-seeds", tune.DefaultSeeds, "tune on `N` seeds; fewer are quicker, and misjudge the largest safe step more")
	_ = cmd.RegisterFlagCompletionFunc("by", cobra.FixedCompletions(rank.Costs(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func tuneAndPrint(cmd *cobra.Command, s *spec.Spec, options tune.Options, by rank.By) error {
	stderr, began := cmd.ErrOrStderr(), time.Now()
	options.Sweep = newProgressView(stderr).attach(options.Sweep)
	options.Sweep.Progress = nil // a search is many short sweeps, so it reports by the method
	options.Progress = func(done, total int, label string) {
		if done < total {
			fmt.Fprintf(stderr, "Tuning %s (%d of %d)\n", label, done+1, total)
		}
	}
	result, err := tune.Run(cmd.Context(), s, options)
	if err != nil {
		return err
	}
	text, err := result.TOML(by)
	if err != nil {
		return err
	}
	fmt.Fprintf(stderr, "Tuned with %s in %s.\n", format.Plural(result.Runs, "run"), formatDuration(time.Since(began)))
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}
