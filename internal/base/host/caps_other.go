//go:build !linux

package host

// processCaps is empty: macOS does not enforce ulimit's caps on memory, and Windows has none.
func processCaps() []Cap { return nil }
