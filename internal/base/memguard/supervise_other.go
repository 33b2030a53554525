//go:build !linux

package memguard

// superviseIfCapped has nothing to do, since only Linux enforces ulimit's caps on memory.
func superviseIfCapped() {}
