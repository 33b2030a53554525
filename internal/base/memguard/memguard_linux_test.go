package memguard

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestGuard(t *testing.T) {
	hog := filepath.Join(t.TempDir(), "hog")
	build := exec.Command(testenv.Program(t, "go"), "build", "-buildvcs=false", "-o", hog)
	if runtime.GOARCH == "amd64" {
		build.Args = append(build.Args, "-ldflags=-E github.com/apdperf/apdperf/internal/base/memguard.entry")
	}
	build.Args, build.Env = append(build.Args, "./testdata/hog"), append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	under := func(limit, task string) *exec.Cmd {
		return exec.CommandContext(t.Context(), "sh", "-c", limit+` && exec "$0" `+task, hog)
	}
	expect := func(t *testing.T, limit, task string, status int, says string) *os.ProcessState {
		t.Helper()
		cmd := under(limit, task)
		out, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), says) || strings.Contains(string(out), "fatal error") {
			t.Errorf("%s, %s: %v; want status %d and %q in\n%.500s", limit, task, cmd.ProcessState, status, says, out)
		}
		return cmd.ProcessState
	}

	t.Run("ulimit", func(t *testing.T) {
		expect(t, "ulimit -v 1000000", "grow", 2, "that ulimit -v leaves")
		expect(t, "ulimit -d 300000", "grow", 2, "that ulimit -d leaves")
		expect(t, "ulimit -d 300000", "litter", 0, "done")
		expect(t, "ulimit -d 300000", "panic", 2, "panic: a fault")
	})

	t.Run("control group", func(t *testing.T) {
		const limit = 200 << 20
		for task, c := range map[string]struct {
			status int
			says   string
		}{"grow": {2, "control group"}, "litter": {0, "done"}} {
			state := expect(t, "export "+testenv.ControlGroup(t, limit), task, c.status, c.says)
			if peak := state.SysUsage().(*syscall.Rusage).Maxrss << 10; peak > limit {
				t.Errorf("%s: %d bytes were in use", task, peak)
			}
		}
	})

	t.Run("signals reach the child", func(t *testing.T) {
		for signal, status := range map[syscall.Signal]int{syscall.SIGTERM: 130, syscall.SIGKILL: -1} {
			cmd := under("ulimit -d 300000", "wait")
			pipe, _ := cmd.StdoutPipe() // Start fails too if this does
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			out := bufio.NewReader(pipe)
			_, _ = out.ReadString('\n')
			_ = cmd.Process.Signal(signal)
			_, _ = io.Copy(io.Discard, out) // ends when the child has
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != status {
				t.Errorf("%v: %v", signal, err)
			}
		}
	})

	t.Run("the runtime starts or is not tried", func(t *testing.T) {
		if runtime.GOARCH != "amd64" {
			t.Skip("only amd64 has an entry of its own")
		}
		expect(t, "ulimit -d 60000", "idle", 2, "ulimit -d 120000\n")
		for limit := 100_000; limit < 1_500_000; limit += 25_000 {
			status, says := 0, fmt.Sprintln("done under", limit)
			if limit < 850_000 {
				status, says = 2, "at least ulimit -v 850000"
			}
			expect(t, fmt.Sprint("ulimit -v ", limit), "idle", status, says)
		}
	})
}
