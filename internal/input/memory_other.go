//go:build !linux && !darwin && !windows

package input

func askSystem() int64 { return assumedMemory }
