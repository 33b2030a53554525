// Package pool runs work on goroutines that are pinned one to a core. Start at
// Run, which calls a function on some of the workers. That function may call
// Pool.ParallelFor to divide a loop between itself and the idle workers.
package pool

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long a waiting worker spins before it sleeps. A huge run calls
// ParallelFor several times an iteration, and waking a thread costs about this much.
const spinTime = 100 * time.Microsecond

// Unpinned is what Pin gives for a CPU when it leaves the choice to the system.
const Unpinned = -1

// DefaultWorkers is the number of cores that the process may use, going by its
// affinity mask and its container's quota.
func DefaultWorkers() int { return min(runtime.GOMAXPROCS(0), runtime.NumCPU()) }

// Pool is the set of workers of one call to Run.
type Pool struct {
	spins   bool
	changes atomic.Uint64 // counts changes to the fields below, so that a spinning worker needs no lock
	mu      sync.Mutex
	wake    sync.Cond
	busy    int     // workers that are still in the body given to Run
	loops   []*loop // those that may have tasks left
}

// loop is one call to ParallelFor.
type loop struct {
	task          func(int)
	tasks         int64
	next, pending atomic.Int64
	done          chan struct{}
}

// Run starts pinned workers, calls body on as many of them as callers says, and
// returns when those calls have. A worker that is not in body serves ParallelFor.
func Run(workers, callers int, body func(*Pool)) {
	p := &Pool{busy: min(callers, workers), spins: workers <= DefaultWorkers()}
	p.wake.L = &p.mu
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			_, release := Pin()
			defer release()
			if worker < callers {
				body(p)
				p.update(func() { p.busy-- })
			}
			p.serveLoops()
		})
	}
	group.Wait()
}

// ParallelFor runs task(0) to task(n-1) on the calling worker and on any that are
// idle, and returns when all are done.
func (p *Pool) ParallelFor(n int, task func(i int)) {
	if n <= 0 {
		return
	}
	r := &loop{task: task, tasks: int64(n), done: make(chan struct{})}
	r.pending.Store(r.tasks)
	p.update(func() { p.loops = append(p.loops, r) })
	r.work()
	p.mu.Lock()
	p.loops = slices.DeleteFunc(p.loops, func(other *loop) bool { return other == r })
	p.mu.Unlock()
	if !p.spinUntil(func() bool { return r.pending.Load() == 0 }) {
		<-r.done
	}
}

func (r *loop) work() {
	for i := r.next.Add(1) - 1; i < r.tasks; i = r.next.Add(1) - 1 {
		r.task(int(i))
		if r.pending.Add(-1) == 0 {
			close(r.done)
		}
	}
}

func (p *Pool) update(change func()) {
	p.mu.Lock()
	change()
	p.changes.Add(1)
	p.mu.Unlock()
	p.wake.Broadcast()
}

// serveLoops takes tasks from the open loops until every call of the body has returned.
func (p *Pool) serveLoops() {
	for {
		p.mu.Lock()
		seen, over := p.changes.Load(), p.busy == 0
		var open *loop
		for _, r := range p.loops {
			if r.next.Load() < r.tasks {
				open = r
				break
			}
		}
		p.mu.Unlock()
		switch {
		case over:
			return
		case open != nil:
			open.work()
		default:
			p.awaitChange(seen)
		}
	}
}

func (p *Pool) awaitChange(seen uint64) {
	if p.spinUntil(func() bool { return p.changes.Load() != seen }) {
		return
	}
	p.mu.Lock()
	for p.changes.Load() == seen {
		p.wake.Wait()
	}
	p.mu.Unlock()
}

// spinUntil reports whether ready came true within spinTime. It does not spin
// where workers outnumber cores, since it would hold up the one it waits for.
func (p *Pool) spinUntil(ready func() bool) bool {
	for began := time.Now(); !ready(); {
		if !p.spins || time.Since(began) > spinTime {
			return false
		}
	}
	return true
}
