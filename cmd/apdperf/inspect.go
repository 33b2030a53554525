package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/inspect"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

type inspectFlags struct {
	sets         []string
	json         bool
	save, trials string
}

func newInspectCommand() *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:   "inspect [SPEC]",
		Short: "Show how data and a graph were read, and their constants",
		Long: "Show how data and a graph were read, their constants, and the largest steps that\n" +
			"Theorem 1 and trial runs allow. Of a spec it describes the first value of each axis;\n" +
			"given only --data or only --graph, that file alone.",
		Example: "  apdperf inspect --data my.csv\n" +
			"  apdperf inspect --graph net.edges --set graph.component=largest\n" +
			"  apdperf inspect study.toml --seed 3 --json\n" +
			"  apdperf inspect --problem logistic --mu 0.05 --save instance",
		Args: takes(0, 1, "at most one spec (other files go after --data and --graph)"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return explainInterruption(f.run(cmd, args), "")
		},
	}
	flags := cmd.Flags()
	flags.String("data", "", "a data `FILE`, or banknote once installed (default synthetic)")
	flags.String("graph", "", "a graph `FILE`, or a generator's name (default cycle-plus on 50 agents)")
	flags.String("problem", loss.All[0].Name, "the `KIND` of problem: "+strings.Join(loss.Names(), " or "))
	flags.Float64("mu", 0, "the weight `MU` of the regularizer (default 0)")
	flags.Int64("seed", 0, "the `SEED` of the graph, the data, the split and the start (default the spec's first, or 0)")
	flags.StringArrayVar(&f.sets, "set", nil, "any `key=value` of a spec; may be repeated")
	flags.BoolVar(&f.json, "json", false, "print JSON, with every digit")
	flags.StringVar(&f.save, "save", "", "write the instance to `DIR` as plain files, with a spec that repeats it")
	flags.StringVar(&f.trials, "trials", "auto", "`WHEN` to search for the largest steps that work: auto (if cheap), always or never")
	return cmd
}

func (f *inspectFlags) run(cmd *cobra.Command, args []string) error {
	choices := []string{inspect.TrialsIfCheap: "auto", inspect.TrialsAlways: "always", inspect.TrialsNever: "never"}
	options := inspect.Options{Trials: inspect.Trials(slices.Index(choices, f.trials))}
	if options.Trials < 0 {
		return fault.Input("--trials %q: %s", f.trials, fault.Suggest(f.trials, choices))
	}
	if cmd.Flags().Changed("save") && f.save == "" {
		return fault.Input("--save is empty; name a folder")
	}
	ctx, builder := cmd.Context(), &instance.Builder{SetUp: newProgressView(cmd.ErrOrStderr()).setUp}
	s, err := readSpec(cmd, func() (*spec.Spec, error) { return f.spec(cmd, args) })
	if err != nil {
		return err
	}
	if len(args) == 0 {
		options.Scope = f.scope(cmd)
	}
	report, err := sweep.Await(ctx, func() (*inspect.Report, error) { return inspect.Describe(ctx, builder, s, options) })
	if err != nil {
		if len(args) > 0 {
			err = s.Place(err)
		}
		return err
	}
	if err := f.print(cmd, report); err != nil || f.save == "" {
		return err
	}
	if options.Scope == inspect.DataOnly {
		if s, err = s.With(spec.Set("graph.agents", int(report.Problem.Agents.Value))); err != nil {
			return err
		}
	}
	files, notes, err := inspect.Save(ctx, builder, s, f.save)
	if err != nil {
		return err
	}
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Saved in %s: %s.\n", f.save, strings.Join(files, ", "))
	return nil
}

func (f *inspectFlags) spec(cmd *cobra.Command, args []string) (*spec.Spec, error) {
	return specOfFlags(cmd, []string{"problem", "mu", "data", "graph", "seed"}, func(sets []string) (*spec.Spec, error) {
		sets = append(sets, f.sets...)
		if len(args) == 0 {
			return spec.Parse(nil, ".", "the flags", append([]string{"method.name=apd"}, sets...))
		}
		return loadSpecOrHint(args[0], sets)
	})
}

// scope narrows to a file that the flags give alone.
func (f *inspectFlags) scope(cmd *cobra.Command) inspect.Scope {
	flag := cmd.Flags().Changed
	set := func(prefixes ...string) bool {
		return slices.ContainsFunc(f.sets, func(set string) bool {
			return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(strings.TrimSpace(set), prefix) })
		})
	}
	switch {
	case set("start."):
	case (flag("data") || set("data.file", "data.name")) && !flag("graph") && !set("graph."):
		return inspect.DataOnly
	case (flag("graph") || set("graph.file", "graph.sequence")) && !flag("data") && !flag("problem") && !flag("mu") && !set("data.", "problem."):
		return inspect.GraphOnly
	}
	return inspect.Whole
}

func (f *inspectFlags) print(cmd *cobra.Command, report *inspect.Report) error {
	for _, warning := range report.Warnings() {
		fmt.Fprintln(cmd.ErrOrStderr(), warning)
	}
	if !f.json {
		_, err := fmt.Fprint(cmd.OutOrStdout(), report)
		return err
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
