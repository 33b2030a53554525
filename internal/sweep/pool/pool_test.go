package pool

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestOnlyLeadersRunTheBody(t *testing.T) {
	for _, c := range []struct{ workers, leaders, want int }{{1, 1, 1}, {4, 2, 2}, {2, 5, 2}} {
		var calls atomic.Int64
		Run(c.workers, c.leaders, func(*Pool) { calls.Add(1) })
		if got := int(calls.Load()); got != c.want {
			t.Errorf("%d workers, %d leaders: %d calls, want %d", c.workers, c.leaders, got, c.want)
		}
	}
}

func TestSpreadRunsEachTaskOnce(t *testing.T) {
	for _, workers := range []int{1, 2, 5} {
		Run(workers, 2, func(p *Pool) {
			for n := range 100 {
				counts := make([]int, n)
				p.Spread(n, func(i int) { counts[i]++ })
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
// plain helper and the leader that has finished both take one.
func TestIdleWorkersHelp(t *testing.T) {
	var arrivals, met atomic.Int64
	Run(3, 2, func(p *Pool) {
		if arrivals.Add(1) > 1 {
			return
		}
		var begun sync.WaitGroup
		begun.Add(3)
		p.Spread(3, func(int) {
			begun.Done()
			begun.Wait()
			met.Add(1)
		})
	})
	if met.Load() != 3 {
		t.Errorf("%d tasks met, want 3", met.Load())
	}
}
