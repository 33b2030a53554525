package batch

import (
	"math"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
)

// denseRows gives the rows of a Partition as dense ones, however they are stored.
type denseRows struct {
	*dataset.Partition
	buffer []float64
}

// row returns row j, dense, until the next call.
func (s *denseRows) row(j int) []float64 {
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

// gradientData is a problem laid out for the Step kernel.
type gradientData struct {
	abi.Step     // only the arguments that describe the gradients
	margins  int // the numbers that Scratch.Margin must hold
}

// gradientData lays the problem out, or finds it laid out by an earlier batch.
func (d *kernelConfig) gradientData(in *instance.Instance) *gradientData {
	type key struct {
		abi.Variant
		abi.Kernels
	}
	anyUpdate := d.Variant
	anyUpdate.Update = abi.Gradient
	return instance.Derived(in, key{anyUpdate, d.kernels}, func() *gradientData { return d.packProblem(in.Problem) })
}

func (d *kernelConfig) packProblem(problem *objective.Problem) *gradientData {
	data := &denseRows{Partition: problem.Data}
	a := &gradientData{Step: abi.Step{
		Features: data.Features, Vectors: d.Vectors, Linear: aligned(d.shape.Agents * d.DataRow()),
		Mu: problem.Mu, Scale: 2, Link: problem.SampleLoss.Link,
	}}
	factor, sampleIn := func(int) float64 { return 1 }, func(row int) int { return row }
	switch a.Link {
	case abi.ScalarLink:
		a.Scale, a.Slope = 1, func(row int, t float64) float64 {
			_, slope, _ := problem.SampleLoss.At(t, data.Labels[sampleIn(row)])
			return slope
		}
	case abi.SigmoidLink:
		a.Scale, factor = -math.Log2E, func(j int) float64 { return -data.Labels[j] }
	case abi.IdentityLink:
		for i := range d.shape.Agents {
			for j := data.Start[i]; j < data.Start[i+1]; j++ {
				problem.AddSample(a.Linear[i*d.DataRow():], j, -2*data.Labels[j])
			}
		}
	}
	if d.Form == abi.Gram {
		a.Rows.Values, a.margins = d.packGram(problem), d.Row()
		return a
	}

	a.Samples = make([]int32, d.shape.Agents+1)
	for i := range d.shape.Agents {
		rows := roundUp(data.Start[i+1]-data.Start[i], d.Heights[len(d.Heights)-1])
		if d.Form == abi.Blocked && d.Lanes > 1 {
			rows = max(rows, abi.LeadRows)
		}
		a.Samples[i+1] = a.Samples[i] + int32(rows)
	}
	if d.Form == abi.Sparse {
		order := d.packSparse(a, data, factor)
		sampleIn = func(row int) int { return max(0, int(order[row])) } // nothing reads the slope of padding
	} else {
		d.packDense(a, data, factor)
	}
	a.margins += abi.StripSlack
	return a
}

// packSparse returns the sample in each packed row, or -1.
func (d *kernelConfig) packSparse(a *gradientData, data *denseRows, factor func(j int) float64) []int32 {
	s := newSlicer(data.Sparse, factor, d.Lanes, d.Row(), d.FeaturesInLanes)
	if d.FeaturesInLanes {
		s.reserve(2, 1)
	} else {
		s.reserve(2, 2)
	}
	for i, first := range data.Start[:d.shape.Agents] {
		a.Streams = append(a.Streams, [2]int{len(s.Code), len(s.Values)})
		s.addAgent(first, data.Start[i+1])
	}
	a.Rows, a.margins = s.finish(), s.scratch
	return s.order
}

func (d *kernelConfig) packDense(a *gradientData, data *denseRows, factor func(j int) float64) {
	g, mostRows := d.Geometry, 0
	a.Rows.Values = aligned(int(a.Samples[d.shape.Agents]) * g.DataRow())
	for i, first := range data.Start[:d.shape.Agents] {
		mostRows = max(mostRows, int(a.Samples[i+1]-a.Samples[i]))
		packPanels(a.Rows.Values[int(a.Samples[i])*g.DataRow():], &g, data.Start[i+1]-first, func(j int) ([]float64, float64) {
			return data.row(first + j), factor(first + j)
		})
	}
	if a.margins = abi.StripBytes/8 + mostRows*d.Margin; d.Form == abi.Blocked {
		a.BlockRows, a.PrefetchData = d.blockRows(), 8*len(a.Rows.Values) > farBytes
		a.margins = a.BlockRows * d.Margin
	}
}

// blockRows keeps a block in cache between its two products: in L1 for a lone
// run, whose products do little but load, and otherwise in L2.
func (d *kernelConfig) blockRows() int {
	const inL1, inL2 = 16 << 10, 160 << 10
	if d.FeaturesInLanes {
		return 8 * max(1, min(32, inL1/(8*8*d.DataRow())))
	}
	const whole = 24 // rows that the forward product takes at a time
	return whole * max(1, min(6, inL2/(whole*8*d.DataRow())))
}

// packGram lays out each agent's Hessian, 2ZᵀZ + μI.
func (d *kernelConfig) packGram(problem *objective.Problem) []float64 {
	// Rows are padded as a point is. With features in the lanes, a vector holds a stretch of one column.
	p, rows, perVector := d.shape.Features, d.Row()/d.Lanes, d.Width/d.Lanes
	g := abi.Geometry{Element: 1, Elements: p, Heights: []int{8 * perVector, 4 * perVector, 2 * perVector, perVector}}
	if d.Unrolled > 0 {
		g.Elements, g.Heights = d.Unrolled, []int{rows}
	} else if d.Width == 1 {
		g.Heights = d.Heights
	}
	packed, hessian := aligned(d.shape.Agents*rows*g.DataRow()), make([]float64, rows*p)
	for i := range d.shape.Agents {
		clear(hessian)
		problem.AddLocalGram(hessian, i)
		for r := range p {
			hessian[r*p+r] += problem.Mu / 2
			for c := range r {
				hessian[r*p+c] = hessian[c*p+r]
			}
		}
		packPanels(packed[i*rows*g.DataRow():], &g, rows, func(r int) ([]float64, float64) { return hessian[r*p:][:p], 2 })
	}
	return packed
}
