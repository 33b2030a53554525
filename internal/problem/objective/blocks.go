package objective

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/base/parallel"
)

const (
	mostBlocks = 16
	// A block has at least blockWork multiply-adds, which outweigh waking another core.
	blockWork = 1 << 17
	// lossWork is what a sample's loss costs, in multiply-adds.
	lossWork = 50
	// The blocks' own sums hold at most blockNumbers together.
	blockNumbers = 1 << 22
)

// byBlocks cuts the rows into blocks, calls do on each, on as many cores as it
// may, and returns the results in the rows' order. A pass over all the rows takes
// so many multiply-adds, and each block sums into so many numbers of its own.
// The cut follows from those sizes alone, so the bits do not depend on the cores.
func byBlocks[T any](z samples, work float64, numbers int, do func(first, end int) T) []T {
	const workPerNumber = 8 // or else adding up the blocks' sums would cost too much
	count := int(min(mostBlocks, work/max(blockWork, workPerNumber*float64(numbers)), blockNumbers/float64(numbers+1), float64(z.rows)))
	count = 1 << max(0, bits.Len(uint(count))-1) // a power of 2 is shared evenly among most numbers of cores
	results := make([]T, count)
	parallel.For(z.workers, count, func(i int) { results[i] = do(z.rows*i/count, z.rows*(i+1)/count) })
	return results
}

// sumByBlocks is byBlocks for work that adds to dst. It returns the sum of what add returns.
func (z samples) sumByBlocks(dst []float64, work float64, add func(sum []float64, first, end int) float64) (total float64) {
	type sums struct {
		vector []float64
		number float64
	}
	for i, block := range byBlocks(z, work, len(dst), func(first, end int) sums {
		sum := dst
		if first > 0 {
			sum = make([]float64, len(dst))
		}
		return sums{sum, add(sum, first, end)}
	}) {
		if total += block.number; i > 0 {
			floats.Add(dst, block.vector)
		}
	}
	return total
}

// addExactly adds up the blocks' sums.
func addExactly(blocks [][]exactSum) []exactSum {
	total := blocks[0]
	for _, block := range blocks[1:] {
		for k, sum := range block {
			total[k].add(sum.high)
			total[k].low += sum.low
		}
	}
	return total
}

// eachByBlocks is byBlocks for work that treats each row apart.
func (z samples) eachByBlocks(work float64, do func(first, end int)) {
	byBlocks(z, work, 0, func(first, end int) struct{} {
		do(first, end)
		return struct{}{}
	})
}

// blockBytes bounds the memory of the blocks' sums.
func blockBytes(rows, features int) int64 {
	return min(8*blockNumbers, 2*mostBlocks*SolutionBytes(rows, features))
}
