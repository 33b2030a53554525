package memguard

import (
	"bytes"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/apdperf/apdperf/internal/base/host"
)

// stderrVariable marks the child, and gives it the descriptor of the user's stderr.
const stderrVariable = "APDPERF_SUPERVISED_STDERR"

// superviseIfCapped runs the program as a child if ulimit caps its memory. There
// an allocation fails outright, and Go offers no way to recover from that. The
// runtime reports it on descriptor 2, which the parent reads and rewords, while
// the child's own messages go straight to the user.
func superviseIfCapped() {
	if fd, err := strconv.Atoi(os.Getenv(stderrVariable)); err == nil {
		_ = os.Unsetenv(stderrVariable) // or Slurm would hand it to the tasks
		unix.CloseOnExec(fd)
		runtimeStderr, os.Stderr = os.Stderr, os.NewFile(uintptr(fd), "/dev/stderr")
		return
	}
	if !host.TightestCap().Kind.CountsFreed() {
		return
	}
	var report bytes.Buffer
	status, err := runChild(&report)
	switch {
	case err != nil:
		return // better unsupervised than not at all
	case status.ExitStatus() != 0 && ranOutOfMemory(report.Bytes()):
		refuse()
	}
	_, _ = os.Stderr.Write(report.Bytes()) // any other crash is shown as it is
	if status.Signaled() {
		os.Exit(128 + int(status.Signal()))
	}
	os.Exit(status.ExitStatus())
}

// runtimeStderr keeps descriptor 2 from being closed as garbage.
var runtimeStderr *os.File //nolint:unused // it only has to be held

func runChild(report *bytes.Buffer) (syscall.WaitStatus, error) {
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	// A free descriptor leaves those that the shell gave, such as /dev/fd/3, as they are.
	stderr, err := unix.FcntlInt(os.Stderr.Fd(), unix.F_DUPFD, 3)
	if err != nil {
		return 0, err
	}
	child := &exec.Cmd{
		Path: program, Args: os.Args, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: report,
		// With cgo, the C library would reserve 64 MiB for each thread.
		Env:         append(os.Environ(), stderrVariable+"="+strconv.Itoa(stderr), "MALLOC_ARENA_MAX=1"),
		SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	runtime.LockOSThread() // Pdeathsig comes when the thread that started the child ends
	defer runtime.UnlockOSThread()
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)
	if err := child.Start(); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			_ = child.Process.Signal(s) // it may have ended
		}
	}()
	_ = child.Wait() // the status tells
	return child.ProcessState.Sys().(syscall.WaitStatus), nil
}

// ranOutOfMemory recognises the ways in which the runtime says so.
func ranOutOfMemory(report []byte) bool {
	cause, _, _ := bytes.Cut(report, []byte("\n\n")) // stack traces follow
	return slices.ContainsFunc([]string{"out of memory", "cannot allocate memory", "failed to reserve", "failed to allocate", "pthread_create failed"},
		func(phrase string) bool { return bytes.Contains(cause, []byte(phrase)) })
}
