package objective

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/kernel"
)

// Square matrices in this package are row-major slices, and only the upper
// triangle of a symmetric one is meaningful.

// gram stores ZᵀWZ in g, where W is diagonal. Nil weights are ones. z must be all the samples.
func (z samples) gram(g, weights []float64) {
	clear(g)
	add := samples.addGram
	if z.mostlyZeros() {
		add = samples.addSparseGram
	}
	z.sumByBlocks(g, z.gramWork(), func(sum []float64, first, end int) float64 {
		if weights == nil {
			add(z.slice(first, end), sum, nil)
		} else {
			add(z.slice(first, end), sum, weights[first:end])
		}
		return 0
	})
}

// mostlyZeros reports whether dense rows, such as images, are wide and empty enough for skipping their zeros to pay.
func (z samples) mostlyZeros() bool {
	const narrow = 32
	if z.sparse != nil || z.features <= narrow {
		return false
	}
	return 3*floats.Count(func(x float64) bool { return x != 0 }, z.dense) < len(z.dense)
}

// gramWork is about how many multiply-adds gram takes.
func (z samples) gramWork() float64 { return z.entries() * z.entries() / float64(z.rows) / 2 }

// addGram adds ZᵀWZ to g, on one core.
func (z samples) addGram(g, weights []float64) {
	if z.sparse != nil {
		z.addSparseGram(g, weights)
		return
	}
	const cached = 4096 // numbers that fit the first-level cache
	p := z.features
	step, add := max(32, cached/p), addBlockGram
	if kernels := kernel.Kernels(kernel.Auto); p >= 16 && z.rows >= 16 && kernels.Width() > 1 {
		step = min(z.rows, 128)
		add = newVectorGram(kernels, step, p).add
	}
	var scaled []float64
	if weights != nil {
		scaled = make([]float64, min(step, z.rows)*p)
	}
	for first := 0; first < z.rows; first += step {
		end := min(first+step, z.rows)
		block := z.dense[first*p : end*p]
		if weights != nil {
			for j := first; j < end; j++ {
				floats.ScaleTo(scaled[(j-first)*p:][:p], math.Sqrt(weights[j]), z.row(j))
			}
			block = scaled[:len(block)]
		}
		add(g, block, p)
	}
}

// addBlockGram adds BᵀB to g, a 2 × 4 tile at a time in registers.
func addBlockGram(g, block []float64, p int) {
	tiled := p &^ 3
	for a := 0; a < tiled; a += 2 {
		for b := a &^ 3; b < tiled; b += 4 {
			addTile(g[a*p+b:][:4], g[(a+1)*p+b:][:4], block, a, b, p)
		}
	}
	for b := tiled; b < p; b++ {
		for a := range b + 1 {
			var sum float64
			for at := 0; at < len(block); at += p {
				sum += block[at+a] * block[at+b]
			}
			g[a*p+b] += sum
		}
	}
}

func addTile(upper, lower, block []float64, a, b, p int) {
	var u0, u1, u2, u3, l0, l1, l2, l3 float64
	for ; b+4 <= len(block); a, b = a+p, b+p {
		x, y, w := block[a], block[a+1], (*[4]float64)(block[b:])
		u0 += x * w[0]
		l0 += y * w[0]
		u1 += x * w[1]
		l1 += y * w[1]
		u2 += x * w[2]
		l2 += y * w[2]
		u3 += x * w[3]
		l3 += y * w[3]
	}
	upper[0], upper[1], upper[2], upper[3] = upper[0]+u0, upper[1]+u1, upper[2]+u2, upper[3]+u3
	lower[0], lower[1], lower[2], lower[3] = lower[0]+l0, lower[1]+l1, lower[2]+l2, lower[3]+l3
}

func (z samples) addSparseGram(g, weights []float64) {
	var columns []int
	var values []float64
	for j := range z.rows {
		columns, values = columns[:0], values[:0]
		z.each(j, func(k int, value float64) {
			if value != 0 {
				columns, values = append(columns, k), append(values, value)
			}
		})
		for i, a := range columns {
			row, scale := g[a*z.features:], values[i]
			if weights != nil {
				scale *= weights[j]
			}
			for e := i; e < len(columns); e++ {
				row[columns[e]] += scale * values[e]
			}
		}
	}
}

// rowGram stores ZZᵀ in g. The scratch is a row of zeros, and is left so.
func (z samples) rowGram(g, scratch []float64) {
	for a := range z.rows {
		z.addRow(scratch, a, 1)
		for b := a; b < z.rows; b++ {
			g[a*z.rows+b] = z.dot(b, scratch)
		}
		if z.sparse == nil {
			clear(scratch)
		} else {
			z.clearRow(scratch, a)
		}
	}
}
