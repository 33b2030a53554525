//go:build unix

package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/base/format"
)

// runningSweep is a sweep in a process of its own.
type runningSweep struct {
	cmd    *exec.Cmd
	stderr bytes.Buffer
	ended  chan struct{}
}

func startSweep(t *testing.T, study, dir string, flags ...string) *runningSweep {
	t.Helper()
	r := &runningSweep{cmd: exec.CommandContext(t.Context(), "apdperf", append([]string{"sweep", study, "--out", dir}, flags...)...)}
	r.cmd.Stderr = &r.stderr
	return launch(t, r)
}

func launch(t *testing.T, r *runningSweep) *runningSweep {
	t.Helper()
	r.ended = make(chan struct{})
	if err := r.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = r.cmd.Wait() // stop reads the status
		close(r.ended)
	}()
	t.Cleanup(func() { <-r.ended })
	return r
}

// filesWithContent lists the files that match any of the patterns and hold more than a header.
func filesWithContent(patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		matches, _ := filepath.Glob(pattern)
		for _, path := range matches {
			if info, err := os.Stat(path); err == nil && info.Size() > 100 {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// awaitFile waits until the sweep has written a file that matches one of the patterns and is not among the old.
func (r *runningSweep) awaitFile(t *testing.T, old []string, patterns ...string) {
	t.Helper()
	isNew := func(path string) bool { return !slices.Contains(old, path) }
	for poll := time.Tick(time.Millisecond); !slices.ContainsFunc(filesWithContent(patterns...), isNew); {
		select {
		case <-r.ended:
			t.Fatalf("the sweep ended before it wrote %s:\n%s", patterns, &r.stderr)
		case <-poll:
		}
	}
}

// stop returns the exit status, which is -1 if the signal killed the process.
func (r *runningSweep) stop(signal os.Signal) int {
	_ = r.cmd.Process.Signal(signal) // if it has ended, the status shows that
	<-r.ended
	return r.cmd.ProcessState.ExitCode()
}

func (r *runningSweep) mustStopCleanly(t *testing.T, signal os.Signal, says string) {
	t.Helper()
	if status := r.stop(signal); status != exitInterrupted || !strings.Contains(r.stderr.String(), says) {
		t.Fatalf("%v: exit status %d, want 130 and %q:\n%s", signal, status, says, &r.stderr)
	}
}

func storedRuns(t *testing.T, dir string) int {
	t.Helper()
	return len(csvRows(t, succeed(t, "export", dir)))
}

// pauseAfter has a sweep wait to be stopped once it has finished so many runs. 0 lets it end.
func pauseAfter(t *testing.T, runs int) { t.Setenv("APDPERF_TEST_PAUSE_AFTER", strconv.Itoa(runs)) }

func TestInterruptedSweepsEndWithTheSameBits(t *testing.T) {
	study := specFile(t, strings.Replace(mixedStudy, "seeds = 6\niterations = 600\ntolerance = 1e-4", "seeds = 12\niterations = 6000\ntolerance = 1e-12", 1))
	want := sweptTraces(t, study)

	t.Run("twenty kills", func(t *testing.T) {
		t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "2ms")
		random, dir, stored := rand.New(rand.NewPCG(1, 2)), filepath.Join(t.TempDir(), "out"), 0
		manifest, journals := filepath.Join(dir, "manifest.json"), filepath.Join(dir, "*", "*.journal")
		// A kill falls at the start, in the recovery of the last sweep's runs, after a checkpoint, or after a flush.
		moments := [][]string{nil, {journals, filepath.Join(dir, "runs", "*")}, {journals, filepath.Join(dir, "*", "*.checkpoint")}, {journals}}
		for kill := range 20 {
			pauseAfter(t, 1+random.IntN(25)) // twenty times this is fewer than the study's runs
			moment := moments[kill*3%len(moments)]
			old := filesWithContent(moment...)
			r := startSweep(t, study, dir, "--workers", strconv.Itoa(1+random.IntN(2)))
			if moment != nil {
				r.awaitFile(t, old, moment...)
			}
			if status := r.stop(syscall.SIGKILL); status != -1 {
				t.Fatalf("exit status %d:\n%s", status, &r.stderr)
			}
			if _, err := os.Stat(manifest); err == nil {
				before := stored
				if stored = storedRuns(t, dir); stored < before {
					t.Fatalf("the folder went from %d runs to %d", before, stored)
				}
			}
		}
		if stored == 0 {
			t.Error("no run outlived a kill")
		}
		t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "")
		pauseAfter(t, 0)
		succeed(t, "sweep", study, "--out", dir)
		mustHoldBits(t, dir, want)
	})

	t.Run("Ctrl-C, SIGTERM and a failed write", func(t *testing.T) {
		dir, stored := t.TempDir(), 0
		pauseAfter(t, 100)
		for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
			r := startSweep(t, study, dir, "--workers", "1")
			r.awaitFile(t, nil, filepath.Join(dir, "*", "*.journal"))
			r.mustStopCleanly(t, signal, "run the same command again")
			before := stored
			stored = storedRuns(t, dir)
			if said := "with " + format.Plain.Count(float64(stored)) + " of"; stored <= before || !strings.Contains(r.stderr.String(), said) {
				t.Errorf("the folder went from %d runs to %d, and the sweep said:\n%s", before, stored, &r.stderr)
			}
		}
		pauseAfter(t, 0)
		// The manifest fits under this limit on a file's size, and the journal does not.
		limited := exec.Command("sh", "-c", `ulimit -f 16 && exec apdperf "$@"`, "sh", "sweep", study, "--out", dir)
		output, _ := limited.CombinedOutput()
		if limited.ProcessState.ExitCode() != exitFailure || !bytes.Contains(output, []byte("cannot write to")) {
			t.Errorf("%v, want exit status 1:\n%s", limited.ProcessState, output)
		}
		if after := storedRuns(t, dir); after < stored {
			t.Errorf("the folder went from %d runs to %d", stored, after)
		}
		succeed(t, "sweep", study, "--out", dir)
		mustHoldBits(t, dir, want)
	})
}

func TestCtrlCDuringSetUp(t *testing.T) {
	study, dir := specFile(t, "graph.agents = 400000\nproblem.kind = 'logistic'\n[[method]]\nname = 'apd'"), t.TempDir()
	r := startSweep(t, study, dir, "--set", "iterations=1000000000")
	r.awaitFile(t, nil, filepath.Join(dir, "manifest.json")) // a large instance is built after this
	r.mustStopCleanly(t, os.Interrupt, "run the same command again")
}

func TestKilledBatchGoesOnFromItsCheckpoint(t *testing.T) {
	study := specFile(t, "iterations = 30000\nproblem.kind = 'logistic'\n[[method]]\nname = 'apd'\neta_l = { from = 1e-6, to = 1e-5, count = 8 }")
	dir := t.TempDir()
	want := sweptTraces(t, study)
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "5ms")
	pauseAfter(t, 1)
	r := startSweep(t, study, dir)
	checkpoints := filepath.Join(dir, "checkpoints", "*.checkpoint")
	r.awaitFile(t, nil, checkpoints)
	if status := r.stop(syscall.SIGKILL); status != -1 {
		t.Fatalf("exit status %d before the kill", status)
	}
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "")
	pauseAfter(t, 0)
	r = startSweep(t, study, dir)
	<-r.ended
	if left, _ := filepath.Glob(checkpoints); len(left) > 0 || !strings.Contains(r.stderr.String(), "from their checkpoints") {
		t.Errorf("checkpoints left: %v; the sweep said:\n%s", left, &r.stderr)
	}
	mustHoldBits(t, dir, want)
}
