package main

import (
	"math"
	"math/big"
)

// exp2Fit gives 2^r ≈ (E + r·O)/(E − r·O) for |r| ≤ ½, where, with s = r²,
// E = even[0] + even[1]·s + even[2]·s² and O = odd[0] + odd[1]·s + s².
// A sigmoid divides anyway, so this quotient costs half what a polynomial does.
type exp2Fit struct {
	even [3]float64
	odd  [2]float64
}

// fitExp2 makes O/E equal tanh(r·ln2/2)/r at five Chebyshev nodes in s, in
// exact arithmetic. Its relative error is below 1e-17.
func fitExp2() exp2Fit {
	const unknowns = 5
	var system [unknowns][]*big.Rat
	for i := range system {
		// Rounding the node makes it the same on every machine.
		node := math.Round(1024*math.Cos(math.Pi*(float64(i)+0.5)/(2*unknowns))) / 2048
		r := new(big.Rat).SetFloat64(node)
		s, t := mul(r, r), new(big.Rat).Quo(tanhHalfLn2(r), r)
		system[i] = []*big.Rat{t, mul(t, s), mul(t, mul(s, s)), big.NewRat(-1, 1), new(big.Rat).Neg(s), mul(s, s)}
	}
	for i, pivot := range system {
		for j, row := range system {
			if j == i {
				continue
			}
			factor := new(big.Rat).Quo(row[i], pivot[i])
			for c := range row {
				row[c] = new(big.Rat).Sub(row[c], mul(factor, pivot[c]))
			}
		}
	}
	var x [unknowns]float64
	for i, row := range system {
		x[i], _ = new(big.Rat).Quo(row[unknowns], row[i]).Float64()
	}
	return exp2Fit{[3]float64(x[:3]), [2]float64(x[3:])}
}

// tanhHalfLn2 is tanh(r·ln2/2) to 40 digits, by Lambert's continued fraction.
func tanhHalfLn2(r *big.Rat) *big.Rat {
	halfLn2, _ := new(big.Rat).SetString("0.346573590279972654708616060729088284037750067")
	x := mul(r, halfLn2)
	tail := new(big.Rat)
	for odd := int64(31); odd > 1; odd -= 2 {
		tail.Quo(mul(x, x), tail.Add(tail, big.NewRat(odd, 1)))
	}
	return tail.Quo(x, tail.Add(tail, big.NewRat(1, 1)))
}

func mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }
