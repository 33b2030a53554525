//go:build unix

package main

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestEveryCommandSaysInterrupted(t *testing.T) {
	study, dir := specFile(t, "iterations = 20\n[[method]]\nname = 'apd'"), t.TempDir()
	succeed(t, "sweep", study, "--out", dir)
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, args := range [][]string{
		{"sweep", study}, {"sweep", study, "--dry-run"}, {"run"}, {"inspect"}, {"tune", study}, {"submit", study, "--shards", "1", "--dry-run"},
		{"status", dir}, {"best", dir}, {"export", dir}, {"report", dir}, {"compare", dir, dir}, {"bench"},
	} {
		var stdout, stderr bytes.Buffer
		if status := execute(ctx, args, &stdout, &stderr); status != exitInterrupted || !strings.Contains(stderr.String(), "apdperf: interrupted") {
			t.Errorf("%q: exit status %d:\n%s", args, status, &stderr)
		}
	}
}

// withoutReader returns a pipe such as tee or head leaves behind.
func withoutReader(t *testing.T) *os.File {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	_ = reader.Close()
	t.Cleanup(func() { _ = writer.Close() })
	return writer
}

func TestCtrlCThatAlsoEndsThePipeLosesNothing(t *testing.T) {
	pauseAfter(t, 100)
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "apdperf", "sweep", specFile(t, mixedStudy), "--out", dir)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = withoutReader(t), withoutReader(t), &syscall.SysProcAttr{Setsid: true} // away from the test's terminal
	r := launch(t, &runningSweep{cmd: cmd})
	journals := filepath.Join(dir, "*", "*.journal")
	r.awaitFile(t, nil, journals)
	if status := r.stop(os.Interrupt); status != exitInterrupted || len(filesWithContent(journals)) > 0 || storedRuns(t, dir) == 0 {
		t.Errorf("%v, with %d runs stored and journals %q", cmd.ProcessState, storedRuns(t, dir), filesWithContent(journals))
	}

	// With no Ctrl-C, a reader that has had enough ends the command in silence.
	var stderr bytes.Buffer
	cmd = exec.Command("apdperf", "export", dir)
	cmd.Stdout, cmd.Stderr = withoutReader(t), &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exitBrokenPipe || strings.Contains(stderr.String(), "apdperf:") {
		t.Errorf("export: %v:\n%s", err, &stderr)
	}
}
