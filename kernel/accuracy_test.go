package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apdperf/apdperf/internal/abi"
)

const precision = 160

func exact(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// exactExpm1 sums the series for x/2²⁰ and doubles the argument back.
func exactExpm1(x *big.Float) *big.Float {
	const halvings = 20
	small, sum, term := new(big.Float).SetMantExp(x, -halvings), exact(0), exact(1)
	for n := 1.0; n < 16; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), exact(n)))
	}
	for range halvings {
		sum.Mul(sum, term.Add(sum, exact(2)))
	}
	return sum
}

func exactExp2m1(t float64) *big.Float {
	ln2, _ := exact(0).SetString("0.69314718055994530941723212145817656807550013436")
	return exactExpm1(ln2.Mul(ln2, exact(t)))
}

// exactLog1p takes a Newton step from float64's value, which doubles its digits.
func exactLog1p(q float64) *big.Float {
	y := exact(math.Log1p(q))
	m := exactExpm1(y)
	step := exact(0).Sub(m, exact(q))
	return y.Sub(y, step.Quo(step, m.Add(m, exact(1))))
}

// sigmoid is 1/(1 + 2^t), as the gradient of one sample whose feature is 1.
func sigmoid(k abi.Kernels, t float64) float64 {
	room := func() []float64 { return make([]float64, 1024) }
	a := abi.Step{
		Last: 1, Features: 1, Vectors: 1, Cur: slices.Repeat([]float64{t}, 8), Next: make([]float64, 8), Scale: 1, Link: abi.SigmoidLink,
		Rows: abi.Rows{Values: []float64{1}}, Samples: []int32{0, 1}, Linear: []float64{0},
		Scratch: abi.Scratch{Point: room(), Sum: room(), Margin: room()},
	}
	k.Step(abi.Variant{Update: abi.Gradient, Form: abi.Dense}, &a)
	return a.Next[k.Width()-1]
}

// softplusChange is log(1 + s(2^d − 1)), as the loss of one sample.
func softplusChange(k abi.Kernels, d, limit, s float64) float64 {
	a := abi.Loss{
		Points: slices.Repeat([]float64{d}, 8), Out: make([]float64, 8), Size: 1, Vectors: 1, Centre: []float64{0}, Linear: []float64{0},
		Rows: abi.Rows{Values: make([]float64, 8)}, Count: 8, Terms: make([]float64, 24), Link: abi.SigmoidLink,
		Scratch: abi.Scratch{Point: make([]float64, 16), Margin: make([]float64, 64)},
	}
	a.Rows.Values[0], a.Terms[1], a.Terms[2] = 1, limit, s
	k.Loss(abi.Dense, &a)
	return a.Out[k.Width()-1]
}

func TestElementaryFunctionsMeetTheirBounds(t *testing.T) {
	for _, f := range []struct {
		name  string
		bound float64   // in units of 2⁻⁵³, relative
		knots []float64 // each interval between two is sampled alike
		got   func(abi.Kernels, float64) float64
		want  func(float64) *big.Float
	}{
		{
			"sigmoid", 5, []float64{-2000, -60, -5, -0.5, -1e-9, 1e-9, 0.5, 1.5, 5, 60, 980}, sigmoid,
			func(t float64) *big.Float { m := exactExp2m1(t); return m.Quo(exact(1), m.Add(m, exact(2))) },
		},
		{
			"exp2m1", 8, []float64{-2000, -60, -5, -1.5, -0.5, -1e-3, -1e-12, 1e-12, 1e-3, 0.5, 1.5, 5, 60, 930},
			func(k abi.Kernels, t float64) float64 { // a tiny s makes the logarithm exact
				s := math.Ldexp(1, -60-max(0, int(t)))
				return softplusChange(k, t, 930, s) / s
			},
			exactExp2m1,
		},
		{
			"log1p", 5, []float64{-0.999, -0.5, -0.29, -1e-3, -1e-15, 1e-15, 1e-3, 0.42, 1, 10, 1e6, 1e140},
			func(k abi.Kernels, q float64) float64 { return softplusChange(k, 1, 1, q) }, exactLog1p,
		},
	} {
		random, worst := rand.New(rand.NewPCG(1, 2)), map[ISA]float64{}
		for i, to := range f.knots[1:] {
			for sample := range 600 {
				x := to - (to-f.knots[i])*random.Float64()*float64(min(sample, 1))
				want := f.want(x)
				for _, isa := range Available()[1:] {
					got := exact(f.got(Kernels(isa), x))
					relative, _ := got.Quo(got.Sub(got, want), want).Float64()
					units := math.Abs(relative) * 0x1p53
					if worst[isa] = max(worst[isa], units); !(units < f.bound) {
						t.Fatalf("%v: %s(%v) is off by %.2f·2⁻⁵³", isa, f.name, x, units)
					}
				}
			}
		}
		t.Logf("%s: worst errors %v", f.name, worst)
	}
}

func TestHugeArgumentsDoNotOverflow(t *testing.T) {
	for _, isa := range Available() {
		k := Kernels(isa)
		for _, x := range []float64{981, 1023, 1024, 1025, 1100, 1e4, 1e16, 1e300, math.MaxFloat64} {
			if low, high := sigmoid(k, x), sigmoid(k, -x); !(0 <= low && low < 0x1p-899) || high != 1 {
				t.Errorf("%v: the sigmoids of ±%v are %v and %v", isa, x, low, high)
			}
			up, down := softplusChange(k, x, 58, 0.5), softplusChange(k, -x, 58, 0.5)
			if !(math.Abs(up/((x-1)*math.Ln2)-1) < 1e-15 && math.Abs(down+math.Ln2) < 1e-15) {
				t.Errorf("%v: the losses at ±%v are %v and %v", isa, x, up, down)
			}
		}
	}
}
