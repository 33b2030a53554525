// Package alloc allocates arrays of numbers that start on a cache line (Aligned),
// and asks Linux to put them, and the heap (WarmHeap), on huge pages. Those save
// a large graph a TLB miss on each link, and a short sweep thousands of page
// faults, which in a virtual machine can take longer than its runs.
package alloc

import (
	"os"
	"runtime"
	"runtime/debug"
	"unsafe"

	"github.com/apdperf/apdperf/internal/base/host"
)

const (
	// Line is the count of numbers in a cache line.
	Line     = 8
	hugePage = 2 << 20
	// Under a tighter cap, the block that WarmHeap frees might not fit.
	leastToWarm = 1 << 30
)

// Aligned allocates n zeros that start on a cache line, so that no vector straddles two.
func Aligned(n int) []float64 {
	numbers := make([]float64, n+Line-1)
	numbers = numbers[-(uintptr(unsafe.Pointer(&numbers[0]))/8)%Line:][:n:n]
	advise(Bytes(numbers))
	return numbers
}

// Make is make, for an array that may be large and is about to be filled.
func Make[T int32 | float64](n int) []T {
	array := make([]T, n)
	advise(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(array))), n*int(unsafe.Sizeof(T(0)))))
	return array
}

// Bytes views numbers as their bytes.
func Bytes(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}

// ballast is never touched, so it takes no memory. It fills the end of the heap
// that was mapped at start-up, and puts off a short sweep's first collection.
var ballast []byte

// WarmHeap has the next part of Go's heap put on huge pages as it is used.
// The runtime offers no way to ask, so this advises a block and frees it
// untouched. Call it first, and only in a process of one's own.
func WarmHeap() {
	if !hasHugePages || ballast != nil || host.Memory() < leastToWarm {
		return
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	ballast = make([]byte, 8<<20)
	advise(ballast[len(ballast)-2*hugePage:])
	advise(make([]byte, 96<<20))
	runtime.GC()
}

func advise(bytes []byte) {
	if len(bytes) >= 2*hugePage {
		preferHugePages(bytes[-uintptr(unsafe.Pointer(&bytes[0]))%uintptr(os.Getpagesize()):])
	}
}
