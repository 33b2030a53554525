// Package parallel shares the set-up of a problem among the cores. Runs do not
// use it: they have the pinned workers of sweep/pool.
// [For] takes a numbered task, and returns when every number is done.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls task(0) to task(n-1) on at most so many goroutines, or with 0 on
// one for each core, and returns when all are done. The caller takes tasks too,
// so it never waits for a core that is busy with something else. A task's panic
// is raised again in the caller.
func For(workers, n int, task func(i int)) {
	if cores := runtime.GOMAXPROCS(0); workers == 0 || workers > cores {
		workers = cores
	}
	if min(workers, n) <= 1 {
		for i := range n {
			task(i)
		}
		return
	}
	var (
		next     atomic.Int64
		pending  sync.WaitGroup
		panicked atomic.Pointer[any]
	)
	do := func(i int) {
		defer pending.Done()
		defer func() {
			if cause := recover(); cause != nil {
				panicked.Store(&cause)
			}
		}()
		task(i)
	}
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			do(i)
		}
	}
	pending.Add(n)
	for range min(workers, n) - 1 {
		go work()
	}
	work()
	pending.Wait()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
}
