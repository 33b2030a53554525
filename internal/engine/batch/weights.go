package batch

import (
	"slices"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/sparse"
)

// spanNumbers bounds how many weights are drawn ahead, to keep them in cache.
const spanNumbers = 8 << 10

// weights holds the mixing matrices of the next few steps. Those of a graph
// that varies are drawn once for all the tiles.
type weights struct {
	start, from []int32
	c, r        []float64 // r is nil unless the method needs it
	stepper     *topology.Stepper
	stride      int // from one step's weights to the next's
	span        int // the most steps held at once

	links     int   // up in the first step
	linksUsed int64 // up, summed over the steps so far
}

func newWeights(network *topology.Network, needsR bool) *weights {
	w := &weights{links: network.Links, span: 1 << 30}
	w.start, w.from = network.Pattern()
	if !network.Varies() {
		w.c = valuesOf(network.C)
		if needsR {
			w.r = valuesOf(network.R())
		}
		return w
	}
	w.stepper, w.stride = network.Stepper(), len(w.from)
	w.span = max(1, spanNumbers/w.stride)
	w.c = make([]float64, w.span*w.stride)
	if needsR {
		w.r = make([]float64, len(w.c))
	}
	w.links = w.draw(0, 0)
	return w
}

func valuesOf(m *sparse.CSR) []float64 {
	rows, _ := m.Dims()
	values := aligned(m.NNZ())[:0]
	for i := range rows {
		for _, weight := range m.Row(i) {
			values = append(values, weight)
		}
	}
	return values
}

// uniform rewrites a fixed C whose columns each hold one value, as uniform weights
// do. Then C = AD with A of zeros and ones and D diagonal, and rows held as DX
// mix by DA: a plain sum, times the receiver's factor. It returns D, which is
// all ones for any other C.
func (w *weights) uniform() (factors []float64, ok bool) {
	factors, ok = make([]float64, len(w.start)-1), w.stepper == nil
	for e, j := range w.from {
		ok = ok && w.c[e] > 0 && (factors[j] == 0 || factors[j] == w.c[e])
		factors[j] = w.c[e]
	}
	if !ok {
		return slices.Repeat([]float64{1}, len(factors)), false
	}
	w.from = slices.Clone(w.from)
	for i, factor := range factors {
		row := w.from[w.start[i]:w.start[i+1]]
		own := slices.Index(row, int32(i))
		row[0], row[own] = row[own], row[0]
		for e := w.start[i]; e < w.start[i+1]; e++ {
			w.c[e] = factor
		}
	}
	return factors, true
}

// prepare readies so many steps from k on.
func (w *weights) prepare(k, steps int) {
	if w.stepper == nil {
		w.linksUsed += int64(steps) * int64(w.links)
		return
	}
	for s := range steps {
		w.linksUsed += int64(w.draw(k+s, s))
	}
}

func (w *weights) draw(k, slot int) (links int) {
	var r []float64
	if w.r != nil {
		r = w.r[slot*w.stride:][:w.stride]
	}
	return w.stepper.Weights(k, w.c[slot*w.stride:][:w.stride], r)
}

// graph gives c or r from one of the prepared steps on.
func (w *weights) graph(values []float64, slot int) abi.Graph {
	return abi.Graph{Start: w.start, From: w.from, Weight: values[slot*w.stride:]}
}

// averaging is the one-row matrix that takes the mean of count of the agents,
// evenly spaced.
func averaging(count, agents int) abi.Graph {
	g := abi.Graph{Start: []int32{0, int32(count)}, From: make([]int32, count), Weight: make([]float64, count)}
	for j := range count {
		g.From[j], g.Weight[j] = int32(int64(j)*int64(agents)/int64(count)), 1/float64(count)
	}
	return g
}
