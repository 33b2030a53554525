package main

import (
	"errors"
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

// firstTuningLineAfter is soon, since nobody can tell from a spec how long tuning will take.
const firstTuningLineAfter = 500 * time.Millisecond

func newTuneCommand() *cobra.Command {
	var (
		machine  machineFlags
		options  tune.Options
		sets     []string
		costName string
		budget   time.Duration
	)
	cmd := &cobra.Command{
		Use:   "tune SPEC",
		Short: "Find each method's best step size and parameters",
		Long: "Find each method's best step size and parameters, for each problem and graph in a spec.\n" +
			"No grid is needed. The step is always tuned. A parameter is held if the spec gives\n" +
			"one value, and is searched between the ends of a list or range.\n\n" +
			"The search uses seeds of its own. The output is a spec with the settings found, headed\n" +
			"by their ranking on the spec's seeds (32, if it gives none). After Ctrl-C, or when --time\n" +
			"is up, the output has the best settings so far, and says so.",
		Example: "  apdperf tune study.toml > tuned.toml\n" +
			"  apdperf tune study.toml --tolerance 1e-12 --by floats\n" +
			"  apdperf tune study.toml --time 10m > tuned.toml",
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
			if cmd.Flags().Changed("time") {
				if budget <= 0 {
					return fault.Input("--time: %v leaves no time to tune; give a time such as 90s, 10m or 1h30m", budget)
				}
				// Stopping the workers and printing the result take a moment too.
				options.Deadline = time.Now().Add(budget - min(budget/10, time.Second/2))
			}
			if options.Sweep, err = machine.options(); err != nil {
				return err
			}
			s, err := readSpec(cmd, func() (*spec.Spec, error) { return spec.Load(args[0], sets) })
			if err != nil {
				return explainInterruption(err, "")
			}
			return tuneAndPrint(cmd, s, options, by)
		},
	}
	machine.register(cmd)
	cmd.Flags().StringArrayVar(&sets, "set", nil, "override a `key=value` of the spec; may be repeated")
	cmd.Flags().StringVar(&costName, "by", "iterations", "rank by this `COST`: iterations, messages, floats or gradients")
	cmd.Flags().Float64Var(&options.Tolerance, "tolerance", 0, "the `LOSS` to reach (default the spec's, or else 1e-8)")
	cmd.Flags().IntVar(&options.Seeds, "tuning-seeds", tune.DefaultSeeds, "tune on at most `N` seeds; seeds are added only while they could change the answer")
	cmd.Flags().Var((*timeFlag)(&budget), "time", "finish within this `TIME`, such as 90s, 10m or 1h30m (default no limit)")
	_ = cmd.RegisterFlagCompletionFunc("by", cobra.FixedCompletions(rank.Costs(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

// timeFlag is a duration whose error shows how to write one.
type timeFlag time.Duration

func (*timeFlag) Type() string   { return "duration" }
func (*timeFlag) String() string { return "" }

func (t *timeFlag) Set(text string) error {
	d, err := time.ParseDuration(text)
	if err != nil {
		return errors.New("give a number with its unit, such as 90s, 10m or 1h30m")
	}
	*t = timeFlag(d)
	return nil
}

// tuneAndPrint prints the tuned spec, or if it is interrupted the best so far.
func tuneAndPrint(cmd *cobra.Command, s *spec.Spec, options tune.Options, by rank.By) error {
	view := newProgressView(cmd.ErrOrStderr())
	view.nextLine = firstTuningLineAfter
	options.Sweep = view.attach(options.Sweep)
	options.Started = func(number, searches int, name string) {
		view.line(fmt.Sprintf("Tuning %s (%d of %d)", name, number, searches))
	}
	options.Progress = func(p tune.Progress) {
		if p.Left > 0 {
			view.update(p.Fraction, fmt.Sprintf("about %s left: %s", formatTimeLeft(p.Left), p.Doing))
		}
	}
	result, stopped := tune.Run(cmd.Context(), s, options)
	view.clear()
	if result == nil {
		return explainInterruption(stopped, " before any setting had been tried")
	}
	text, err := result.TOML(by)
	if err != nil {
		return err
	}
	if stopped == nil {
		ranking, err := result.Ranking(by)
		if err != nil {
			return err
		}
		const mostNotes = 5
		printRankNotes(cmd.ErrOrStderr(), ranking.FormulaNotes(mostNotes))
		if result.OutOfTime {
			view.note("the time ran out before all the work was done; the top of the output says what was cut short")
		}
		view.line(fmt.Sprintf("Tuned with %s in %s.", format.Plural(result.Runs, "run"), formatDuration(time.Since(view.began))))
	}
	if _, err = io.WriteString(cmd.OutOrStdout(), text); err != nil {
		return err
	}
	return explainInterruption(stopped, "; the spec that was printed has the best settings so far")
}
