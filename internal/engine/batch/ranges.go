package batch

import (
	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/base/alloc"
)

// ParallelFor runs task(0) to task(n-1) on several workers, and returns when all are done.
type ParallelFor func(n int, task func(i int))

// agentRange is a range of agents that one call into assembly covers, with
// arguments of its own so that ranges can run at once.
type agentRange struct {
	first, end int
	step       abi.Step
	mix        abi.Mix
	combine    abi.Combine
	scale      abi.Scale
}

// cut divides the agents into ranges of about callWork each.
func (d *kernelConfig) cut(data *gradientData, work float64) []agentRange {
	agents := d.shape.Agents
	span := int(float64(agents)/max(1, work/callWork)) + 1
	if d.Update == abi.Gradient { // a method run from formulas, whose Combine takes whole blocks of agents
		span = roundUp(span, abi.CombineBlock)
	}
	ranges := make([]agentRange, 0, agents/span+1)
	for first := 0; first < agents; first += span {
		p := agentRange{first: first, end: min(agents, first+span), step: data.Step}
		p.step.First, p.step.Last = p.first, p.end
		row := roundUp(d.Row()+d.Width, alloc.Line)
		scratch := aligned(2*alloc.Line + 2*row + roundUp(data.margins, alloc.Line))
		p.step.Scratch = abi.Scratch{
			Rates: scratch[:2*alloc.Line], Point: scratch[2*alloc.Line:][:row],
			Sum: scratch[2*alloc.Line+row:][:row], Margin: scratch[2*alloc.Line+2*row:],
		}
		ranges = append(ranges, p)
	}
	return ranges
}

// eachRange runs task for every range of agents.
func (b *Batch) eachRange(task func(i int)) { b.each(len(b.ranges), task) }

// each runs task(0) to task(n-1), on several workers if there are any.
func (b *Batch) each(n int, task func(i int)) {
	if b.parallelFor != nil && n > 1 {
		b.parallelFor(n, task)
		return
	}
	for i := range n {
		task(i)
	}
}

// gradient sets the range's rows of dst to those of ∇F(src).
func (b *Batch) gradient(p *agentRange, dst, src []float64) {
	variant := b.Variant
	variant.Update, p.step.Cur, p.step.Next = abi.Gradient, src, dst
	b.kernels.Step(variant, &p.step)
}
