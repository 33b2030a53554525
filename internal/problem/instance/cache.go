package instance

import (
	"slices"
	"sync"
)

// cache keeps the values last asked for. Goroutines that want the same one
// wait for the first to make it; those that want others do not.
type cache[K comparable, V any] struct {
	mu      sync.Mutex
	entries []*entry[K, V] // oldest first
}

type entry[K comparable, V any] struct {
	key   K
	mu    sync.Mutex
	value *V
}

// get returns the key's value, and keeps at most keep of them. It drops the
// oldest before it makes a new one, so that the two are not in memory at once.
// A failure is not kept: it may be one caller's cancellation.
func (c *cache[K, V]) get(key K, keep int, create func() (*V, error)) (*V, error) {
	c.mu.Lock()
	at := slices.IndexFunc(c.entries, func(e *entry[K, V]) bool { return e.key == key })
	if at < 0 {
		c.entries = append(slices.Delete(c.entries, 0, max(0, len(c.entries)+1-keep)), &entry[K, V]{key: key})
		at = len(c.entries) - 1
	}
	e := c.entries[at]
	c.mu.Unlock()

	e.mu.Lock()
	defer e.mu.Unlock()
	if e.value == nil {
		value, err := create()
		if err != nil {
			return nil, err
		}
		e.value = value
	}
	return e.value, nil
}
