//go:build linux || darwin

package store_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/apdperf/apdperf/internal/store/storetest"
)

func TestFailedWriteStopsTheSweepAndKeepsWhatFitted(t *testing.T) {
	// The limit holds for a whole process, and would also cut short the log
	// that go test keeps of this one. A child has no such log.
	const child = "APDPERF_TEST_CHILD"
	if os.Getenv(child) == "" {
		cmd := exec.Command(os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), child+"=1")
		if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name())) {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	synctest.Test(t, fillTheDisk)
}

func fillTheDisk(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	w := create(t, dir, s)

	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	tight := usual
	tight.Cur = uint64(len(frames(s, 0, 5)) + 50)
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &tight))
	appendRuns(t, w, s, 0, 10)
	awaitFlush()
	appendErr := w.Append(nth(s, 10))
	closeErr := w.Close()
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))

	if !errors.Is(appendErr, syscall.EFBIG) || !errors.Is(closeErr, syscall.EFBIG) {
		t.Fatalf("Append gave %v and Close %v", appendErr, closeErr)
	}
	expectFiles(t, dir, "runs", 0)
	expectFiles(t, dir, "journals", 1)
	expectRuns(t, storetest.Open(t, dir), 5)
	storetest.Fill(t, dir, s, nil)
	expectFiles(t, dir, "journals", 0)
	expectRuns(t, storetest.Open(t, dir), 48)
}
