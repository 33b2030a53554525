// Package memory gets aligned memory on huge pages. They spare a large graph a
// TLB miss on each link, and a short sweep thousands of page faults, which in
// a virtual machine can take longer than its runs.
package memory

import (
	"runtime"
	"unsafe"
)

const (
	// Line is the count of numbers in a cache line.
	Line     = 8
	hugePage = 2 << 20
)

// Aligned allocates n zeros that start on a cache line, so that no vector straddles two.
func Aligned(n int) []float64 {
	numbers := make([]float64, n+Line-1)
	numbers = numbers[-(uintptr(unsafe.Pointer(&numbers[0]))/8)%Line:][:n:n]
	advise(Bytes(numbers))
	return numbers
}

// Bytes views numbers as their bytes.
func Bytes(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}

// WarmHeap has the first part of Go's heap put on huge pages as it is used.
// The runtime offers no way to ask, so this advises a block and frees it
// untouched. Call it first, and only in a process of one's own.
func WarmHeap() {
	if hasHugePages {
		advise(make([]byte, 96<<20))
		runtime.GC()
	}
}

func advise(bytes []byte) {
	if len(bytes) >= 2*hugePage {
		bytes = bytes[-uintptr(unsafe.Pointer(&bytes[0]))%hugePage:]
		preferHugePages(bytes[:len(bytes)/hugePage*hugePage])
	}
}
