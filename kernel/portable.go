package kernel

import (
	"math"

	"github.com/apdperf/apdperf/internal/abi"
)

// portable gives every kernel in plain Go, which is also what the assembly must
// equal. Step and Loss read rows and panels as one lane lays them out, so an
// instruction set with wider vectors must replace those two.
func portable(width int) abi.KernelTable {
	sum := func(a *abi.Combine) { combine(width, a) }
	return abi.KernelTable{
		Step:      portableSteps,
		Loss:      [abi.Forms]func(*abi.Loss){abi.Dense: denseLoss, abi.Blocked: denseLoss, abi.Sparse: sparseLoss},
		Mix:       mix,
		Combine:   [...]func(*abi.Combine){sum, sum, sum, sum},
		Scale:     func(a *abi.Scale) { scale(width, a) },
		Deviation: func(a *abi.Deviation) { deviation(width, a) },
		Peak:      peak,
	}
}

// dot returns the product of dense row j with x.
func dot(r *abi.Rows, j int, x []float64) (sum float64) {
	for c, a := range r.Values[j*len(x):][:len(x)] {
		sum += a * x[c]
	}
	return sum
}

func denseLoss(a *abi.Loss) {
	loss(a, func(margins []float64) {
		for j := range margins {
			margins[j] = dot(&a.Rows, j, a.Scratch.Point[:a.Vectors])
		}
	})
}

func sparseLoss(a *abi.Loss) {
	loss(a, func(margins []float64) {
		r := sliceReader(a.Rows)
		r.forward(margins[:0], a.Scratch.Point)
	})
}

// loss computes abi.Loss in any form. multiply sets each row's margin at the δ in Scratch.Point.
func loss(a *abi.Loss, multiply func(margins []float64)) {
	delta, margins := a.Scratch.Point[:a.Vectors], a.Scratch.Margin[:a.Count]
	for i := range a.Size {
		sum := a.Out[i]
		for c := range delta {
			delta[c] = a.Points[i*a.Vectors+c] - a.Centre[c]
			sum += delta[c] * (a.Ridge*delta[c] + a.Linear[c])
		}
		multiply(margins)
		for j, d := range margins {
			if a.Link == abi.IdentityLink {
				sum += d * d
				continue
			}
			d += a.Terms[3*j]
			capped := min(d, a.Terms[3*j+1])
			sum += math.Log1p(a.Terms[3*j+2]*math.Expm1(math.Ln2*capped)) + math.Ln2*(d-capped)
		}
		a.Out[i] = sum
	}
}

// mixRow sets dst to row i of the graph times src.
func mixRow(g *abi.Graph, i int, dst, src []float64, stride int) {
	clear(dst)
	for e := g.Start[i]; e < g.Start[i+1]; e++ {
		weight := g.Weight[e]
		for c, x := range src[int(g.From[e])*stride:][:len(dst)] {
			dst[c] += weight * x
		}
	}
}

func mix(a *abi.Mix) {
	for i := a.First; i < a.Last; i++ {
		row := a.Dst[i*a.DstStride:][:a.Columns]
		mixRow(&a.Graph, i, row, a.Src, a.SrcStride)
		if a.Flush {
			flush(row)
		}
	}
}

// flush stands in for the CPU's flush-to-zero mode, which Go cannot set. Every
// decaying quantity passes through a mixing step, so that is where it is called.
func flush(row []float64) {
	for c, x := range row {
		if math.Abs(x) < 0x1p-960 {
			row[c] = 0
		}
	}
}

func combine(width int, a *abi.Combine) {
	for i := range a.Dst {
		lane := i & (width - 1)
		sum := a.Coefficient[0][lane] * a.Src[0][i]
		for t := 1; t < a.Terms; t++ {
			sum += a.Coefficient[t][lane] * a.Src[t][i]
		}
		a.Dst[i] = sum
	}
}

func scale(width int, a *abi.Scale) {
	row := a.Vectors * width
	for at, factor := range a.Column[:a.Agents*width] {
		if a.Divide {
			factor = 1 / factor
		}
		lane := at & (width - 1)
		first := (at-lane)*a.Vectors + lane
		for c := first; c < first+row; c += width {
			a.Dst[c] = factor * a.Src[c]
		}
	}
}

func deviation(width int, a *abi.Deviation) {
	row := a.Vectors * width
	for lane := range width {
		sum := 0.0
		for i := range a.Agents {
			x := a.Src[i*row:][:row]
			for c := lane; c < row; c += width {
				sum += (x[c] - a.Centre[c]) * (x[c] - a.Centre[c])
			}
		}
		a.Out[lane] = sum
	}
}

func peak(a *abi.Peak) {
	one := float64(a.Rounds) / float64(a.Rounds)
	var s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11 float64
	for range a.Rounds {
		s0, s1, s2, s3 = s0*one+one, s1*one+one, s2*one+one, s3*one+one
		s4, s5, s6, s7 = s4*one+one, s5*one+one, s6*one+one, s7*one+one
		s8, s9, s10, s11 = s8*one+one, s9*one+one, s10*one+one, s11*one+one
	}
	require(s0+s1+s2+s3+s4+s5+s6+s7+s8+s9+s10+s11 == float64(abi.PeakChains*a.Rounds), "lost an FMA")
}
