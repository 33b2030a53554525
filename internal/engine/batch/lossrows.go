package batch

import (
	"math"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/problem/objective"
)

const (
	// To the last digit, log(1 + eᵗ) is t above linearMargin, and eᵗ below −linearMargin.
	linearMargin = 40
	// A sample that x* classifies so well that its margin is below this is expanded about this margin,
	// so that no exponential overflows.
	farthestMargin = -600
	// A chunk of rows and its margins stay in cache while the points pass.
	chunkRows, chunkNumbers = 256, 32 << 10
	// From so many features on, the form Blocked is faster, though it must put its margins back in order.
	pairedFeatures = 16
)

// lossRows is a problem laid out for the Loss kernel. It measures from x* where
// there is one, as a divergence in which nothing cancels, and otherwise from 0.
type lossRows struct {
	form   abi.Form
	link   abi.Link
	chunks []chunk
	centre []float64
	// The terms in δ alone, which go with the first chunk.
	linear []float64
	ridge  float64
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

// logisticTerm is one sample's part of abi.Loss: the factor that makes its row, and its three Terms.
type logisticTerm struct {
	factor float64
	terms  [3]float64
}

// newLossRows takes every stride-th sample, for points whose padded length is features.
func newLossRows(kernels abi.Kernels, problem *objective.Problem, features, stride int) *lossRows {
	data := &denseRows{Partition: problem.Data}
	l := &lossRows{link: problem.SampleLoss.Link, centre: make([]float64, features), linear: make([]float64, features)}
	copy(l.centre, problem.XStar)
	l.factor = 1 / float64(data.Agents())
	if problem.Direct {
		l.constant = problem.Value(l.centre[:data.Features]) - problem.FStar
	}

	count, factor, row := data.Rows(), func(int) float64 { return 1 }, data.row
	var logistic []logisticTerm
	switch {
	case l.link == abi.SigmoidLink:
		logistic = l.expandLogistic(problem, stride)
		factor = func(j int) float64 { return logistic[j/stride].factor }
	case problem.XStar == nil:
		for j, label := range data.Labels {
			problem.AddSample(l.linear, j, -2*label)
		}
	case problem.Factor != nil:
		count, _ = problem.Factor.Dims()
		l.factor, l.everyAgent, row = 1, true, problem.Factor.RawRowView
	}
	l.ridge = problem.Mu / 2 / l.factor

	var order []int32
	if data.Sparse != nil && !l.everyAgent && 2*data.Sparse.NNZ() < count*features {
		order = l.packSparse(newSlicer(data.Sparse, factor, kernels.Width(), features*kernels.Width(), false), stride)
	} else {
		for j := 0; j < count; j += stride {
			order = append(order, int32(j))
		}
		order = l.packDense(kernels, order, func(j int) ([]float64, float64) { return row(j), factor(j) })
	}
	if logistic != nil {
		terms := make([]float64, 3*len(order))
		for i, j := range order {
			if j >= 0 {
				copy(terms[3*i:], logistic[int(j)/stride].terms[:])
			}
		}
		l.work += 5 * float64(len(terms))
		for i := range l.chunks {
			l.chunks[i].terms, terms = terms, terms[3*l.chunks[i].count:]
		}
	}
	l.work += 4 * float64(features)
	return l
}

// packSparse makes the chunks, and returns the sample in each of their rows, or -1.
func (l *lossRows) packSparse(s *slicer, stride int) []int32 {
	count, _ := s.matrix.Dims()
	rows, nonzeros := s.sortedRows(0, count, stride), s.matrix.NNZ()
	s.reserve(1/float64(stride), 1/float64(stride))
	// The kernel computes δ again for each chunk, which must stay a small share of its work.
	span := roundUp(max(chunkRows, 8*len(l.centre)*count/max(count, nonzeros)), abi.SliceRows)
	var starts [][2]int
	for first := 0; first < len(rows); first += span {
		starts = append(starts, [2]int{len(s.Code), len(s.Values)})
		s.addForward(rows[first:min(first+span, len(rows))])
	}
	l.form, l.work = abi.Sparse, float64(nonzeros/stride+len(rows))
	all := s.finish()
	for i, start := range starts {
		c := chunk{rows: all, count: min(span, len(s.order)-i*span)}
		c.rows.Code, c.rows.Values = all.Code[start[0]:], all.Values[start[1]:]
		l.chunks = append(l.chunks, c)
	}
	return s.order
}

// packDense does the same for the listed rows of a dense matrix.
func (l *lossRows) packDense(kernels abi.Kernels, order []int32, source func(j int) ([]float64, float64)) []int32 {
	features := len(l.centre)
	if l.form = abi.Dense; features >= pairedFeatures && kernels.Width() > 1 {
		l.form = abi.Blocked
	}
	for (l.link == abi.SigmoidLink || l.form == abi.Blocked) && len(order)%abi.LossGroup != 0 {
		order = append(order, -1)
	}
	geometry, values := kernels.Geometry(abi.Variant{Form: l.form}, features), aligned(len(order)*features)
	packPanels(values, &geometry, len(order), func(i int) ([]float64, float64) {
		if order[i] < 0 {
			return nil, 0
		}
		return source(int(order[i]))
	})
	span := max(1, min(chunkRows, chunkNumbers/features)/abi.LossGroup) * abi.LossGroup
	for first := 0; first < len(order); first += span {
		l.chunks = append(l.chunks, chunk{rows: abi.Rows{Values: values[first*features:]}, count: min(span, len(order)-first)})
	}
	l.work = float64(len(values))
	return order
}

// expandLogistic expands each sample's loss about a margin t ≤ 0 with slope s:
// log(1 + eᵗ⁺ᵈ) − log(1 + eᵗ) = log(1 + s(eᵈ − 1)).
func (l *lossRows) expandLogistic(problem *objective.Problem, stride int) []logisticTerm {
	data := problem.Data
	all := make([]logisticTerm, 0, data.Rows()/stride+1)
	if problem.XStar == nil {
		l.constant = float64(data.Rows())*l.factor*math.Exp(-linearMargin) - problem.FStar
	}
	for j := 0; j < data.Rows(); j += stride {
		sign, margin, t := -data.Labels[j], 0.0, float64(-linearMargin)
		if problem.XStar != nil {
			// A divergence is the same under either sign, and s ≤ ½ keeps 1 + s(eᵈ − 1) away from 0.
			margin = problem.Predict(j, problem.XStar)
			sign, margin = -math.Copysign(1, margin), -math.Abs(margin)
			t = max(margin, farthestMargin)
		}
		slope := 1 / (1 + math.Exp(-t))
		if problem.XStar != nil {
			problem.AddSample(l.linear, j, -sign*slope)
		}
		all = append(all, logisticTerm{sign * math.Log2E, [3]float64{(margin - t) * math.Log2E, (linearMargin - t) * math.Log2E, slope}})
	}
	return all
}
