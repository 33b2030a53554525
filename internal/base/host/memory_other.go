//go:build !linux && !darwin && !windows

package host

func machineMemory() int64 { return assumedMemory }
