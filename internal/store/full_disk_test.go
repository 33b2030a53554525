//go:build linux || darwin

package store_test

import (
	"errors"
	"syscall"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/store/storetest"
)

func TestFailedWriteStopsTheSweepAndKeepsWhatFitted(t *testing.T) {
	s := storetest.Spec(t, small)
	dir := t.TempDir()
	w := create(t, dir, s)

	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	tight := usual
	tight.Cur = uint64(len(frames(s, 0, 5)) + 50)
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &tight))
	var appendErr error
	for n := 0; appendErr == nil && n < 2000; n++ {
		appendErr = w.Append(nth(s, n%48))
		time.Sleep(5 * time.Millisecond)
	}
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
