// Command apdperf benchmarks decentralized optimization methods over directed graphs.
//
// Each subcommand has a file here, which reads its flags, calls a package under
// internal/ and prints the result. Start at execute, which turns errors into exit statuses.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/memguard"
	"github.com/apdperf/apdperf/internal/base/version"
)

const (
	exitFailure     = 1
	exitBadInput    = 2
	exitInterrupted = 130
	exitBrokenPipe  = 141 // as a shell gives for SIGPIPE
)

func main() {
	memguard.Start()
	os.Exit(execute(catchSignals(), os.Args[1:], os.Stdout, os.Stderr))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "apdperf",
		Short:         "Benchmark decentralized optimization methods over directed graphs",
		Example:       "  apdperf init study.toml\n  apdperf sweep study.toml\n  apdperf report results/study",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newBenchCommand(),
		stopsAtOnce(newBestCommand()),
		stopsAtOnce(newCompareCommand()),
		newDataCommand(),
		stopsAtOnce(newExportCommand()),
		newInitCommand(),
		newInspectCommand(),
		newMethodsCommand(),
		newPaperCommand(),
		newReportCommand(),
		newRunCommand(),
		stopsAtOnce(newStatusCommand()),
		newSubmitCommand(),
		newSweepCommand(),
		newTuneCommand(),
	)
	return root
}

// takes checks the number of a command's arguments, and says what they should be.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) >= least && len(args) <= most:
			return nil
		case len(args) == 0:
			return fmt.Errorf("%s takes %s", cmd.Name(), what)
		}
		return fmt.Errorf("%s takes %s, but was given %q", cmd.Name(), what, args)
	}
}

func oneFolder(cmd *cobra.Command, args []string) error {
	return takes(1, 1, "one folder that 'apdperf sweep' wrote, such as results/study")(cmd, args)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Cobra's own errors, all of them about the command line, come before this hook.
	understood := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		understood = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	stderr = root.ErrOrStderr() // a Slurm task has added its log
	switch {
	case err == nil:
		return 0
	case wasInterrupted(ctx, err):
		reportInterruption(stderr, err)
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE):
		return exitBrokenPipe // in silence, as in "export DIR | head"
	}
	fmt.Fprintln(stderr, "apdperf:", err)
	switch {
	case !understood:
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitBadInput
	case fault.IsInput(err):
		return exitBadInput
	}
	return exitFailure
}
