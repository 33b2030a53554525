package pool

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestOnlyCallersRunTheBody(t *testing.T) {
	for _, c := range []struct{ workers, callers, want int }{{1, 1, 1}, {4, 2, 2}, {2, 5, 2}} {
		var calls atomic.Int64
		Run(c.workers, c.callers, func(*Pool) { calls.Add(1) })
		if got := int(calls.Load()); got != c.want {
			t.Errorf("%d workers, %d callers: %d calls, want %d", c.workers, c.callers, got, c.want)
		}
	}
}

func TestParallelForRunsEachTaskOnce(t *testing.T) {
	for _, workers := range []int{1, 2, 5} {
		Run(workers, 2, func(p *Pool) {
			for n := range 100 {
				counts := make([]int, n)
				p.ParallelFor(n, func(i int) { counts[i]++ })
				for i, count := range counts {
					if count != 1 {
						t.Errorf("%d workers: task %d of %d ran %d times", workers, i, n, count)
					}
				}
			}
		})
	}
}

// Each task waits for all the others to begin, so the test ends only if the
// worker with no body and the one whose body has returned both take one.
func TestIdleWorkersHelp(t *testing.T) {
	var arrivals, met atomic.Int64
	Run(3, 2, func(p *Pool) {
		if arrivals.Add(1) > 1 {
			return
		}
		var begun sync.WaitGroup
		begun.Add(3)
		p.ParallelFor(3, func(int) {
			begun.Done()
			begun.Wait()
			met.Add(1)
		})
	})
	if met.Load() != 3 {
		t.Errorf("%d tasks met, want 3", met.Load())
	}
}
