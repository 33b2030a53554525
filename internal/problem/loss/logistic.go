package loss

import (
	"math"

	"github.com/apdperf/apdperf/internal/abi"
)

// Logistic is log(1 + exp(−y·t)).
var Logistic = &Loss{
	Name:           "logistic",
	At:             logisticAt,
	Rise:           func(t, d, y float64) float64 { return softplusRise(-y*t, -y*d) },
	Divergence:     func(t, d, y float64) float64 { return softplusDivergence(-y*t, -y*d) },
	CurvatureBound: 0.25,
	TwoClasses:     true,
	Link:           abi.SigmoidLink,
}

func logisticAt(t, y float64) (value, slope, curvature float64) {
	t *= -y
	e := math.Exp(-math.Abs(t))
	upper := 1 / (1 + e)
	wrong := upper
	if t < 0 {
		wrong *= e
	}
	return max(t, 0) + math.Log1p(e), -y * wrong, e * upper * upper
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
