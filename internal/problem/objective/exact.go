package objective

import "math"

// exactSum accumulates in about twice float64's precision. Near a minimiser the
// gradient is what is left of large terms that cancel, and the last digits of
// x* depend on it.
type exactSum struct{ high, low float64 }

func (s *exactSum) add(x float64) { *s = s.plus(x) }

func (s exactSum) plus(x float64) exactSum {
	high := s.high + x
	taken := high - s.high
	return exactSum{high, s.low + ((s.high - (high - taken)) + (x - taken))}
}

func (s exactSum) plusProduct(a, b float64) exactSum {
	product := float64(a * b) // The conversion forbids fusing this with the sum.
	s.low += math.FMA(a, b, -product)
	return s.plus(product)
}

func (s exactSum) value() float64 { return s.high + s.low }
