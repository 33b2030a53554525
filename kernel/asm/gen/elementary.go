package main

import (
	"math"
	"sync"

	"github.com/mmcloughlin/avo/operand"
)

// The error bounds stated here are tested in kernel/accuracy_test.go.

const (
	// Adding roundingShift leaves the nearest integer in the low bits.
	roundingShift = 0x1.8p52
	exponentShift = operand.U8(52)
	// 2^±largestPower neither overflows nor underflows.
	largestPower = 1000
)

var exp2 = sync.OnceValue(fitExp2)

// power is one evaluation of 2^t = 2^k (even + odd)/(even − odd).
type power struct {
	k         vec // on AVX2, shifted into the exponent's place
	even, odd vec
}

// powers starts on several t at once, a stage of each in turn, since one
// chain alone would leave the pipes idle. It uses up the registers t. On AVX2,
// |t| must not pass largestPower.
func (u unit) powers(ts []vec) []power {
	fit := exp2()
	ps, squares := make([]power, len(ts)), make([]vec, len(ts))
	each := func(stage func(p *power, r, s vec)) {
		for i := range ps {
			stage(&ps[i], ts[i], squares[i])
		}
	}
	for i := range ps {
		ps[i], squares[i] = power{u.take(), u.take(), u.take()}, u.take()
	}
	if u.avx512() {
		each(func(p *power, t, _ vec) { u.VRNDSCALEPD(operand.U8(8), t, p.k) })
		each(func(p *power, t, _ vec) { u.VSUBPD(p.k, t, t) })
	} else {
		each(func(p *power, t, _ vec) { u.VADDPD(u.kept(roundingShift), t, p.k) })
		each(func(p *power, _, s vec) { u.VSUBPD(u.kept(roundingShift), p.k, s) })
		each(func(p *power, t, s vec) {
			u.VSUBPD(s, t, t)
			u.VPSLLQ(exponentShift, p.k, p.k)
		})
	}
	each(func(_ *power, r, s vec) { u.VMULPD(r, r, s) })
	each(func(p *power, _, s vec) {
		u.VADDPD(u.number(fit.odd[1]), s, p.odd)
		u.VMOVUPD(u.kept(fit.even[2]), p.even)
		u.VFMADD213PD(u.number(fit.even[1]), s, p.even)
	})
	each(func(p *power, _, s vec) {
		u.VFMADD213PD(u.number(fit.odd[0]), s, p.odd)
		u.VFMADD213PD(u.number(fit.even[0]), s, p.even)
	})
	each(func(p *power, r, _ vec) { u.VMULPD(r, p.odd, p.odd) })
	u.release(ts...)
	u.release(squares...)
	return ps
}

// keeping holds the constants that powers reads most in up to n registers during
// body. With AVX2 every constant is a load, and loads are what its sigmoids wait for.
func (u unit) keeping(n int, body func()) {
	u.numbers = map[float64]vec{}
	for _, x := range []float64{roundingShift, exp2().even[2]}[:n] {
		if !u.avx512() {
			u.numbers[x] = u.load(u.number(x))
			defer u.release(u.numbers[x])
		}
	}
	body()
	u.numbers = nil
}

// kept is a constant's register, if it has one.
func (u unit) kept(x float64) op {
	if v, ok := u.numbers[x]; ok {
		return v
	}
	return u.number(x)
}

// scaleBy multiplies x by 2^k.
func (u unit) scaleBy(p power, x vec) {
	if u.avx512() {
		u.VSCALEFPD(p.k, x, x)
	} else {
		u.VPADDQ(p.k, x, x)
	}
}

// chains is how many evaluations of powers fit in the registers.
func (u unit) chains() int { return (u.registers - 1) / 5 }

// sigmoids turns each t into 1/(1 + 2^t), and uses up its register. The
// relative error is under 5·2⁻⁵³ for t ≤ 980; beyond, the result lies between
// 0 and 2⁻⁹⁷⁹.
func (u unit) sigmoids(ts []vec) []vec {
	if !u.avx512() {
		for _, t := range ts {
			u.VMINPD(u.number(largestPower-20), t, t)
			u.VMAXPD(u.number(-largestPower), t, t)
		}
	}
	ps := u.powers(ts)
	totals := u.takeMany(len(ps))
	for i, p := range ps {
		u.VADDPD(p.odd, p.even, totals[i])
		u.VSUBPD(p.odd, p.even, p.even)
	}
	for i, p := range ps {
		u.scaleBy(p, totals[i])
		u.VADDPD(p.even, totals[i], totals[i])
	}
	for i, p := range ps {
		u.VDIVPD(totals[i], p.even, totals[i])
		u.release(p.k, p.even, p.odd)
	}
	return totals
}

// inPlace applies f to the vectors from next to end, and to up to chains more. It uses up next.
func (u unit) inPlace(name string, next gp, end op, f func([]vec) []vec) {
	u.until(name, next, u.chains()*u.bytes(), end, func() {
		ts := make([]vec, u.chains())
		for i := range ts {
			ts[i] = u.load(at(next, i*u.bytes()))
		}
		u.put(at(next, 0), f(ts)...)
	})
}

func (u unit) sigmoidsInPlace(begin, end op) {
	u.Comment("Slopes: turn each margin t into 1/(1 + 2^t).")
	u.keeping(1, func() { u.inPlace("sigmoids", u.read(begin), end, u.sigmoids) })
}

// exp2m1 gives 2^t − 1 for |t| ≤ largestPower, with a relative error under
// 8·2⁻⁵³. It uses up the registers t.
func (u unit) exp2m1(ts []vec) []vec {
	ps := u.powers(ts)
	for _, p := range ps {
		u.VSUBPD(p.odd, p.even, p.even)
		u.VADDPD(p.odd, p.odd, p.odd)
		u.VDIVPD(p.even, p.odd, p.odd)
	}
	results := make([]vec, len(ps))
	for i, p := range ps {
		u.VMOVUPD(u.number(1), p.even)
		u.scaleBy(p, p.even)
		u.VSUBPD(u.number(1), p.even, p.k)
		u.VFMADD213PD(p.k, p.even, p.odd)
		u.release(p.k, p.even)
		results[i] = p.odd
	}
	return results
}

// addLog1p adds log(1 + q) to sum, for 2⁻¹⁰ < 1 + q < 2¹⁰⁰⁰, with a relative
// error under 5·2⁻⁵³. It uses up q.
func (u unit) addLog1p(sum, q vec) {
	const exponentBits, bias = 0x7ff << 52, 1023
	k, f, series := u.take(), u.take(), u.take()
	// 1 + q = 2^k (1 + f), with 1 + f between √½ and √2.
	u.VADDPD(u.number(1), q, k)
	u.VPADDQ(u.constant(math.Float64bits(1)-math.Float64bits(math.Sqrt2/2)), k, k)
	u.VANDPD(u.constant(exponentBits), k, k)
	u.VMOVUPD(u.constant(2*bias<<52), series)
	u.VPSUBQ(k, series, series)
	u.VSUBPD(u.number(1), series, f)
	u.fma(f, q, series)
	u.VPSRLQ(exponentShift, k, k)
	u.VORPD(u.number(roundingShift), k, k)
	u.VSUBPD(u.number(roundingShift+bias), k, k)
	// log(1 + f) = 2 atanh z, with z = f/(2 + f).
	u.VADDPD(u.number(2), f, q)
	u.VDIVPD(q, f, f)
	u.VMULPD(f, f, q)
	u.VMOVUPD(u.number(2.0/21), series)
	for odd := 19.0; odd > 0; odd -= 2 {
		u.VFMADD213PD(u.number(2/odd), q, series)
	}
	u.VMULPD(series, f, f)
	u.fma(f, k, u.number(math.Ln2))
	u.VADDPD(f, sum, sum)
	u.release(q, k, f, series)
}
