package objective

import (
	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/problem/loss"
)

// The functions here are the definitions, in plain scalar code. The engine has
// vector versions, and is tested against these.

// Value returns f(x).
func (p *Problem) Value(x []float64) float64 {
	z := p.samples()
	var total exactSum
	for j, label := range p.Data.Labels {
		value, _, _ := sampleLoss(p.SampleLoss, z.exactDot(j, x), label)
		total.add(value)
	}
	return total.value()/float64(p.Agents()) + p.Mu/2*floats.Dot(x, x)
}

// Gradient stores the gradient of f at x in dst.
func (p *Problem) Gradient(dst, x []float64) {
	p.gradient(dst, x, 0, len(p.Data.Labels), 1/float64(p.Agents()))
}

// LocalGradient stores the gradient of one agent's f_i at x in dst.
func (p *Problem) LocalGradient(dst []float64, agent int, x []float64) {
	p.gradient(dst, x, p.Data.Start[agent], p.Data.Start[agent+1], 1)
}

func (p *Problem) gradient(dst, x []float64, first, end int, weight float64) {
	z := p.samples()
	floats.ScaleTo(dst, p.Mu, x)
	for j := first; j < end; j++ {
		_, slope, _ := sampleLoss(p.SampleLoss, exactSum{high: z.dot(j, x)}, p.Data.Labels[j])
		z.addRow(dst, j, weight*slope)
	}
}

// Loss returns the mean of f(x_i) - f* over the rows x_i of estimates, which
// may be a single point. It is never negative.
func (p *Problem) Loss(estimates []float64) float64 {
	features := p.Data.Features
	var total float64
	for i := 0; i < len(estimates); i += features {
		if x := estimates[i : i+features]; p.Direct {
			total += p.Value(x) - p.FStar
		} else {
			total += p.divergence(x)
		}
	}
	return max(0, total/float64(len(estimates)/features))
}

// divergence returns f(x) - f(x*) - ∇f(x*)ᵀ(x - x*), sample by sample, so that
// nothing cancels.
func (p *Problem) divergence(x []float64) float64 {
	z := p.samples()
	delta := floats.SubTo(make([]float64, len(x)), x, p.XStar)
	var total float64
	for j, label := range p.Data.Labels {
		total += p.SampleLoss.Divergence(z.dot(j, p.XStar), z.dot(j, delta), label)
	}
	return total/float64(p.Agents()) + p.Mu/2*floats.Dot(delta, delta)
}

// sampleLoss returns one sample's loss, and its first two derivatives in the score zᵀx.
func sampleLoss(l *loss.Loss, score exactSum, label float64) (value, slope, curvature float64) {
	if !l.TwoClasses {
		// Taking the target off before rounding keeps a small residual exact.
		score.add(-label)
		label = 0
	}
	return l.At(score.value(), label)
}
