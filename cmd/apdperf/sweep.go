package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/alloc"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/shell"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/internal/sweep/plan"
	"github.com/apdperf/apdperf/kernel"
)

// maxRankedRuns bounds the sweeps that close with a ranking, which holds every run in memory.
const maxRankedRuns = 4_000_000

// machineFlags say what to compute on.
type machineFlags struct {
	workers int
	isa     string
}

func (m *machineFlags) register(cmd *cobra.Command) {
	cmd.Flags().IntVar(&m.workers, "workers", 0, "use `N` cores (default all that the process may use)")
	cmd.Flags().StringVar(&m.isa, "isa", "auto", "the instruction `SET`: auto, avx512, avx2 or generic")
	_ = cmd.RegisterFlagCompletionFunc("isa", cobra.FixedCompletions([]string{"auto", "avx512", "avx2", "generic"}, cobra.ShellCompDirectiveNoFileComp))
}

func (m *machineFlags) options() (sweep.Options, error) {
	isa, err := kernel.ParseISA(m.isa)
	return sweep.Options{Workers: m.workers, ISA: isa}, err
}

func newSweepCommand() *cobra.Command {
	var (
		machine    machineFlags
		dir, shard string
		overrides  []string
		dryRun     bool
		frozen     bool
	)
	cmd := &cobra.Command{
		Use:   "sweep SPEC",
		Short: "Run every configuration in a spec",
		Long: "Run every configuration in a spec, store the results in a folder, and rank the methods.\n" +
			"Runs that the folder holds are not done again, so the same command finishes an\n" +
			"interrupted sweep, and extends one whose spec has grown.",
		Example: "  apdperf sweep study.toml\n" +
			"  apdperf sweep study.toml --set seeds=64 --set iterations=2000 --dry-run\n" +
			"  apdperf sweep study.toml --out results/study --shard 0/4",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("sweep takes one spec, not %d; 'apdperf init' writes one to start from", len(args))
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			alloc.WarmHeap()
			if frozen {
				copyMessagesToLog(cmd, args[0])
			}
			options, err := machine.options()
			if err != nil {
				return err
			}
			if options.Shard, err = plan.ParseShard(shard); err != nil {
				return err
			}
			s, err := readSpec(cmd, func() (*spec.Spec, error) { return spec.Load(args[0], overrides) })
			if err != nil {
				return err
			}
			if dir == "" {
				dir = filepath.Join("results", s.Name())
			}
			if dryRun {
				return describeSweep(cmd, s, dir, options)
			}
			if frozen {
				return sweepAsTask(cmd, args[0], s, dir, options)
			}
			return sweepAndRank(cmd, s, dir, options)
		},
	}
	machine.register(cmd)
	cmd.Flags().StringVar(&dir, "out", "", "store the results in `DIR` (default results/<spec name>)")
	cmd.Flags().StringVar(&shard, "shard", "", "do only shard `I/N` of the sweep, with I from 0")
	cmd.Flags().StringArrayVar(&overrides, "set", nil, "override a `key=value` of the spec; may be repeated")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "check the spec and say what would be done, writing nothing")
	cmd.Flags().BoolVar(&frozen, "frozen", false, "be a task of 'apdperf submit', which froze the spec")
	_ = cmd.Flags().MarkHidden("frozen")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

// sweepInto does the runs that dir lacks, with progress, notes and a closing count on stderr.
func sweepInto(cmd *cobra.Command, s *spec.Spec, dir string, options sweep.Options) (sweep.Summary, error) {
	view := newProgressView(cmd.ErrOrStderr())
	summary, err := sweep.Into(cmd.Context(), s, dir, view.attach(options))
	view.clear()
	runs := format.Plural(summary.Runs, "run")
	if !options.Shard.Whole() {
		runs += " of shard " + options.Shard.String()
	}
	if err != nil {
		kept := ""
		if done := summary.Stored + summary.Finished; done > 0 {
			kept = fmt.Sprintf(" with %s of %s finished and kept in %s", format.Plain.Count(float64(done)), runs, dir)
		}
		return summary, explainInterruption(err, kept+"; run the same command again to go on")
	}
	fmt.Fprintln(cmd.ErrOrStderr(), closingLine(summary, runs, dir))
	return summary, nil
}

func closingLine(summary sweep.Summary, runs, dir string) string {
	switch {
	case summary.Runs == 0:
		return "Nothing to do: the sweep is too small to give this shard a run."
	case summary.Finished == 0:
		return fmt.Sprintf("Nothing to do: %s already holds the %s.", dir, runs)
	case summary.Stored > 0:
		runs = fmt.Sprintf("the missing %s of %s", format.Plain.Count(float64(summary.Finished)), runs)
	}
	diverged := ""
	if summary.Diverged > 0 {
		diverged = fmt.Sprintf(" (%s diverged)", format.Plain.Count(float64(summary.Diverged)))
	}
	return fmt.Sprintf("Finished %s in %s%s. Results are in %s.", runs, formatDuration(summary.Elapsed), diverged, dir)
}

func sweepAndRank(cmd *cobra.Command, s *spec.Spec, dir string, options sweep.Options) error {
	var ranking *rank.Ranking
	if options.Shard.Whole() && s.Runs() <= maxRankedRuns && int64(s.Runs())*sweep.BytesPerRun <= host.Memory()/8 {
		var err error
		if ranking, err = rank.New(s, rank.Options{}); err != nil {
			return err
		}
		options.Stored = ranking.Add // so that a new sweep need not be read back
	}
	summary, err := sweepInto(cmd, s, dir, options)
	if err != nil {
		return err
	}
	if ranking != nil {
		brief, err := sweep.Await(cmd.Context(), func() (closingRanking, error) {
			return briefRanking(cmd.Context(), ranking, dir, summary.Stored > 0)
		})
		if err != nil {
			return explainInterruption(err, " while ranking; the sweep itself is finished")
		}
		if _, err := io.WriteString(cmd.OutOrStdout(), brief.table); err != nil {
			return err
		}
		printRankNotes(cmd.ErrOrStderr(), brief.notes)
	}
	word := shell.Word(dir)
	if options.Shard.Whole() {
		fmt.Fprintf(cmd.ErrOrStderr(), "Next: apdperf best %s, or apdperf report %[1]s\n", word)
	} else {
		fmt.Fprintf(cmd.ErrOrStderr(), "Next, when every shard is done: apdperf best %s\n", word)
	}
	return nil
}

type closingRanking struct {
	table string
	notes []string
}

func briefRanking(ctx context.Context, ranking *rank.Ranking, dir string, readBack bool) (closingRanking, error) {
	if readBack {
		folder, err := store.Reopen(dir, ranking.Spec)
		if err != nil {
			return closingRanking{}, err
		}
		if ranking, err = rank.Read(ctx, folder, rank.Options{}); err != nil {
			return closingRanking{}, err
		}
	}
	const mostNotes = 5
	var text strings.Builder
	err := ranking.Brief(&text)
	return closingRanking{text.String(), ranking.GridNotes(mostNotes)}, err
}

// describeSweep is --dry-run.
func describeSweep(cmd *cobra.Command, s *spec.Spec, dir string, options sweep.Options) error {
	ctx := cmd.Context()
	w, err := sweep.Prepare(ctx, s, newProgressView(cmd.ErrOrStderr()).attach(options))
	if err != nil {
		return err
	}
	if !w.Large() {
		if err := w.Check(ctx); err != nil {
			return err
		}
	}
	missing, err := sweep.Await(ctx, func() (int, error) { return countMissing(ctx, w, s, dir) })
	if err != nil {
		return err
	}
	traceShare, err := w.Plan.TraceShare()
	if err != nil {
		return err
	}
	out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintf(out, "runs\t%s: %s x %s", format.Plain.Count(float64(s.Runs())), format.Plural(s.Cases(), "instance"), format.Plural(s.Settings(), "setting"))
	if shared := s.Runs() - w.Plan.AllRuns; shared > 0 {
		fmt.Fprintf(out, ", of which %s only repeat another label's", format.Plain.Count(float64(shared)))
	}
	fmt.Fprintf(out, "\ninstances\t%s%s\n", format.Plural(s.Seeds(), "seed"), formatAxes(s.CaseAxes(), " x "))
	for _, block := range s.Blocks() {
		fmt.Fprintf(out, "method\t%s: %s%s\n", format.Plain.Text(block.Label), format.Plural(block.Settings, "setting"), formatAxes(block.Axes, ", from "))
	}
	shape := w.Plan.Largest.Shape
	fmt.Fprintf(out, "largest\t%s, %s, %s, %s\n", format.Plural(shape.Agents, "agent"), format.Plural(shape.Links, "link"),
		format.Plural(shape.Features, "feature"), format.Plural(shape.Samples, "sample"))
	if !options.Shard.Whole() {
		fmt.Fprintf(out, "shard\t%v: %s\n", options.Shard, format.Plural(w.Plan.Runs, "run"))
	}
	fmt.Fprintf(out, "work\t%.2g floating-point operations, if no run stops early\n", w.Plan.Cost)
	fmt.Fprintf(out, "trace\tabout %.0f%% of the computing time", 100*traceShare)
	if traceShare >= 0.25 {
		fmt.Fprint(out, "; a lower trace.points or trace.agents makes it cheaper")
	}
	fmt.Fprintln(out)
	fmt.Fprintf(out, "machine\t%s, %v, about %s of memory\n", format.Plural(w.Workers, "worker"), w.ISA, format.Size(w.Bytes()))
	fmt.Fprintf(out, "results\t%s: %s done, %s to do\n", dir, format.Plain.Count(float64(w.Plan.Runs-missing)), format.Plain.Count(float64(missing)))
	return out.Flush()
}

// formatAxes writes the axes that have several values as a product, after a lead-in.
func formatAxes(axes []spec.Axis, leadIn string) string {
	var text strings.Builder
	for _, axis := range axes {
		if axis.Len() > 1 {
			fmt.Fprintf(&text, "%s%s %s", leadIn, format.Plain.Count(float64(axis.Len())), axis.Key)
			leadIn = " x "
		}
	}
	return text.String()
}

func countMissing(ctx context.Context, w *sweep.Sweep, s *spec.Spec, dir string) (int, error) {
	if entries, err := os.ReadDir(dir); errors.Is(err, fs.ErrNotExist) || err == nil && len(entries) == 0 {
		return w.Plan.Runs, nil
	}
	folder, err := store.OpenFor(dir, s)
	if err != nil {
		return 0, err
	}
	runs, _, err := w.Missing(ctx, folder.Done)
	return runs, err
}
