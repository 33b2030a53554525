// Package pool runs work on goroutines pinned one to a core. A worker with
// nothing of its own to do lends itself to the others.
package pool

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long a waiting worker keeps its core awake. A huge run asks
// for help several times an iteration, and waking a thread costs about this much.
const spinTime = 100 * time.Microsecond

// Unpinned is what Pin gives for a CPU when it leaves the choice to the system.
const Unpinned = -1

// DefaultWorkers is the number of cores that the process may use, going by its
// affinity mask and its container's quota.
func DefaultWorkers() int { return min(runtime.GOMAXPROCS(0), runtime.NumCPU()) }

// Pool is the set of workers of one call to Run.
type Pool struct {
	spins   bool
	news    atomic.Uint64 // rises whenever a helper has reason to look again
	mu      sync.Mutex
	wake    sync.Cond
	leaders int      // those still in their body
	rounds  []*round // those that may have tasks left
}

// round is one call to Spread.
type round struct {
	task          func(int)
	tasks         int64
	next, pending atomic.Int64
	done          chan struct{}
}

// Run starts pinned workers, the first leaders of which call body, and returns
// when all those calls have. The other workers, and leaders that have
// finished, serve Spread.
func Run(workers, leaders int, body func(*Pool)) {
	p := &Pool{leaders: min(leaders, workers), spins: workers <= DefaultWorkers()}
	p.wake.L = &p.mu
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			_, release := Pin()
			defer release()
			if worker < leaders {
				body(p)
				p.announce(func() { p.leaders-- })
			}
			p.help()
		})
	}
	group.Wait()
}

// Spread runs task(0) to task(n-1) on the calling worker and on any that are
// idle, and returns when all are done.
func (p *Pool) Spread(n int, task func(i int)) {
	if n <= 0 {
		return
	}
	r := &round{task: task, tasks: int64(n), done: make(chan struct{})}
	r.pending.Store(r.tasks)
	p.announce(func() { p.rounds = append(p.rounds, r) })
	r.work()
	p.mu.Lock()
	p.rounds = slices.DeleteFunc(p.rounds, func(other *round) bool { return other == r })
	p.mu.Unlock()
	if !p.spinUntil(func() bool { return r.pending.Load() == 0 }) {
		<-r.done
	}
}

func (r *round) work() {
	for i := r.next.Add(1) - 1; i < r.tasks; i = r.next.Add(1) - 1 {
		r.task(int(i))
		if r.pending.Add(-1) == 0 {
			close(r.done)
		}
	}
}

func (p *Pool) announce(change func()) {
	p.mu.Lock()
	change()
	p.news.Add(1)
	p.mu.Unlock()
	p.wake.Broadcast()
}

// help serves rounds until no leader is left.
func (p *Pool) help() {
	for {
		p.mu.Lock()
		seen, over := p.news.Load(), p.leaders == 0
		var open *round
		for _, r := range p.rounds {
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
			p.awaitNews(seen)
		}
	}
}

func (p *Pool) awaitNews(seen uint64) {
	if p.spinUntil(func() bool { return p.news.Load() != seen }) {
		return
	}
	p.mu.Lock()
	for p.news.Load() == seen {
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
