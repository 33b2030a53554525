package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

func newRunCommand() *cobra.Command {
	var (
		machine   machineFlags
		sets      []string
		estimates string
	)
	cmd := &cobra.Command{
		Use:   "run [SPEC]",
		Short: "Run one configuration and print its trace",
		Long: "Run one configuration and print its trace: a table on a terminal, and otherwise CSV\n" +
			"with every digit. What the flags leave out has the default that it has in a spec.\n\n" +
			"Given a spec, run does its one run, and stores nothing. The flags override the spec,\n" +
			"and --method picks one of its methods by label.",
		Example: "  apdperf run --method apd --iterations 2000\n" +
			"  apdperf run study.toml --method mine --seed 3 --set eta_l=0.1\n" +
			"  apdperf run --method push-diging --problem logistic --data my.csv --graph net.edges --eta 2e-3\n" +
			"  apdperf run --set w1=0.05 --set tolerance=1e-10 --estimates x.csv > trace.csv",
		Args:              takes(0, 1, "at most one spec (other files go after --data and --graph)"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := machine.options()
			if err != nil {
				return err
			}
			s, err := readSpec(cmd, func() (*spec.Spec, error) {
				if len(args) == 1 {
					return oneRunOfSpec(cmd, args[0], sets)
				}
				return oneRunOfFlags(cmd, sets)
			})
			if err == nil {
				err = runOne(cmd, s, options, estimates)
			}
			return explainInterruption(err, "")
		},
	}
	flags := cmd.Flags()
	flags.String("method", "apd", "the method's `NAME`; 'apdperf methods' lists them")
	flags.String("problem", loss.All[0].Name, "the `KIND` of problem: "+strings.Join(loss.Names(), " or "))
	flags.Float64("mu", 0, "the weight `MU` of the regularizer (default 0)")
	flags.Float64("eta", 0, "the `STEP` (default 0.05/L; --set eta_l=0.1 gives 0.1/L)")
	flags.Int64("iterations", 0, "stop after `N` iterations (default 10000)")
	flags.String("data", "", "a data `FILE`, or banknote once installed (default synthetic)")
	flags.String("graph", "", "a graph `FILE`, or a generator's name (default cycle-plus on 50 agents)")
	flags.Int64("seed", 0, "the `SEED` of the graph, the data, the split and the start (default 0)")
	flags.StringArrayVar(&sets, "set", nil, "any `key=value` of a spec; may be repeated")
	flags.StringVar(&estimates, "estimates", "", "write the final x_i to `FILE` as CSV, a row per agent")
	machine.register(cmd)
	return cmd
}

func oneRunOfFlags(cmd *cobra.Command, sets []string) (*spec.Spec, error) {
	s, err := specOfFlags(cmd, append([]string{"method"}, overridingFlags...), func(fromFlags []string) (*spec.Spec, error) {
		return spec.Parse(nil, ".", "the flags", append(fromFlags, sets...))
	})
	if err == nil && s.Runs() > 1 {
		return nil, fault.Input("the flags make %s, and run does one; give each key a single value (and --seed for a seed), or use 'apdperf sweep'", format.Plural(s.Runs(), "run"))
	}
	return s, err
}

// specOfFlags hands the named flags to parse. A flag is short for a --set, but
// errors should name it as it was typed.
func specOfFlags(cmd *cobra.Command, names []string, parse func(sets []string) (*spec.Spec, error)) (*spec.Spec, error) {
	var sets, asTyped []string
	for _, name := range names {
		flag := cmd.Flags().Lookup(name)
		if !flag.Changed && name != "method" {
			continue
		}
		value := flag.Value.String()
		if value == "" {
			return nil, fault.Input("--%s is empty; give a value, or leave the flag out", name)
		}
		set := setOfFlag(name, value)
		sets, asTyped = append(sets, set), append(asTyped, "--set "+set, "--"+name+" "+value)
	}
	s, err := parse(sets)
	if fault.IsInput(err) {
		return nil, fault.Input("%s", strings.NewReplacer(asTyped...).Replace(err.Error()))
	}
	return s, err
}

func setOfFlag(name, value string) string {
	fileOrNamed := func(fileKey, nameKey string, names []string) string {
		if info, err := os.Stat(value); slices.Contains(names, value) && (err != nil || info.IsDir()) {
			return spec.Set(nameKey, value)
		}
		return spec.Set(fileKey, value)
	}
	switch name {
	case "method":
		return spec.Set("method.name", value)
	case "problem":
		return spec.Set("problem.kind", value)
	case "data":
		return fileOrNamed("data.file", "data.name", dataset.Names)
	case "graph":
		return fileOrNamed("graph.file", "graph.kind", topology.Kinds())
	case "mu":
		return "problem.mu=" + value
	case "eta":
		return "method.eta=" + value
	case "seed":
		return "seeds=[" + value + "]"
	}
	return name + "=" + value
}

func runOne(cmd *cobra.Command, s *spec.Spec, options sweep.Options, estimates string) error {
	if options.Estimates = estimates != ""; options.Estimates {
		if err := checkEstimatesPath(s, estimates); err != nil {
			return err
		}
	}
	var run sweep.Run
	view := newProgressView(cmd.ErrOrStderr())
	err := sweep.Each(cmd.Context(), s, view.attach(options), func(finished sweep.Run) error {
		run = finished
		return nil
	})
	view.clear()
	if err != nil {
		return err
	}
	if err := printTrace(cmd.OutOrStdout(), run.Trace); err != nil {
		return err
	}
	if note := formulaFault(s, run); note != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s after %s, with a loss of %.3g.\nnote: %s\n",
			format.Plain.Text(run.Setting.Label), run.Status, format.Plural(run.Final.Iteration, "iteration"), run.Final.Loss(), note)
	} else {
		fmt.Fprintln(cmd.ErrOrStderr(), verdictOf(run))
	}
	if !options.Estimates {
		return nil
	}
	return writeEstimates(estimates, run.Estimates, run.Instance.Problem.Data.Features)
}

// checkEstimatesPath finds before the run what would waste it, or destroy its input.
func checkEstimatesPath(s *spec.Spec, path string) error {
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fault.Input("--estimates %s: there is no folder %s; make it first", path, filepath.Dir(path))
	}
	target, err := os.Stat(path)
	if err != nil {
		return nil
	}
	if target.IsDir() {
		return fault.Input("--estimates %s: is a folder; name a file", path)
	}
	for source := range s.Inputs() {
		if info, err := os.Stat(source); err == nil && os.SameFile(info, target) {
			return fault.Input("--estimates %s: the run reads that file; name another", path)
		}
	}
	return nil
}

func printTrace(w io.Writer, trace []measure.Point) error {
	var out interface {
		io.Writer
		Flush() error
	} = bufio.NewWriter(w)
	separator, end, format, digits := ",", "\n", byte('g'), -1
	if onTerminal(w) {
		out = tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
		separator, end, format, digits = "\t", "\t\n", 'e', 3
	}
	metric := func(x float64) string {
		switch {
		case math.IsNaN(x):
			return ""
		case math.IsInf(x, 1):
			return "inf"
		}
		return strconv.FormatFloat(x, format, digits, 64)
	}
	row := func(cells ...string) { fmt.Fprint(out, strings.Join(cells, separator), end) }
	header := []string{"iteration"}
	for _, m := range measure.Metrics {
		header = append(header, m.Name)
	}
	for _, c := range measure.Costs {
		header = append(header, c.Name)
	}
	row(header...)
	for _, p := range trace {
		cells := []string{strconv.Itoa(p.Iteration)}
		for _, value := range p.Metrics {
			cells = append(cells, metric(value))
		}
		for _, total := range p.Cost {
			cells = append(cells, strconv.FormatInt(total, 10))
		}
		row(cells...)
	}
	return out.Flush()
}

// writeEstimates writes what start.file reads.
func writeEstimates(path string, estimates []float64, features int) error {
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("--estimates: %w", err)
	}
	out := bufio.NewWriter(file)
	for row := range slices.Chunk(estimates, features) {
		line := out.AvailableBuffer()
		for _, x := range row {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line) // Flush reports it
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return fmt.Errorf("--estimates: %w", err)
	}
	return nil
}
