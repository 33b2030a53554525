package objective

import (
	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/sparse"
)

// samples is a view of consecutive rows of the data matrix Z, dense or sparse.
type samples struct {
	rows, features int
	dense          []float64 // the view's rows alone
	sparse         *sparse.CSR
	first          int // the view's first row in sparse
	workers        int // for work by blocks; see Options
}

func (p *Problem) samples() samples {
	return samples{rows: len(p.Data.Labels), features: p.Data.Features, dense: p.Data.Dense, sparse: p.Data.Sparse, workers: p.workers}
}

// Predict returns sample j's features times x.
func (p *Problem) Predict(j int, x []float64) float64 {
	z := p.samples()
	return z.dot(j, x[:z.features])
}

// AddSample adds scale times sample j's features to dst.
func (p *Problem) AddSample(dst []float64, j int, scale float64) {
	z := p.samples()
	z.addRow(dst[:z.features], j, scale)
}

// AddLocalGram adds ZᵀZ over one agent's samples to g. Only its upper triangle is meaningful.
func (p *Problem) AddLocalGram(g []float64, agent int) {
	p.samples().slice(p.Data.Start[agent], p.Data.Start[agent+1]).addGram(g, nil)
}

func (z samples) slice(first, end int) samples {
	z.rows, z.first = end-first, z.first+first
	if z.sparse == nil {
		z.dense = z.dense[first*z.features : end*z.features]
	}
	return z
}

// factorable reports whether a features × features factor is worth its cost.
func (z samples) factorable() bool {
	const always, never, mostWork = 200, 1000, 5e10
	p := float64(z.features)
	return p <= always || p <= never && 2*z.rows >= z.features && float64(z.rows)*p*p <= mostWork
}

// entries returns the count of stored numbers in the whole of Z.
func (z samples) entries() float64 {
	if z.sparse != nil {
		return float64(z.sparse.NNZ())
	}
	return float64(len(z.dense))
}

func (z *samples) row(j int) []float64 { return z.dense[j*z.features : (j+1)*z.features] }

// dot returns row j times x.
func (z *samples) dot(j int, x []float64) float64 {
	if z.sparse == nil {
		return floats.Dot(z.row(j), x)
	}
	var sum float64
	for k, value := range z.sparse.Row(z.first + j) {
		sum += value * x[k]
	}
	return sum
}

func (z *samples) exactDot(j int, x []float64) exactSum {
	var sum exactSum
	if z.sparse == nil {
		for k, value := range z.row(j) {
			sum = sum.plusProduct(value, x[k])
		}
		return sum
	}
	for k, value := range z.sparse.Row(z.first + j) {
		sum = sum.plusProduct(value, x[k])
	}
	return sum
}

// addRow adds scale times row j to dst.
func (z *samples) addRow(dst []float64, j int, scale float64) {
	if z.sparse == nil {
		floats.AddScaled(dst, scale, z.row(j))
		return
	}
	for k, value := range z.sparse.Row(z.first + j) {
		dst[k] += scale * value
	}
}

func (z *samples) exactAddRow(dst []exactSum, j int, scale float64) {
	if z.sparse == nil {
		for k, value := range z.row(j) {
			dst[k] = dst[k].plusProduct(scale, value)
		}
		return
	}
	for k, value := range z.sparse.Row(z.first + j) {
		dst[k] = dst[k].plusProduct(scale, value)
	}
}

// each visits the stored entries of row j, for work that is not hot.
func (z *samples) each(j int, visit func(column int, value float64)) {
	if z.sparse == nil {
		for k, value := range z.row(j) {
			visit(k, value)
		}
		return
	}
	z.sparse.Row(z.first + j)(func(k int, value float64) bool {
		visit(k, value)
		return true
	})
}

// clearRow zeroes dst where row j has entries.
func (z *samples) clearRow(dst []float64, j int) {
	z.each(j, func(k int, _ float64) { dst[k] = 0 })
}

// squaredNorm returns the sum of the squares of all entries.
func (z samples) squaredNorm() float64 {
	if z.sparse == nil {
		return floats.Dot(z.dense, z.dense)
	}
	var sum float64
	for j := range z.rows {
		z.each(j, func(_ int, value float64) { sum += value * value })
	}
	return sum
}
