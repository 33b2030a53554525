package sweep

import (
	"sync"
	"time"
)

const (
	progressEvery = 200 * time.Millisecond
	// settleTime is how long progress is measured before the time left is estimated.
	settleTime = 500 * time.Millisecond
)

// Progress says how far a shard is, counting what its folder held already.
type Progress struct {
	Done, Runs int
	Fraction   float64       // of the estimated cost
	Left       time.Duration // 0 until there is an estimate
}

// meter counts runs and their estimated cost as workers get through them.
type meter struct {
	mu                               sync.Mutex
	runs, stored, finished, diverged int
	cost, left                       float64

	// The rate is measured from the first progress seen. That leaves out the
	// set-up, and the iterations that a checkpoint restores all at once.
	leftAtStart float64
	start       time.Time
}

func (m *meter) spend(cost float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.left -= cost
}

func (m *meter) finish(diverged bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.finished++
	if diverged {
		m.diverged++
	}
}

func (m *meter) read(now time.Time) Progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := Progress{Done: m.stored + m.finished, Runs: m.runs, Fraction: 1}
	if m.cost > 0 {
		p.Fraction = min(max(1-m.left/m.cost, 0), 1)
	}
	spent := m.leftAtStart - m.left
	switch watched := now.Sub(m.start); {
	case spent <= 0:
	case m.start.IsZero():
		m.start, m.leftAtStart = now, m.left
	case watched >= settleTime:
		const century = 100 * 365 * 24 * time.Hour
		p.Left = time.Duration(min(max(float64(watched)*m.left/spent, 1), float64(century)))
	}
	return p
}

func (m *meter) summary() Summary {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Summary{Runs: m.runs, Stored: m.stored, Finished: m.finished, Diverged: m.diverged}
}
