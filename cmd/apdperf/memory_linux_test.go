package main

import (
	"fmt"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestCommandsRunOrRefuseUnderCapsOnMemory(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); !slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "0"}) {
		t.Skip("the race detector and the C library need address space of their own")
	}
	const (
		small = "iterations = 5\n[[method]]\nname = 'apd'"
		large = "iterations = 2\ndata = { features = 100, samples_per_agent = 2000 }\ngraph = { kind = 'ring', agents = 200 }\n[[method]]\nname = 'push-diging'"
		group = 150 << 20
	)
	inGroup := "export " + testenv.ControlGroup(t, group)
	for _, c := range []struct {
		limit, study, command string
		status                int
		says                  string
	}{
		{"ulimit -v 1000000", small, "sweep $0 && apdperf report results/study", 0, "Finished 1 run"},
		{"ulimit -v 1500000", small, "sweep $0", 0, "Finished 1 run"},
		{"ulimit -d 200000", small, "sweep $0", 0, "Finished 1 run"},
		{inGroup, small, "sweep $0", 0, "Finished 1 run"},
		{"ulimit -v 1000000", large, "sweep $0", exitBadInput, "of memory"},
		{"ulimit -v 1600000", large, "sweep $0", exitBadInput, "of memory"},
		{"ulimit -d 300000", large, "sweep $0", exitBadInput, "of memory"},
		{"ulimit -d 300000", large, "inspect $0", exitBadInput, "of memory"},
		{"ulimit -d 300000", large, "tune $0", exitBadInput, "of memory"},
		{inGroup, large, "sweep $0", exitBadInput, "of memory"},
		{inGroup, large, "inspect $0", exitBadInput, "of memory"},
	} {
		cmd := exec.Command("sh", "-c", fmt.Sprintf("%s && apdperf %s", c.limit, c.command), specFile(t, c.study))
		cmd.Dir = t.TempDir()
		out, _ := cmd.CombinedOutput()
		// "outgrew" is the last defence, which none of these should reach.
		if text := string(out); cmd.ProcessState.ExitCode() != c.status || !strings.Contains(text, c.says) || strings.Contains(text, "outgrew") {
			t.Errorf("%s, %s: %v; want status %d and %q in\n%.600s", c.limit, c.command, cmd.ProcessState, c.status, c.says, out)
		}
		if peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10; c.limit == inGroup && peak > group {
			t.Errorf("%s used %d bytes of the group's %d", c.command, peak, group)
		}
	}
}
