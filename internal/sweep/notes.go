package sweep

import "sync"

// notes lets one caller at a time speak to the user, and only while the sweep lasts.
type notes struct {
	say func(string) // may be nil

	mu     sync.Mutex
	said   map[string]bool
	closed bool
}

// add says each of the texts that has not been said.
func (n *notes) add(texts ...string) {
	for _, text := range texts {
		n.addOn(text, text)
	}
}

// addOn says the text, unless another has been said on its topic.
func (n *notes) addOn(topic, text string) {
	n.exclusively(func() {
		if n.say != nil && !n.said[topic] {
			n.said[topic] = true
			n.say(text)
		}
	})
}

func (n *notes) exclusively(speak func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.closed {
		speak()
	}
}

// close silences workers that an interruption has left behind.
func (n *notes) close() { n.exclusively(func() { n.closed = true }) }
