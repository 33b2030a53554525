package spectrum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// accuracy is the relative error allowed in each entry of an iterated vector.
const accuracy = 1e-10

// perron returns the Perron vector, and the least entry of any Cᵏ1 if power
// iteration found that too, or else 0.
func (op *operator) perron() (p []float64, least float64, err error) {
	if p = op.closedFormPerron(); p == nil && op.n <= eliminationAgents {
		p = op.perronByElimination()
	}
	if p == nil {
		if p, least, err = op.perronByIteration(); err != nil {
			return nil, 0, err
		}
	}
	floats.Scale(float64(op.n)/floats.SumCompensated(p), p)
	if slices.ContainsFunc(p, func(x float64) bool { return !(x >= 1e-305) }) {
		return nil, 0, errUnderflow
	}
	return p, least, nil
}

// closedFormPerron tries the vectors of a doubly stochastic matrix, and of uniform
// weights where every agent hears as many as it sends to. Such graphs (rings,
// grids) are the ones on which iteration is slowest.
func (op *operator) closedFormPerron() []float64 {
	outDegree, image := make([]float64, op.n), make([]float64, op.n)
	for _, j := range op.column {
		outDegree[j]++
	}
	for _, p := range [][]float64{ones(op.n), outDegree} {
		if op.apply(image, p); largestChange(image, p) < 1e-13 {
			return p
		}
	}
	return nil
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func largestChange(next, last []float64) float64 {
	largest := 0.0
	for i, x := range next {
		if change := math.Abs(x - last[i]); change > largest*x {
			largest = change / x
		}
	}
	return largest
}

// perronByElimination is the elimination of Grassmann, Taksar and Heyman. It never
// subtracts, so the smallest entries are as accurate as the largest.
func (op *operator) perronByElimination() []float64 {
	c := op.dense()
	for k := op.n - 1; k > 0; k-- {
		leaving := 0.0
		for i := range k {
			leaving += c.At(i, k)
		}
		into := c.RawRowView(k)[:k]
		floats.Scale(1/leaving, into)
		for i := range k {
			if weight := c.At(i, k); weight != 0 {
				floats.AddScaled(c.RawRowView(i)[:k], weight, into)
			}
		}
	}
	p := ones(op.n)
	for k := 1; k < op.n; k++ {
		p[k] = floats.Dot(c.RawRowView(k)[:k], p[:k])
	}
	return p
}

// perronByIteration follows v = Cᵏ1 until the changes still to come, taken as a
// geometric series, are within the accuracy.
func (op *operator) perronByIteration() (v []float64, least float64, err error) {
	const window = 20
	v, next, products := ones(op.n), make([]float64, op.n), budget/op.cost()
	least, earlier := 1.0, 0.0
	for k := 1; k <= products; k++ {
		op.apply(next, v)
		v, next = next, v
		if least = min(least, slices.Min(v)); least < 1e-305 {
			return nil, 0, errUnderflow
		}
		if k%window != 0 {
			continue
		}
		change := largestChange(v, next)
		if change < 1e-14 || change < earlier && window*change/(1-change/earlier) < accuracy {
			return v, least, nil
		}
		earlier = change
	}
	return nil, 0, overBudget(products)
}

// leastPushSumWeight returns the least entry of any v = Cᵏ1. Each step averages the
// ratios v_i/p_i, so no later entry falls below their least times p's least.
func (op *operator) leastPushSumWeight(p []float64) (float64, error) {
	v, next, products := ones(op.n), make([]float64, op.n), budget/op.cost()
	limit := slices.Min(p)
	least := min(1, limit)
	for range products {
		ratio := math.Inf(1)
		for i, x := range v {
			least, ratio = min(least, x), min(ratio, x/p[i])
		}
		if ratio*limit >= least*(1-accuracy) {
			return least, nil
		}
		op.apply(next, v)
		v, next = next, v
	}
	return 0, overBudget(products)
}
