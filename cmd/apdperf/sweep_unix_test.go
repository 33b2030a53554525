//go:build unix

package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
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
	r := &runningSweep{cmd: exec.CommandContext(t.Context(), "apdperf", append([]string{"sweep", study, "--out", dir}, flags...)...), ended: make(chan struct{})}
	r.cmd.Stderr = &r.stderr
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

// awaitFile waits until a file that matches the pattern holds something.
func (r *runningSweep) awaitFile(t *testing.T, pattern string) {
	t.Helper()
	for {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			if info, err := os.Stat(path); err == nil && info.Size() > 100 {
				return
			}
		}
		select {
		case <-r.ended:
			t.Fatalf("the sweep ended before it wrote %s:\n%s", pattern, &r.stderr)
		case <-time.After(time.Millisecond):
		}
	}
}

// stop returns the exit status, which is -1 if the signal killed the process.
func (r *runningSweep) stop(signal os.Signal) (status int, took time.Duration) {
	began := time.Now()
	_ = r.cmd.Process.Signal(signal) // it may have finished
	<-r.ended
	return r.cmd.ProcessState.ExitCode(), time.Since(began)
}

func (r *runningSweep) mustStopCleanly(t *testing.T, signal os.Signal, says string) {
	t.Helper()
	status, took := r.stop(signal)
	if status != exitInterrupted || took > time.Second || !strings.Contains(r.stderr.String(), says) {
		t.Fatalf("%v: exit status %d after %v, want 130 within a second and %q:\n%s", signal, status, took, says, &r.stderr)
	}
}

func storedRuns(t *testing.T, dir string) int {
	t.Helper()
	return len(csvRows(t, succeed(t, "export", dir)))
}

// lastingStudy is mixedStudy with enough seeds to take about so long on one worker.
func lastingStudy(t *testing.T, duration time.Duration) (path string, traces []csvRow) {
	t.Helper()
	path = specFile(t, strings.Replace(mixedStudy, "iterations = 600\ntolerance = 1e-4", "iterations = 6000\ntolerance = 1e-12", 1))
	trial := exec.Command("apdperf", "sweep", path, "--out", t.TempDir(), "--workers", "1")
	if output, err := trial.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	seeds := 6 * (1 + int(duration/(trial.ProcessState.UserTime()+time.Millisecond)))
	path = specFile(t, strings.Replace(string(text), "seeds = 6", "seeds = "+strconv.Itoa(seeds), 1))
	return path, sweptTraces(t, path)
}

func TestInterruptedSweepsEndWithTheSameBits(t *testing.T) {
	study, want := lastingStudy(t, 3*time.Second)

	t.Run("twenty kills", func(t *testing.T) {
		t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "2ms")
		random, dir := rand.New(rand.NewPCG(1, 2)), filepath.Join(t.TempDir(), "out")
		stored, kills := 0, 0
		for kills < 20 {
			r := startSweep(t, study, dir, "--workers", strconv.Itoa(1+kills%2))
			// Some kills fall in the set-up and recovery, and some after the journal's first flush.
			time.Sleep(time.Duration(random.Float64() * random.Float64() * float64(700*time.Millisecond)))
			switch status, _ := r.stop(syscall.SIGKILL); status {
			case 0:
				mustHoldBits(t, dir, want)
				dir, stored = filepath.Join(t.TempDir(), "out"), 0
			case -1:
				kills++
			default:
				t.Fatalf("exit status %d:\n%s", status, &r.stderr)
			}
			if _, err := os.Stat(filepath.Join(dir, "manifest.json")); err == nil {
				before := stored
				if stored = storedRuns(t, dir); stored < before {
					t.Fatalf("the folder went from %d runs to %d", before, stored)
				}
			}
		}
		t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "")
		succeed(t, "sweep", study, "--out", dir)
		mustHoldBits(t, dir, want)
	})

	t.Run("Ctrl-C, SIGTERM and a failed write", func(t *testing.T) {
		dir, stored := t.TempDir(), 0
		for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
			r := startSweep(t, study, dir, "--workers", "1")
			r.awaitFile(t, filepath.Join(dir, "*", "*.journal"))
			r.mustStopCleanly(t, signal, "run the same command again")
			before := stored
			stored = storedRuns(t, dir)
			if said := "with " + format.Plain.Count(float64(stored)) + " of"; stored <= before || !strings.Contains(r.stderr.String(), said) {
				t.Errorf("the folder went from %d runs to %d, and the sweep said:\n%s", before, stored, &r.stderr)
			}
		}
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
	r := startSweep(t, study, dir)
	r.awaitFile(t, filepath.Join(dir, "manifest.json"))
	time.Sleep(50 * time.Millisecond)
	r.mustStopCleanly(t, os.Interrupt, "run the same command again")
}

func TestKilledBatchGoesOnFromItsCheckpoint(t *testing.T) {
	study := specFile(t, "iterations = 30000\nproblem.kind = 'logistic'\n[[method]]\nname = 'apd'\neta_l = { from = 1e-6, to = 1e-5, count = 8 }")
	dir := t.TempDir()
	want := sweptTraces(t, study)
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "5ms")
	r := startSweep(t, study, dir)
	checkpoints := filepath.Join(dir, "checkpoints", "*.checkpoint")
	r.awaitFile(t, checkpoints)
	if status, _ := r.stop(syscall.SIGKILL); status != -1 {
		t.Fatalf("exit status %d before the kill", status)
	}
	t.Setenv("APDPERF_TEST_CHECKPOINT_EVERY", "")
	r = startSweep(t, study, dir)
	<-r.ended
	if left, _ := filepath.Glob(checkpoints); len(left) > 0 || !strings.Contains(r.stderr.String(), "from their checkpoints") {
		t.Errorf("checkpoints left: %v; the sweep said:\n%s", left, &r.stderr)
	}
	mustHoldBits(t, dir, want)
}
