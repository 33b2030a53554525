package batch

import "unsafe"

const (
	lineNumbers = 8
	hugePage    = 2 << 20
)

// aligned allocates n zeros that start on a cache line, so that no vector
// straddles two. Tests replace it to set guard pages.
var aligned = func(n int) []float64 {
	alignment, room := lineNumbers, n
	if 8*n >= hugePage/2 {
		alignment = hugePage / 8
		room = roundUp(n, alignment)
	}
	numbers := make([]float64, room+alignment-1)
	numbers = numbers[-(uintptr(unsafe.Pointer(&numbers[0]))/8)%uintptr(alignment):][:room]
	if alignment > lineNumbers {
		preferHugePages(bytesOf(numbers))
	}
	return numbers[:n:n]
}

func bytesOf(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}

func alignedCopy(numbers []float64) []float64 {
	duplicate := aligned(len(numbers))
	copy(duplicate, numbers)
	return duplicate
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
