package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/sweep"
)

// signalLag is how far apart the processes of a pipeline may act on one Ctrl-C.
const signalLag = 100 * time.Millisecond

// catchSignals returns a context that Ctrl-C or SIGTERM cancels.
func catchSignals() context.Context {
	// Ctrl-C also ends the tee in "sweep 2>&1 | tee log". Were SIGPIPE not caught,
	// the next line of progress would end this process before it stored its runs.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM) // for the life of the process
	return ctx
}

// stopsAtOnce is for a command that changes no file: Ctrl-C ends it without
// waiting for whatever it is reading, computing or printing.
func stopsAtOnce(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		_, err := sweep.Await(cmd.Context(), func() (struct{}, error) { return struct{}{}, run(cmd, args) })
		return err
	}
	return cmd
}

// interruption is context.Canceled in words for the user.
type interruption string

func (i interruption) Error() string { return string(i) }
func (interruption) Unwrap() error   { return context.Canceled }

// explainInterruption adds what an interruption has left, and what to do next. Other errors pass through.
func explainInterruption(err error, detail string) error {
	if errors.Is(err, context.Canceled) {
		return interruption("interrupted" + detail)
	}
	return err
}

// wasInterrupted reports whether err comes of Ctrl-C, here or in the reader of a pipe.
func wasInterrupted(ctx context.Context, err error) bool {
	if !errors.Is(err, syscall.EPIPE) {
		return errors.Is(err, context.Canceled)
	}
	// The reader's end may be noticed a moment before the signal is.
	select {
	case <-ctx.Done():
		return true
	case <-time.After(signalLag):
		return false
	}
}

// reportInterruption turns to the terminal if the reader of stderr has gone.
func reportInterruption(stderr io.Writer, err error) {
	explained, ok := errors.AsType[interruption](err)
	if !ok {
		explained = "interrupted"
	}
	if file, ok := stderr.(*os.File); ok {
		// A reader that is about to end would take the message with it.
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeNamedPipe != 0 {
			time.Sleep(signalLag)
		}
	}
	if _, err := fmt.Fprintln(stderr, "apdperf:", explained); err == nil {
		return
	}
	if terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
		fmt.Fprintln(terminal, "apdperf:", explained)
		_ = terminal.Close() // there is nowhere left to report to
	}
}
