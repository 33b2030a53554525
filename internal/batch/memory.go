package batch

import "unsafe"

const (
	lineNumbers = 8
	hugePage    = 2 << 20
)

// aligned allocates n zeros that start on a cache line, so that no vector
// straddles two. Tests replace it to set guard pages.
var aligned = func(n int) []float64 {
	numbers := make([]float64, n+lineNumbers-1)
	skip := int(-(uintptr(unsafe.Pointer(&numbers[0])) / 8) % lineNumbers)
	numbers = numbers[skip:][:n:n]
	if 8*n >= 2*hugePage {
		preferHugePages(bytesOf(numbers))
	}
	return numbers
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
