package batch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/instance"
)

// mostLossShares bounds the workers that can share one evaluation.
const mostLossShares = 16

// lossEvaluator computes f(x) − f* for points that lie side by side in vectors.
type lossEvaluator struct {
	*lossRows
	batch *Batch
	zeros []float64
	// The data alone decide the shares, whose sums are added in order, so the bits do not depend on the workers.
	shares   []lossShare
	ctx      context.Context // of the evaluation in progress
	sumShare func(i int)
}

// lossShare is a range of chunks, with arguments of its own so that shares can be summed at once.
type lossShare struct {
	chunks []chunk
	args   abi.Loss
	out    []float64
}

// newLossEvaluator measures on every stride-th sample. features is a point's length, padding included.
func newLossEvaluator(b *Batch, features, stride int) *lossEvaluator {
	type key struct {
		kernels          abi.Kernels
		features, stride int
	}
	e := &lossEvaluator{batch: b, zeros: make([]float64, features)}
	e.lossRows = instance.Derived(b.instance, key{b.kernels, features, stride}, func() *lossRows {
		return newLossRows(b.kernels, b.instance.Problem, features, stride)
	})
	e.sumShare = e.sum
	width := b.kernels.Width()
	// A share's copy of the point must stay small beside its rows.
	shares := max(1, min(mostLossShares, len(e.chunks), int(e.work/max(callWork/4, 64*float64(features)))))
	for i := range shares {
		e.shares = append(e.shares, lossShare{
			chunks: e.chunks[i*len(e.chunks)/shares : (i+1)*len(e.chunks)/shares], out: aligned(e.block() * width),
			args: abi.Loss{
				Vectors: features, Centre: e.centre, Link: e.link,
				Scratch: abi.Scratch{Point: aligned((features + 1) * width), Margin: aligned(e.chunks[0].count * width)},
			},
		})
	}
	return e
}

// block is how many vectors of points to measure at once.
func (e *lossEvaluator) block() int {
	byCache := chunkNumbers / (len(e.centre) * e.batch.kernels.Width())
	byTime := int(callWork * float64(len(e.chunks)) / e.work)
	return max(1, min(64, byCache, byTime))
}

// measure sets out to the kernel's sums for the points.
func (e *lossEvaluator) measure(ctx context.Context, out, points []float64) error {
	for i := range e.shares {
		a := &e.shares[i].args
		a.Points, a.Out, a.Size = points, e.shares[i].out[:len(out)], len(out)/e.batch.kernels.Width()
	}
	e.ctx = ctx
	e.batch.each(len(e.shares), e.sumShare)
	copy(out, e.shares[0].args.Out)
	for i := range e.shares[1:] {
		floats.Add(out, e.shares[1+i].args.Out)
	}
	return ctx.Err()
}

func (e *lossEvaluator) sum(share int) {
	a := &e.shares[share].args
	clear(a.Out)
	for i, c := range e.shares[share].chunks {
		if i > 0 && e.ctx.Err() != nil {
			return
		}
		if a.Linear, a.Ridge = e.zeros, 0; share+i == 0 {
			a.Linear, a.Ridge = e.linear, e.ridge
		}
		a.Rows, a.Count, a.Terms = c.rows, c.count, c.terms
		e.batch.kernels.Loss(e.form, a)
	}
}

// mean turns the total of so many points' sums into their mean loss.
func (e *lossEvaluator) mean(total float64, points int) float64 {
	return overflowed(max(0, total/float64(points)*e.factor+e.constant))
}

// overflowed turns the NaN that follows an overflow into the infinity it stands for.
func overflowed(x float64) float64 {
	if x != x {
		return math.Inf(1)
	}
	return x
}
