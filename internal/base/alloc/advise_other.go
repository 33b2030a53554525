//go:build !linux

package alloc

const hasHugePages = false

func preferHugePages([]byte) {}
