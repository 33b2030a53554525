package batch

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large graph a TLB miss on each of its links.
func preferHugePages(memory []byte) {
	skip := int(-uintptr(unsafe.Pointer(&memory[0])) % hugePage)
	// This is only advice, which a kernel without huge pages refuses.
	_ = unix.Madvise(memory[skip:][:(len(memory)-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE)
}
