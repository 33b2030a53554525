//go:build !linux && !darwin && !windows

package textfile

func askSystem() int64 { return assumedMemory }
