package inspect

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/problem/spectrum"
)

// largestCPlus is the largest c₊ that Theorem 1 admits, and the methods' default.
// The theorem's steps grow with it.
const largestCPlus = 0.25

// theoremSteps returns the largest η that Theorem 1 of Song, Shi, Pu and Yan
// allows for Option I (APD) and Option II (APD-SC), with v₀ = 1.
func theoremSteps(k *spectrum.Constants, l float64) (optionOne, optionTwo float64) {
	agents, spread, gap := float64(len(k.Perron)), k.DeltaC*k.VMinus, imbalance(k)
	largest := func(power1, constant1, power2, constant2 float64) float64 {
		// On a balanced graph the gap is 0, and the second bound infinite.
		return min(
			math.Sqrt(largestCPlus)*math.Pow(k.Theta, power1)/(constant1*spread*l),
			largestCPlus*agents*math.Pow(k.Theta, power2)/(constant2*spread*spread*gap*gap*l))
	}
	return largest(4, 328, 6, 2540), largest(3, 342, 4, 2772)
}

// imbalance returns ‖v₀ - p‖_C.
func imbalance(k *spectrum.Constants) float64 {
	gap := mat.NewVecDense(len(k.Perron), nil)
	for i, p := range k.Perron {
		gap.SetVec(i, 1-p)
	}
	return k.Norm(gap)
}
