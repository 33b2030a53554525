package objective

import (
	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/abi"
)

// gramStrip rows of a Gram matrix are made at a time.
const gramStrip = 8

// vectorGram makes BᵀB with the kernel for CSR times dense, by treating a strip
// of Bᵀ as a full sparse matrix. Every vector ISA gives the same bits.
type vectorGram struct {
	kernels abi.Kernels
	mix     abi.Mix
}

func newVectorGram(kernels abi.Kernels, mostRows, p int) *vectorGram {
	entries := gramStrip * mostRows
	return &vectorGram{kernels, abi.Mix{
		Graph: abi.Graph{Start: make([]int32, gramStrip+1), From: make([]int32, entries), Weight: make([]float64, entries)},
		Dst:   make([]float64, gramStrip*p), DstStride: p, SrcStride: p,
	}}
}

// add adds the upper triangle of BᵀB to g.
func (v *vectorGram) add(g, block []float64, p int) {
	a, rows := &v.mix, len(block)/p
	for i := range gramStrip {
		a.Graph.Start[i+1] = int32((i + 1) * rows)
		for j := range rows {
			a.Graph.From[i*rows+j] = int32(j)
		}
	}
	for first := 0; first < p; first += gramStrip {
		a.Last, a.Src, a.Columns = min(gramStrip, p-first), block[first:], p-first
		for j := range rows {
			for i, z := range block[j*p+first:][:a.Last] {
				a.Graph.Weight[i*rows+j] = z
			}
		}
		v.kernels.Mix(a)
		for i := range a.Last {
			floats.Add(g[(first+i)*p+first:][:a.Columns], a.Dst[i*p:][:a.Columns])
		}
	}
}
