package sweep

import (
	"os"
	"strconv"
	"time"
)

// Tests that drive the whole program steer a sweep through the environment.

// checkpointEvery is a minute, unless a test shortens it.
func checkpointEvery() time.Duration {
	if every, err := time.ParseDuration(os.Getenv("APDPERF_TEST_CHECKPOINT_EVERY")); err == nil && every > 0 {
		return every
	}
	return time.Minute
}

// pauseAfter is the number of finished runs at which a sweep waits to be
// stopped, so that a test's signal cannot come too late. 0 is never.
func pauseAfter() int {
	runs, _ := strconv.Atoi(os.Getenv("APDPERF_TEST_PAUSE_AFTER"))
	return runs
}
