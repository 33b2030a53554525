package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/internal/sweep/slurm"
)

const (
	shownLogs     = 5
	shownLogLines = 6
)

func newStatusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status DIR",
		Short: "Show how far a sweep is",
		Long: `Count a folder's done, missing and diverged runs, and name the CPUs that did them.
After 'apdperf submit', also show the tasks' states, and the logs of those that failed.`,
		Example: "  apdperf status results/study",
		Args:    oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := printStatus(cmd, args[0])
			return err
		},
	}
}

func printStatus(cmd *cobra.Command, dir string) (store.Progress, error) {
	ctx := cmd.Context()
	// The tasks come first, so that one which has ended has all its runs counted.
	tasks, slurmErr := slurm.Tasks(ctx, dir)
	folder, err := sweep.Await(ctx, func() (*store.Folder, error) { return store.Open(dir) })
	if err != nil {
		return store.Progress{}, err
	}
	tally, err := folder.Tally(ctx)
	if err != nil {
		return store.Progress{}, err
	}
	var text strings.Builder
	progress := folder.Progress()
	printRunCounts(&text, dir, progress, tally)
	printTasks(&text, tasks)
	if progress.Partial() {
		printFailedTasks(&text, tasks)
	}
	if _, err := io.WriteString(cmd.OutOrStdout(), text.String()); err != nil {
		return progress, err
	}

	warnings := append(folder.Warnings(), folder.ChangedInputs()...)
	if tally.MixesISAs() {
		warnings = append(warnings, "the runs mix instruction sets, which agree up to rounding but not bit for bit; --isa chooses one for all")
	}
	if slurmErr != nil && progress.Partial() {
		warnings = append(warnings, fmt.Sprintf("the states of unfinished tasks are unknown: %v", slurmErr))
	}
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	if progress.Partial() && len(tasks) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "Unless the sweep is still running, start it again to do the missing runs.")
	} else if progress.Partial() && !slices.ContainsFunc(tasks, slurm.Task.Active) {
		fmt.Fprintln(cmd.ErrOrStderr(), "No task is queued or running. Submitting again does only the missing runs.")
	}
	if i := slices.IndexFunc(tasks, func(t slurm.Task) bool { return t.State == "STOPPED" }); i >= 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "A STOPPED task keeps its CPUs and waits: 'scancel --batch --signal=CONT %s' lets it go on.\n", tasks[i].JobID)
	}
	return progress, nil
}

func printRunCounts(w io.Writer, dir string, progress store.Progress, tally store.Tally) {
	count := func(n int) string { return format.Plain.Count(float64(n)) }
	state := "complete"
	if progress.Partial() {
		state = "partial"
	}
	fmt.Fprintf(w, "%s is %s: %s of %s done, %s missing, %s diverged\n", dir, state,
		count(progress.Done), format.Plural(progress.Total, "run"), count(progress.Missing()), count(tally.ByStatus[measure.Diverged]))
	if progress.Done == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nstatus\truns")
	for _, status := range measure.Statuses {
		if n := tally.ByStatus[status]; n > 0 {
			fmt.Fprintf(table, "%s\t%s\n", status, count(n))
		}
	}
	fmt.Fprintln(table, "\nisa\truns\tversion\tcpu")
	for _, m := range tally.Machines {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", m.ISA, count(m.Runs), m.Version, m.CPU)
	}
	_ = table.Flush() // into memory
}

// printTasks gives a line to each state of each Slurm job, leaving out ended tasks that were submitted again.
func printTasks(w io.Writer, tasks []slurm.Task) {
	type line struct{ job, state string }
	var lines []line
	shards := map[line][]int{}
	for _, t := range tasks {
		if t.Superseded && !t.Active() {
			continue
		}
		l := line{t.JobID, t.State}
		if t.Reason != "" {
			l.state += " (" + t.Reason + ")"
		}
		if shards[l] == nil {
			lines = append(lines, l)
		}
		shards[l] = append(shards[l], t.Shard)
	}
	if len(lines) == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\njob\tstate\tshards")
	for _, l := range lines {
		fmt.Fprintf(table, "%s\t%s\t%s\n", l.job, l.state, slurm.Ranges(shards[l]))
	}
	_ = table.Flush() // into memory
}

func printFailedTasks(w io.Writer, tasks []slurm.Task) {
	logs := 0
	for _, t := range tasks {
		if t.Superseded || !t.Failed() {
			continue
		}
		tail := t.LogTail(shownLogLines)
		if tail == nil && t.State != "FAILED" {
			continue
		}
		switch logs++; {
		case logs == shownLogs+1:
			fmt.Fprintln(w, "\nThe other failed tasks:")
			fallthrough
		case logs > shownLogs:
			fmt.Fprintf(w, "  shard %d, %s: %s\n", t.Shard, t.State, t.Log)
		case tail == nil && t.OtherLog != "":
			fmt.Fprintf(w, "\nShard %d, %s, wrote nothing to %s: see %s, or can its node not write there?\n", t.Shard, t.State, t.Log, t.OtherLog)
		case tail == nil:
			fmt.Fprintf(w, "\nShard %d, %s, wrote nothing to %s: can its node reach that folder?\n", t.Shard, t.State, t.Log)
		default:
			fmt.Fprintf(w, "\nShard %d, %s: %s ends\n  %s\n", t.Shard, t.State, t.Log, strings.Join(tail, "\n  "))
			if t.OtherLog != "" {
				fmt.Fprintf(w, "Slurm's own messages are in %s.\n", t.OtherLog)
			}
		}
	}
}
