package batch

import "golang.org/x/sys/unix"

// preferHugePages spares page faults, and a large graph a TLB miss on each link.
func preferHugePages(memory []byte) {
	// This is only advice, which a kernel without huge pages refuses.
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
}
