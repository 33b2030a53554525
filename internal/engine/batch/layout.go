package batch

import (
	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/kernel"
)

const (
	// callWork, in vector operations, keeps a call into assembly under a millisecond.
	callWork = 1 << 20
	// Runs share a tile only while it stays under tileBytes.
	tileBytes = 256 << 20
	// nearBytes is about the size of a level-2 cache, and farBytes one core's share of the last-level cache.
	nearBytes, farBytes = 1 << 20, 16 << 20
)

// Layout says how runs lie in memory. A run's bits depend on it, on the run's
// own settings and on its instance, and on nothing else.
type Layout struct {
	ISA kernel.ISA
	// Lanes is the number of runs in a tile: the vector's width, or 1 if a run
	// fills the vector with its own features.
	Lanes int
}

// Choose picks the cheaper layout for so many runs on one instance. A loss
// without vector code gets the portable kernels.
func Choose(isa kernel.ISA, shape instance.Shape, m *method.Method, runs int) Layout {
	if shape.Loss.Link == abi.ScalarLink {
		isa = kernel.Generic
	}
	alone, shared := Layout{isa, 1}, Layout{isa, kernel.Kernels(isa).Width()}
	tiles := (runs + shared.Lanes - 1) / shared.Lanes
	if shared.TileBytes(shape, m) > tileBytes || float64(runs)*alone.Work(shape, m) <= float64(tiles)*shared.Work(shape, m) {
		return alone
	}
	return shared
}

// kernelConfig is a layout applied to a shape.
type kernelConfig struct {
	abi.Variant
	abi.Geometry
	Layout
	shape   instance.Shape
	kernels abi.Kernels
}

func (l Layout) kernelConfig(shape instance.Shape, update abi.Update) kernelConfig {
	best := l.kernelConfigFor(shape, update, abi.Dense)
	consider := func(form abi.Form) {
		if d := l.kernelConfigFor(shape, update, form); d.gradientWork() < best.gradientWork() {
			best = d
		}
	}
	if best.worthBlocks() {
		best = l.kernelConfigFor(shape, update, abi.Blocked)
	}
	if shape.Sparse {
		consider(abi.Sparse)
	}
	if shape.Loss.Link == abi.IdentityLink {
		consider(abi.Gram)
	}
	return best
}

func (l Layout) kernelConfigFor(shape instance.Shape, update abi.Update, form abi.Form) kernelConfig {
	d := kernelConfig{Layout: l, shape: shape, kernels: kernel.Kernels(l.ISA)}
	d.Variant = abi.Variant{Update: update, Form: form}
	if d.kernels.Width() > 1 {
		d.FeaturesInLanes = l.Lanes == 1
		if (form == abi.Gram || form == abi.Dense) && shape.Features <= abi.NarrowFeatures {
			if d.Unrolled = shape.Features; d.FeaturesInLanes {
				d.Unrolled = abi.NarrowFeatures
			}
		}
	}
	d.Geometry = d.kernels.Geometry(d.Variant, shape.Features)
	return d
}

// worthBlocks reports whether dense samples are faster in the form Blocked.
func (d *kernelConfig) worthBlocks() bool {
	if d.kernels.Width() == 1 || d.Unrolled > 0 {
		return false
	}
	perAgent := d.shape.Samples / d.shape.Agents
	large := perAgent >= 16 && perAgent*d.shape.Features >= 1024
	return large && (!d.FeaturesInLanes || d.outOfCache())
}

// outOfCache reports whether the samples, held dense, are too large for a level-2 cache.
func (d *kernelConfig) outOfCache() bool { return 8*d.shape.Samples*d.DataRow() > nearBytes }

// gradientWork estimates one tile's gradients in vector operations, of which a
// core does about two a cycle.
func (d *kernelConfig) gradientWork() float64 {
	const perSigmoid, perSparseEntry, perSparseRow, perSparseAgent, perLaneSum = 10, 3, 4, 200, 3
	const perNumberFromAfar = 0.7 // a lone run waits for data that are out of cache, whatever its vectors
	agents, samples, width := float64(d.shape.Agents), float64(d.shape.Samples), float64(d.kernels.Width())
	if d.Form == abi.Gram {
		if numbers := agents * float64(d.shape.Features*d.DataRow()); d.FeaturesInLanes && 8*numbers > nearBytes {
			return perNumberFromAfar * numbers
		}
		return agents * float64(d.shape.Features*d.Vectors)
	}
	samples += agents * float64(d.Heights[len(d.Heights)-1]-1) / 2
	perSample := float64(2 * d.Vectors)
	switch {
	case d.Form == abi.Sparse:
		perSample = perSparseRow + (perSparseEntry*float64(d.shape.Nonzeros)+perSparseAgent*agents)/samples
	case d.FeaturesInLanes && d.Unrolled > 0:
		perSample = 2 * abi.NarrowFeatures / width
	case d.FeaturesInLanes && d.outOfCache(): // memory traffic then sets the cost, not arithmetic
		perSample = max(1.5*perSample, perNumberFromAfar*float64(d.DataRow())) + perLaneSum
	case d.FeaturesInLanes:
		perSample = 1.5*perSample + perLaneSum
	}
	if d.shape.Loss.Link != abi.IdentityLink {
		perSample += perSigmoid * float64(d.Margin) / width
	}
	return samples*perSample + 4*agents*float64(d.Vectors)
}

// Work estimates one tile's iteration in vector operations.
func (l Layout) Work(shape instance.Shape, m *method.Method) float64 {
	const perLink, perAgentVector = 2, 3
	d := l.kernelConfig(shape, updateOf(m))
	entries, mixed := float64(shape.Links+shape.Agents), float64(m.StepCost.Matrices*d.Vectors)
	updates := float64(shape.Agents*d.Vectors) * perAgentVector * float64(max(1, m.StepCost.Matrices))
	if m.Kernel == method.Formulas {
		updates *= 2
	}
	return entries*(mixed+perLink) + updates + float64(m.StepCost.Gradients)*d.gradientWork()
}

// LossWork estimates one run's loss, over up to so many agents, in vector operations.
func (l Layout) LossWork(shape instance.Shape, agents int) float64 {
	const perSoftplus, mostFactored = 17, 1000
	work, p := float64(shape.Samples)*float64(shape.Features), float64(shape.Features)
	if shape.Sparse {
		work = min(work, 1.4*float64(shape.Nonzeros))
	}
	if !shape.Loss.Quadratic {
		work += perSoftplus * float64(shape.Samples)
	} else if p <= mostFactored {
		work, agents = min(work, p*p), shape.Agents
	}
	return (work + 4*p) * float64(min(agents, shape.Agents)) / float64(kernel.Kernels(l.ISA).Width())
}

// SpreadsRows reports whether one iteration is long enough to share among workers.
func (l Layout) SpreadsRows(shape instance.Shape, m *method.Method) bool {
	return l.Work(shape, m) > 4*callWork
}

// TileBytes bounds the memory of one tile's state.
func (l Layout) TileBytes(shape instance.Shape, m *method.Method) int64 {
	d := l.kernelConfig(shape, updateOf(m))
	numbers := d.Row() * d.Update.Matrices()
	switch {
	case m.Kernel == method.Formulas:
		numbers = d.Row()*m.Program.Matrices + d.Width*m.Program.Columns
	case d.Form != abi.Gram:
		numbers += d.Row()
	}
	return 8 * int64(shape.Agents) * int64(numbers)
}

// SharedBytes bounds the memory that a batch needs beside its tiles and its instance.
func (l Layout) SharedBytes(shape instance.Shape, m *method.Method) int64 {
	d := l.kernelConfig(shape, updateOf(m))
	agents, dataRow := int64(shape.Agents), int64(d.DataRow())
	ranges := min(agents, int64(l.Work(shape, m)/callWork)+1)
	numbers := (agents+2*ranges)*int64(d.Row()+8) + agents*dataRow + 2*int64(shape.Links+shape.Agents)
	switch d.Form {
	case abi.Gram:
		numbers += 2 * agents * int64(shape.Features) * dataRow
	case abi.Dense, abi.Blocked:
		numbers += (int64(shape.Samples) + 8*agents) * dataRow
	case abi.Sparse:
		numbers += 3 * int64(shape.Nonzeros+shape.Samples)
	}
	if d.Form != abi.Gram { // the loss keeps its own copy of the samples
		numbers += 2*int64(shape.Nonzeros) + 4*int64(shape.Samples)
	}
	return 8*numbers + l.TileBytes(shape, m)
}

func updateOf(m *method.Method) abi.Update {
	switch m.Kernel {
	case method.Accelerated, method.AcceleratedSC:
		return abi.Accelerated
	case method.PushDIGing:
		return abi.Tracking
	case method.SubgradientPush:
		return abi.Subgradient
	}
	return abi.Gradient
}

// place is where a run keeps feature c in a row of one matrix.
func (d *kernelConfig) place(c, lane int) int { return c*d.Lanes + lane }

// fill sets a run's share of one vector: its lane or, if it is alone in its tile, every lane.
func (d *kernelConfig) fill(vector []float64, lane int, x float64) {
	for ; lane < d.Width; lane += d.Lanes {
		vector[lane] = x
	}
}

// broadcast writes row-major rows into every lane of a new matrix of so many agents.
func (d *kernelConfig) broadcast(rows []float64, agents int) []float64 {
	matrix, p := aligned(agents*d.Row()), d.shape.Features
	for i := range len(rows) / p {
		row := matrix[i*d.Row():]
		for c, x := range rows[i*p:][:p] {
			for lane := range d.Lanes {
				row[d.place(c, lane)] = x
			}
		}
	}
	return matrix
}

// rowKernels returns the kernels whose vectors are as wide as those that rows are laid out in.
func (d *kernelConfig) rowKernels() abi.Kernels { return d.kernels.Narrower(d.Width) }
