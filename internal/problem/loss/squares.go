package loss

import "github.com/apdperf/apdperf/internal/abi"

// LeastSquares is (t − y)².
var LeastSquares = &Loss{
	Name:           "least-squares",
	At:             func(t, y float64) (value, slope, curvature float64) { return (t - y) * (t - y), 2 * (t - y), 2 },
	Rise:           func(t, d, y float64) float64 { return d * (2*(t-y) + d) },
	Divergence:     func(_, d, _ float64) float64 { return d * d },
	CurvatureBound: 2,
	Quadratic:      true,
	Link:           abi.IdentityLink,
}
