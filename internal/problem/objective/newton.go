package objective

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/problem/loss"
)

// outcome says how Newton's method ended.
type outcome int

const (
	unsettled outcome = iota // the budget ran out
	attained                 // at a minimiser, to rounding
	separated                // every sample is on its right side, so the infimum is 0
	receding                 // f has settled while some margins still grow
)

// Thresholds on the Newton decrement gᵀH⁻¹g, as a share of the objective.
const (
	exactBelow   = 1e-7  // gradients are summed exactly from here on
	settledBelow = 1e-17 // the objective has all its digits
)

// newton minimises the sum of the sample losses plus ridge/2 |x|², by damped
// Newton steps that preconditioned conjugate gradients solve for.
type newton struct {
	z       samples
	labels  []float64
	counted []float64 // by sample, 1 to count it and 0 to leave it out; nil counts all
	loss    *loss.Loss
	ridge   float64
	metric  preconditioner
	budget  float64 // multiply-adds left; a count, not a time, so that results repeat

	x, gradient, step         []float64
	scores, curvature, shifts []float64 // by sample: Zx, the loss's second derivative, Z·step
	value, excess             float64   // the objective, and an estimate of its height above the infimum
}

func newNewton(z samples, labels []float64, l *loss.Loss, ridge float64, metric preconditioner) *newton {
	p, m := z.features, z.rows
	return &newton{
		z: z, labels: labels, loss: l, ridge: ridge, metric: metric,
		budget: max(3e10, 2000*z.entries()),
		x:      make([]float64, p), gradient: make([]float64, p), step: make([]float64, p),
		scores: make([]float64, m), curvature: make([]float64, m), shifts: make([]float64, m),
	}
}

// minimise improves x until nothing is left to gain.
func (s *newton) minimise(ctx context.Context) (outcome, error) {
	const mostSteps = 1000
	mayRecede := s.loss.TwoClasses && s.ridge == 0
	share, previous, exact := 1.0, math.Inf(1), false
	for steps := 0; steps < mostSteps && s.budget > 0; steps++ {
		exact = exact || share <= exactBelow || steps > 30
		s.evaluate(exact)
		if mayRecede && s.separates() {
			s.value, s.excess = 0, 0
			return separated, nil
		}
		if err := s.metric.update(ctx, s); err != nil {
			return 0, err
		}
		noise := s.noise()
		decrement, solved, err := s.findStep(ctx, min(1e-2, max(share, s.metric.tightest())), noise)
		if err != nil {
			return 0, err
		}
		length, fall := s.search(decrement)
		floats.AddScaled(s.x, length, s.step)
		share = decrement / max(s.value, noise/epsilon, math.SmallestNonzeroFloat64)
		s.value, s.excess = max(0, s.value-fall), decrement
		if !solved { // Cut short, conjugate gradients understate the decrement.
			s.excess = min(s.value, 10*max(decrement, previous))
		} else if exact {
			switch {
			case mayRecede && share <= settledBelow && s.recedes():
				return receding, nil
			case decrement <= noise, share <= settledBelow && decrement >= 0.9*previous:
				return attained, nil
			}
		}
		if length == 0 && exact {
			break
		}
		previous = decrement
	}
	return unsettled, nil
}

// evaluate computes the objective and its derivatives at x.
func (s *newton) evaluate(exact bool) {
	// A block's last sum is that of the losses.
	p := len(s.x)
	sums := addExactly(byBlocks(s.z, 2*s.z.entries()+lossWork*float64(s.z.rows), 2*p, func(first, end int) []exactSum {
		sums, rough := make([]exactSum, p+1), make([]float64, p)
		for j := first; j < end; j++ {
			var score exactSum
			if exact {
				score = s.z.exactDot(j, s.x)
			} else {
				score.high = s.z.dot(j, s.x)
			}
			value, slope, curvature := sampleLoss(s.loss, score, s.labels[j])
			if s.counted != nil && s.counted[j] == 0 {
				value, slope, curvature = 0, 0, 0
			}
			sums[p].add(value)
			s.scores[j], s.curvature[j] = score.value(), curvature
			if exact {
				s.z.exactAddRow(sums, j, slope)
			} else {
				s.z.addRow(rough, j, slope)
			}
		}
		for k, sum := range rough {
			sums[k].add(sum)
		}
		return sums
	}))
	for k, sum := range sums[:p] {
		s.gradient[k] = sum.plusProduct(s.ridge, s.x[k]).value()
	}
	s.value = sums[p].value() + s.ridge/2*floats.Dot(s.x, s.x)
}

// noise returns the decrement that the rounding of x and of the slopes alone would cause.
func (s *newton) noise() float64 {
	size := s.value
	for k, h := range s.metric.diagonal() {
		size += h * s.x[k] * s.x[k]
	}
	return 4 * epsilon * epsilon * size
}

// findStep solves H·step = -gradient until the squared residual has shrunk by
// the tolerance or is lost in noise. It returns the decrement, -gradientᵀstep.
func (s *newton) findStep(ctx context.Context, tolerance, noise float64) (decrement float64, solved bool, err error) {
	p := len(s.x)
	work := make([]float64, 4*p)
	residual, guess, direction, image := work[:p], work[p:2*p], work[2*p:3*p], work[3*p:]
	clear(s.step)
	clear(s.shifts)
	floats.ScaleTo(residual, -1, s.gradient)
	s.metric.solve(direction, residual)
	size := floats.Dot(residual, direction)
	goal := max(tolerance*size, noise/64)
	for products := 0; products < 50+20*p && s.budget > 0; products++ {
		if err := ctx.Err(); err != nil {
			return 0, false, err
		}
		s.budget -= 2*s.z.entries() + 4*float64(p+s.z.rows)
		bend := s.multiply(image, direction)
		if !(bend > 0 && size > 0) {
			solved = true
			break
		}
		floats.AddScaled(s.step, size/bend, direction)
		floats.AddScaled(residual, -size/bend, image)
		decrement += size / bend * size
		s.metric.solve(guess, residual)
		next := floats.Dot(residual, guess)
		if solved = next <= goal; solved {
			break
		}
		floats.AddScaledTo(direction, guess, next/size, direction)
		size = next
	}
	s.z.eachByBlocks(s.z.entries(), func(first, end int) {
		for j := first; j < end; j++ {
			s.shifts[j] = s.z.dot(j, s.step)
		}
	})
	return decrement, solved, nil
}

// multiply stores Hv in dst. It returns vᵀHv as a sum of squares, which keeps
// its digits along directions where H nearly vanishes.
func (s *newton) multiply(dst, v []float64) float64 {
	floats.ScaleTo(dst, s.ridge, v)
	bend := floats.Dot(dst, v)
	return bend + s.z.sumByBlocks(dst, 2*s.z.entries(), func(sum []float64, first, end int) (bend float64) {
		for j := first; j < end; j++ {
			shift := s.z.dot(j, v)
			bend += s.curvature[j] * shift * shift
			s.z.addRow(sum, j, s.curvature[j]*shift)
		}
		return bend
	})
}

// search returns a length for the step that lowers the objective enough, and by how much.
func (s *newton) search(decrement float64) (length, fall float64) {
	// Over so short a step the quadratic model holds: the logistic curvature changes by at most a factor e^shift.
	if s.loss.Quadratic || floats.Norm(s.shifts, math.Inf(1)) < 0.1 {
		return 1, decrement / 2
	}
	if decrement <= exactBelow*s.value { // A long step with so little effect is mostly cancellation.
		for j := range s.shifts {
			s.shifts[j] = s.z.exactDot(j, s.step).value()
		}
	}
	along, squared := floats.Dot(s.x, s.step), floats.Dot(s.step, s.step)
	for length = 1; length > 1e-12; length /= 2 {
		fall = -s.ridge*length*(along+length*squared/2) - s.rise(length)
		if fall >= 1e-2*length*decrement {
			return length, fall
		}
	}
	return 0, 0
}

// rise returns the change in the sum of the sample losses over so much of the step.
func (s *newton) rise(length float64) float64 {
	return floats.Sum(byBlocks(s.z, lossWork*float64(s.z.rows), 1, func(first, end int) (rise float64) {
		for j := first; j < end; j++ {
			rise += s.loss.Rise(s.scores[j], length*s.shifts[j], s.labels[j])
		}
		return rise
	}))
}

// separates reports whether x classifies every sample rightly, beyond doubt from rounding.
func (s *newton) separates() bool {
	for j, label := range s.labels {
		if label*s.scores[j] < 1e-3 {
			return false
		}
	}
	return true
}

// recedes reports whether the step still widens some margin. Where no minimiser
// exists, every Newton step widens one by at least 1; near a minimiser, steps vanish.
func (s *newton) recedes() bool {
	for j, label := range s.labels {
		if label*s.shifts[j] > 1e-3*max(1, math.Abs(s.scores[j])) {
			return true
		}
	}
	return false
}
