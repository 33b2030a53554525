// Package slow tells the user what a command is busy with, once it has kept them
// waiting. Code that may take long wraps itself in Notifier.Step; if it is quick, nothing is said.
package slow

import (
	"sync"
	"time"
)

const (
	// Nothing is said in the command's first second, nor of a step that is over at once.
	quietStart = time.Second
	quietStep  = 250 * time.Millisecond
)

// Notifier names the steps that are slow, each once. A nil Notifier says nothing.
type Notifier struct {
	began time.Time
	say   func(text string)

	mu   sync.Mutex
	said map[string]bool
}

// New starts the clock. say is called from other goroutines, one call at a time.
func New(say func(text string)) *Notifier {
	return &Notifier{began: time.Now(), say: say, said: map[string]bool{}}
}

// Step starts a step, such as "Reading a9a". Nothing is said of it once done has returned.
func (n *Notifier) Step(text string) (done func()) {
	if n == nil {
		return func() {}
	}
	over := false
	timer := time.AfterFunc(max(quietStart-time.Since(n.began), quietStep), func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		if !over && !n.said[text] {
			n.said[text] = true
			n.say(text)
		}
	})
	return func() {
		timer.Stop()
		n.mu.Lock()
		defer n.mu.Unlock()
		over = true
	}
}
