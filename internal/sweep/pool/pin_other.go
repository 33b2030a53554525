//go:build !linux

package pool

// Pin does nothing on this system, and gives Unpinned.
func Pin() (cpu int, release func()) { return Unpinned, func() {} }
