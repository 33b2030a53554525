package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/shell"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/internal/sweep/slurm"
)

func newSubmitCommand() *cobra.Command {
	var (
		options      slurm.Options
		dir          string
		overrides    []string
		wait, dryRun bool
	)
	cmd := &cobra.Command{
		Use:   "submit SPEC --shards N [flags] [-- SBATCH_OPTION...]",
		Short: "Run a sweep on a Slurm cluster",
		Long: `Submit a sweep as a Slurm job array, with a task for each shard. The spec is
frozen, so editing it changes no queued job. Submitting again queues only the
shards that lack runs and are not in the queue already.`,
		Example: `  apdperf submit study.toml --shards 100 --cpus 32 --time 2:00:00
  apdperf submit study.toml --shards 8 --wait -- --partition=short --mem=8G`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash != 1 && (dash >= 0 || len(args) != 1) {
				return errors.New("submit takes one spec; options for sbatch follow a --")
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("cpus") && (options.CPUs < 1 || options.CPUs > sweep.MaxWorkers) {
				return fault.Input("--cpus %d is out of range: give each task 1 to %d", options.CPUs, sweep.MaxWorkers)
			}
			s, err := readSpec(cmd, func() (*spec.Spec, error) { return spec.Load(args[0], overrides) })
			if err != nil {
				return err
			}
			if dir == "" {
				dir = filepath.Join("results", s.Name())
			}
			options.Sbatch = args[1:]
			if options.Program, err = os.Executable(); err != nil {
				return err
			}
			submission, err := slurm.Prepare(cmd.Context(), s, dir, options)
			if err == nil && !dryRun {
				err = submission.Submit(cmd.Context())
			}
			if submission != nil {
				printSubmission(cmd.OutOrStdout(), cmd.ErrOrStderr(), submission, dir, dryRun)
			}
			switch {
			case err != nil || dryRun || len(submission.Arrays)+len(submission.Queued) == 0:
				return explainInterruption(err, "; the same command submits what is left")
			case wait:
				return awaitTasks(cmd, dir)
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "Next: apdperf status", shell.Word(dir))
			return nil
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&options.Shards, "shards", 0, "split the sweep into `N` tasks")
	flags.StringVar(&dir, "out", "", "store the results in `DIR`, which every node must reach (default results/<spec name>)")
	flags.IntVar(&options.CPUs, "cpus", 0, "ask for `N` CPUs for each task (default the cluster's, usually 1)")
	flags.StringVar(&options.Time, "time", "", "each task's time `LIMIT`, as 90, 1:30:00 or 2-0 (default the partition's)")
	flags.StringVar(&options.ISA, "isa", "auto", "one instruction `SET` for all nodes: avx512, avx2 or generic")
	flags.StringArrayVar(&overrides, "set", nil, "override a `key=value` of the spec; may be repeated")
	flags.BoolVar(&wait, "wait", false, "wait for the tasks, show the status, and fail if runs are missing")
	flags.BoolVar(&dryRun, "dry-run", false, "print the script and the sbatch commands, writing nothing")
	_ = cmd.MarkFlagRequired("shards")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func printSubmission(out, notes io.Writer, submission *slurm.Submission, dir string, dryRun bool) {
	for _, note := range submission.Notes {
		fmt.Fprintln(notes, "note:", note)
	}
	if !submission.Progress.Partial() {
		fmt.Fprintf(notes, "Nothing to submit: %s already holds the %s.\n", dir, format.Plural(submission.Progress.Total, "run"))
		return
	}
	fmt.Fprintf(notes, "%s lacks %s of %s.\n", dir, format.Plain.Count(float64(submission.Progress.Missing())), format.Plural(submission.Progress.Total, "run"))
	if len(submission.Queued) > 0 {
		fmt.Fprintf(notes, "Already queued or running, and not submitted again: %s.\n", formatShards(submission.Queued))
	}
	if dryRun && len(submission.Arrays) > 0 {
		fmt.Fprintln(out, submission.Script())
	}
	for _, a := range submission.Arrays {
		if dryRun {
			fmt.Fprintln(out, "#", submission.Command(a))
		} else if a.JobID != "" {
			fmt.Fprintf(out, "Submitted job %s: %s\n", a.JobID, formatShards(a.Shards()))
		}
	}
}

func formatShards(shards []int) string {
	if len(shards) == 1 {
		return fmt.Sprint("shard ", shards[0])
	}
	return "shards " + slurm.Ranges(shards)
}

func awaitTasks(cmd *cobra.Command, dir string) error {
	err := slurm.Wait(cmd.Context(), dir, func(active int) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting for %s.\n", format.Plural(active, "task"))
	})
	if err != nil {
		return explainInterruption(err, "; the tasks go on: 'apdperf status "+shell.Word(dir)+"' follows them, and scancel stops them")
	}
	progress, err := printStatus(cmd, dir)
	if err == nil && progress.Partial() {
		return fmt.Errorf("the tasks have ended with %s missing; their logs say why", format.Plural(progress.Missing(), "run"))
	}
	return err
}

// copyMessagesToLog lets status find a task's messages, wherever sbatch was told to send them.
func copyMessagesToLog(cmd *cobra.Command, frozenPath string) {
	if log := slurm.OpenLog(frozenPath); log != nil { // open until the process ends
		cmd.Root().SetErr(io.MultiWriter(cmd.ErrOrStderr(), log))
		_ = debug.SetCrashOutput(log, debug.CrashOptions{}) // a crash is in the other log anyway
	}
}

// sweepAsTask is the sweep that a Slurm job's script runs, on the spec frozen at path.
func sweepAsTask(cmd *cobra.Command, path string, s *spec.Spec, dir string, options sweep.Options) error {
	host, _ := os.Hostname() // only for the log
	fmt.Fprintf(cmd.ErrOrStderr(), "Shard %v on %s: %s, %v.\n", options.Shard, host, format.Plural(options.Workers, "worker"), options.ISA)
	if err := slurm.CheckFrozen(path, s); err != nil {
		return err
	}
	options.ClusterTask = true
	if _, err := sweepInto(cmd, s, dir, options); err != nil {
		return err
	}
	return slurm.MarkDone(path, options.Shard.Index)
}
