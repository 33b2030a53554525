package batch

import (
	"context"
	"math"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/objective"
)

const (
	// Past linearMargin, log(1 + eᵗ) is t to the last digit; below its negative, eᵗ.
	linearMargin = 40
	// A sample further than this on the right side of x* is measured from here,
	// so that no exponential overflows.
	farthestMargin = -600
	// A chunk of rows and its margins stay in cache while the points pass.
	chunkRows, chunkNumbers = 256, 32 << 10
)

// lossEvaluator computes f(x) − f* for points that lie side by side in vectors.
type lossEvaluator struct {
	kernels abi.Kernels
	form    abi.Form
	args    abi.Loss
	chunks  []chunk
	// Only the first chunk carries the terms in δ alone.
	linear, zeros []float64
	ridge         float64
	// The loss is the kernel's sum times factor, plus constant.
	factor, constant float64

	work       float64 // for one vector of points
	everyAgent bool    // the cost of a point does not grow with the agents
}

type chunk struct {
	rows  abi.Rows
	count int
	terms []float64
}

// newLossEvaluator measures from x* where there is one, as a divergence in which
// nothing cancels, and otherwise from 0. Points have so many features, padded.
func newLossEvaluator(kernels abi.Kernels, problem *objective.Problem, features int) *lossEvaluator {
	data, width := &samples{Partition: problem.Data}, kernels.Width()
	g := &lossEvaluator{kernels: kernels, form: abi.Dense, linear: make([]float64, features), zeros: make([]float64, features)}
	g.args = abi.Loss{Vectors: features, Centre: make([]float64, features), Link: problem.SampleLoss.Link}
	copy(g.args.Centre, problem.XStar)
	g.factor = 1 / float64(data.Agents())
	if problem.Direct {
		g.constant = problem.Value(g.args.Centre[:data.Features]) - problem.FStar
	}

	count, factor := data.Rows(), func(int) float64 { return 1 }
	source := func(j int) ([]float64, float64) { return data.row(j), factor(j) }
	var terms []float64
	switch {
	case problem.SampleLoss.Link == abi.SigmoidLink:
		terms, factor = g.anchor(problem, data)
	case problem.XStar == nil:
		for j, label := range data.Labels {
			data.addRow(g.linear, j, -2*label)
		}
	case problem.Factor != nil:
		count, _ = problem.Factor.Dims()
		g.factor, g.everyAgent = 1, true
		source = func(j int) ([]float64, float64) { return problem.Factor.RawRowView(j), 1 }
	}
	g.ridge = problem.Mu / 2 / g.factor
	padded := max(count, len(terms)/3)

	var rows abi.Rows
	span := max(abi.LossGroup, min(chunkRows, chunkNumbers/features)/abi.LossGroup*abi.LossGroup)
	if data.Sparse != nil && !g.everyAgent && 3*data.Sparse.NNZ() < count*features {
		g.form, rows = abi.Sparse, packSparse(data.Partition, padded, width, factor)
		// Each chunk makes δ again, which must stay a small share of its work.
		span = roundUp(max(chunkRows, 8*features*count/max(1, len(rows.Values))), abi.LossGroup)
	} else {
		geometry := kernels.Geometry(abi.Variant{Form: abi.Dense}, features)
		rows.Values = aligned(padded * features)
		packPanels(rows.Values, &geometry, padded, func(j int) ([]float64, float64) {
			if j >= count {
				return nil, 0
			}
			return source(j)
		})
	}
	for first := 0; first < padded; first += span {
		c := chunk{rows: rows, count: min(span, padded-first), terms: terms[min(len(terms), 3*first):]}
		if g.form == abi.Sparse {
			c.rows.Start = rows.Start[first:]
		} else {
			c.rows.Values = rows.Values[first*features:]
		}
		g.chunks = append(g.chunks, c)
	}
	g.work = float64(len(rows.Values) + 5*len(terms) + 4*features)
	g.args.Scratch = abi.Scratch{Point: aligned(features * width), Margin: aligned(min(span, padded) * width)}
	return g
}

// anchor expands each sample's loss about a margin t ≤ 0 with slope s:
// log(1 + eᵗ⁺ᵈ) − log(1 + eᵗ) = log(1 + s(eᵈ − 1)). It returns the kernel's
// terms, and the factor that turns sample j into its row.
func (g *lossEvaluator) anchor(problem *objective.Problem, data *samples) (terms []float64, factor func(j int) float64) {
	terms = make([]float64, 3*roundUp(data.Rows(), abi.LossGroup))
	signs := make([]float64, data.Rows())
	if problem.XStar == nil {
		g.constant = float64(data.Rows())*g.factor*math.Exp(-linearMargin) - problem.FStar
	}
	for j, label := range data.Labels {
		sign, margin, t := -label, 0.0, float64(-linearMargin)
		if problem.XStar != nil {
			// A divergence is the same under either sign, and s ≤ ½ keeps 1 + s(eᵈ − 1) away from 0.
			margin = data.dot(j, problem.XStar)
			sign, margin = -math.Copysign(1, margin), -math.Abs(margin)
			t = max(margin, farthestMargin)
		}
		slope := 1 / (1 + math.Exp(-t))
		if problem.XStar != nil {
			data.addRow(g.linear, j, -sign*slope)
		}
		signs[j] = sign * math.Log2E
		terms[3*j], terms[3*j+1], terms[3*j+2] = (margin-t)*math.Log2E, (linearMargin-t)*math.Log2E, slope
	}
	return terms, func(j int) float64 { return signs[j] }
}

// block is how many vectors of points to measure at once.
func (g *lossEvaluator) block() int {
	byCache := chunkNumbers / (g.args.Vectors * g.kernels.Width())
	byTime := int(callWork * float64(len(g.chunks)) / g.work)
	return max(1, min(64, byCache, byTime))
}

// measure sets out to the kernel's sums for the points.
func (g *lossEvaluator) measure(ctx context.Context, out, points []float64) error {
	a := &g.args
	clear(out)
	a.Points, a.Out, a.Size, a.Linear, a.Ridge = points, out, len(out)/g.kernels.Width(), g.linear, g.ridge
	for _, c := range g.chunks {
		if err := ctx.Err(); err != nil {
			return err
		}
		a.Rows, a.Count, a.Terms = c.rows, c.count, c.terms
		g.kernels.Loss(g.form, a)
		a.Linear, a.Ridge = g.zeros, 0
	}
	return nil
}

// mean turns the total of so many points' sums into their mean loss.
func (g *lossEvaluator) mean(total float64, points int) float64 {
	return overflowed(max(0, total/float64(points)*g.factor+g.constant))
}

// overflowed turns the NaN that follows an overflow into the infinity it stands for.
func overflowed(x float64) float64 {
	if x != x {
		return math.Inf(1)
	}
	return x
}
