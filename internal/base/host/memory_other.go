//go:build !linux && !darwin && !windows

package host

func askSystem() int64 { return assumedMemory }
