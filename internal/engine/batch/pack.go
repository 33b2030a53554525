package batch

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/objective"
)

// samples reads the rows of either kind of Partition.
type samples struct {
	*dataset.Partition
	buffer []float64
}

// row returns row j, dense, until the next call.
func (s *samples) row(j int) []float64 {
	if s.Sparse == nil {
		return s.Dense[j*s.Features:][:s.Features]
	}
	if s.buffer == nil {
		s.buffer = make([]float64, s.Features)
	}
	clear(s.buffer)
	for c, z := range s.Sparse.Row(j) {
		s.buffer[c] = z
	}
	return s.buffer
}

func (s *samples) dot(j int, x []float64) (sum float64) {
	if s.Sparse != nil {
		for c, z := range s.Sparse.Row(j) {
			sum += z * x[c]
		}
		return sum
	}
	for c, z := range s.row(j) {
		sum += z * x[c]
	}
	return sum
}

// addRow adds factor times row j to y.
func (s *samples) addRow(y []float64, j int, factor float64) {
	if s.Sparse != nil {
		for c, z := range s.Sparse.Row(j) {
			y[c] += factor * z
		}
		return
	}
	for c, z := range s.row(j) {
		y[c] += factor * z
	}
}

// packPanels writes factor·row for each of count rows into zeroed panels.
func packPanels(dst []float64, g *abi.Geometry, count int, source func(j int) (row []float64, factor float64)) {
	padded, first := roundUp(count, g.Heights[len(g.Heights)-1]), 0
	for _, height := range g.Heights {
		for ; first+height <= padded; first += height {
			panel := dst[first*g.DataRow():]
			for j := range min(height, count-first) {
				row, factor := source(first + j)
				at, within := j*g.Element, 0
				for _, z := range row {
					panel[at+within] = factor * z
					if within++; within == g.Element {
						at, within = at+height*g.Element, 0
					}
				}
			}
		}
	}
}

// packSparse lays out factor(j)·row j, then empty rows up to count. A feature
// takes up so many lanes of the point.
func packSparse(data *dataset.Partition, count, lanes int, factor func(j int) float64) abi.Rows {
	room := data.Sparse.NNZ() + data.Rows()
	r := abi.Rows{Values: make([]float64, 0, room), Offset: make([]int32, 0, room), Start: make([]int32, count+1)}
	for j := range count {
		if j < data.Rows() {
			f := factor(j)
			for c, z := range data.Sparse.Row(j) {
				r.Values, r.Offset = append(r.Values, f*z), append(r.Offset, int32(8*lanes*c))
			}
		}
		if n := len(r.Values); n%2 == 1 {
			r.Values, r.Offset = append(r.Values, 0), append(r.Offset, r.Offset[n-1])
		}
		r.Start[j+1] = int32(len(r.Values))
	}
	return r
}

// packProblem fills in the arguments that describe the gradients.
func (d *kernelConfig) packProblem(problem *objective.Problem) abi.Step {
	data := &samples{Partition: problem.Data}
	a := abi.Step{
		Features: data.Features, Vectors: d.Vectors, Linear: aligned(d.shape.Agents * d.DataRow()),
		Mu: problem.Mu, Scale: 2, Link: problem.SampleLoss.Link,
	}
	factor := func(int) float64 { return 1 }
	switch a.Link {
	case abi.ScalarLink:
		a.Scale, a.Slope = 1, func(j int, t float64) float64 {
			_, slope, _ := problem.SampleLoss.At(t, data.Labels[j])
			return slope
		}
	case abi.SigmoidLink:
		a.Scale, factor = -math.Log2E, func(j int) float64 { return -data.Labels[j] }
	case abi.IdentityLink:
		for i := range d.shape.Agents {
			for j := data.Start[i]; j < data.Start[i+1]; j++ {
				data.addRow(a.Linear[i*d.DataRow():], j, -2*data.Labels[j])
			}
		}
	}
	if d.Form == abi.Gram {
		a.Rows.Values = d.packGram(data, problem.Mu)
		return a
	}

	a.Samples = make([]int32, d.shape.Agents+1)
	for i := range d.shape.Agents {
		a.Samples[i+1] = a.Samples[i] + int32(roundUp(data.Start[i+1]-data.Start[i], d.Heights[len(d.Heights)-1]))
	}
	if d.Form == abi.Sparse {
		a.Rows = packSparse(data.Partition, data.Rows(), d.Lanes, factor)
		return a
	}
	g := d.Geometry
	a.Rows.Values = aligned(int(a.Samples[d.shape.Agents]) * g.DataRow())
	for i, first := range data.Start[:d.shape.Agents] {
		packPanels(a.Rows.Values[int(a.Samples[i])*g.DataRow():], &g, data.Start[i+1]-first, func(j int) ([]float64, float64) {
			return data.row(first + j), factor(first + j)
		})
	}
	return a
}

// packGram lays out each agent's Hessian, 2ZᵀZ + μI.
func (d *kernelConfig) packGram(data *samples, mu float64) []float64 {
	// Rows are padded as a point is. With features in the lanes, a vector holds a stretch of one column.
	p, rows, perVector := data.Features, d.Row()/d.Lanes, d.Width/d.Lanes
	g := abi.Geometry{Element: 1, Elements: p, Heights: []int{8 * perVector, 4 * perVector, 2 * perVector, perVector}}
	if d.Narrow {
		g.Elements = abi.NarrowFeatures
	} else if d.Width == 1 {
		g.Heights = d.Heights
	}
	packed, hessian := aligned(d.shape.Agents*rows*g.DataRow()), make([]float64, rows*p)
	for i := range d.shape.Agents {
		clear(hessian)
		data.upperGram(hessian, data.Start[i], data.Start[i+1])
		for r := range p {
			hessian[r*p+r] += mu / 2
			for c := range r {
				hessian[r*p+c] = hessian[c*p+r]
			}
		}
		packPanels(packed[i*rows*g.DataRow():], &g, rows, func(r int) ([]float64, float64) { return hessian[r*p:][:p], 2 })
	}
	return packed
}

// upperGram adds the upper triangle of ZᵀZ, over rows first to end-1, to gram.
func (s *samples) upperGram(gram []float64, first, end int) {
	p := s.Features
	if s.Sparse == nil && p >= 16 {
		z := blas64.General{Rows: end - first, Cols: p, Stride: p, Data: s.Dense[first*p : end*p]}
		blas64.Syrk(blas.Trans, 1, z, 1, blas64.Symmetric{N: p, Stride: p, Data: gram, Uplo: blas.Upper})
		return
	}
	for j := first; j < end; j++ {
		row := s.row(j)
		for r, z := range row {
			if z == 0 {
				continue
			}
			sums := gram[r*p:][:len(row)]
			for c := r; c < len(row); c++ {
				sums[c] += z * row[c]
			}
		}
	}
}
