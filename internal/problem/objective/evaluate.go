package objective

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The functions here are the definitions, in plain scalar code. The engine has
// vector versions, and is tested against these.

// Value returns f(x).
func (p *Problem) Value(x []float64) float64 {
	z := p.samples()
	var total exactSum
	for j, label := range p.Data.Labels {
		value, _, _ := sampleLoss(p.Logistic, z.exactDot(j, x), label)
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
		_, slope, _ := sampleLoss(p.Logistic, exactSum{high: z.dot(j, x)}, p.Data.Labels[j])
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
		if shift := z.dot(j, delta); p.Logistic {
			total += softplusDivergence(-label*z.dot(j, p.XStar), -label*shift)
		} else {
			total += shift * shift
		}
	}
	return total/float64(p.Agents()) + p.Mu/2*floats.Dot(delta, delta)
}

// sampleLoss returns one sample's loss, and its first two derivatives in the score zᵀx.
func sampleLoss(logistic bool, score exactSum, label float64) (value, slope, curvature float64) {
	if !logistic {
		score.add(-label)
		residual := score.value()
		return residual * residual, 2 * residual, 2
	}
	t := -label * score.value()
	e := math.Exp(-math.Abs(t))
	upper := 1 / (1 + e)
	wrong := upper
	if t < 0 {
		wrong *= e
	}
	return max(t, 0) + math.Log1p(e), -label * wrong, e * upper * upper
}

func softplus(t float64) float64 { return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t))) }

func sigmoid(t float64) float64 { return 1 / (1 + math.Exp(-t)) }

// softplusRise returns softplus(t + d) - softplus(t), accurately for small d too.
func softplusRise(t, d float64) float64 {
	if math.Abs(d) > 1 {
		return softplus(t+d) - softplus(t)
	}
	return math.Log1p(sigmoid(t) * math.Expm1(d))
}

// softplusDivergence returns softplus(t + d) - softplus(t) - sigmoid(t)·d to 12 digits.
func softplusDivergence(t, d float64) float64 {
	if t > 0 { // The value is the same at (-t, -d), where the sigmoid is small and exact.
		t, d = -t, -d
	}
	s := sigmoid(t)
	if math.Abs(d) > 1e-3 {
		return softplusRise(t, d) - s*d
	}
	c := s * (1 - s)
	return c * d * d * (1.0/2 + d*((1-2*s)/6+d*((1-6*c)/24+d*(1-2*s)*(1-12*c)/120)))
}
