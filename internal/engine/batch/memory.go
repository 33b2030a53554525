package batch

import "github.com/apdperf/apdperf/internal/base/alloc"

// aligned allocates all that the kernels compute in. Tests replace it to set guard pages.
var aligned = alloc.Aligned

func alignedCopy(numbers []float64) []float64 {
	duplicate := aligned(len(numbers))
	copy(duplicate, numbers)
	return duplicate
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
