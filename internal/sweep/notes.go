package sweep

import "sync"

// notes serialises calls of the user's callbacks, drops repeated notes, and drops all once the sweep has returned.
type notes struct {
	show func(string) // may be nil

	mu     sync.Mutex
	seen   map[string]bool
	closed bool
}

// add prints each of the texts that is new.
func (n *notes) add(texts ...string) {
	for _, text := range texts {
		n.addOn(text, text)
	}
}

// addOn prints the text, unless a note on its topic has been printed.
func (n *notes) addOn(topic, text string) {
	n.exclusively(func() {
		if n.show != nil && !n.seen[topic] {
			n.seen[topic] = true
			n.show(text)
		}
	})
}

func (n *notes) exclusively(call func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.closed {
		call()
	}
}

// close drops the notes of workers that outlive an interrupted sweep.
func (n *notes) close() { n.exclusively(func() { n.closed = true }) }
