package rng

import (
	"math"
	"strconv"
)

// ln2High has so few bits that its product with any exponent is exact.
const (
	ln2High = 0x1.62e42fep-1
	ln2Low  = math.Ln2 - ln2High
)

// Round returns x to 10 significant digits.
func Round(x float64) float64 {
	var text [32]byte
	rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], x, 'e', 9, 64)), 64)
	if err != nil {
		return x // rounding up would overflow
	}
	return rounded
}

// Log is the natural logarithm to a few units in the last place, with the same
// bits on every platform.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x)
	}
	m, exponent := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, exponent = m+m, exponent-1
	}
	k := float64(exponent)
	return float64(k*ln2High) + (twiceAtanh((m-1)/(m+1)) + float64(k*ln2Low))
}

// Log1p is Log(1 + x), kept accurate for small x.
func Log1p(x float64) float64 {
	if math.Abs(x) < 0.25 {
		return twiceAtanh(x / (2 + x))
	}
	return Log(1 + x)
}

// twiceAtanh sums the series of log((1+s)/(1-s)) for |s| < 0.172.
func twiceAtanh(s float64) float64 {
	square, sum := s*s, 0.0
	for _, c := range [...]float64{2. / 21, 2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3} {
		sum = float64((sum + c) * square)
	}
	return float64(2*s) + float64(s*sum)
}

// Exp is the exponential to a few units in the last place, with the same bits
// on every platform.
func Exp(x float64) float64 {
	if !(math.Abs(x) < 750) {
		return math.Exp(x) // 0, +Inf or NaN
	}
	k := math.Round(x * math.Log2E)
	r := x - float64(k*ln2High) - float64(k*ln2Low)
	sum := 0.0
	for _, c := range [...]float64{1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880,
		1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1} {
		sum = float64((sum + c) * r)
	}
	return math.Ldexp(1+sum, int(k))
}
