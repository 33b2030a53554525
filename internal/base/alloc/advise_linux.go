package alloc

import "golang.org/x/sys/unix"

const hasHugePages = true

func preferHugePages(bytes []byte) {
	// This is only advice, which a kernel without huge pages refuses.
	_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
}
