package rng

import "math"

// The ziggurat of Marsaglia and Tsang covers half the bell with layers of
// equal area; the lowest takes in the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 0.004928673233974658
)

// Layer i reaches out to width[i], and up from height[i] to height[i+1].
var width, height = stackLayers()

func stackLayers() (x, y [layers + 1]float64) {
	x[1], y[1] = tailStart, bell(tailStart)
	x[0] = layerArea / y[1]
	for i := 2; i < layers; i++ {
		y[i] = y[i-1] + layerArea/x[i-1]
		x[i] = math.Sqrt(-2 * Log(y[i]))
	}
	y[layers] = 1
	return x, y
}

func bell(x float64) float64 { return Exp(float64(-0.5 * x * x)) }

// Normal returns a standard normal number.
func (s *Source) Normal() float64 {
	for {
		u := s.Uint64()
		i := u % layers
		x := float64(float64(int64(u)>>11) * 0x1p-52 * width[i])
		switch {
		case math.Abs(x) < width[i+1]:
			return x
		case i == 0:
			return math.Copysign(s.tail(), x)
		case height[i]+float64(s.Float64()*(height[i+1]-height[i])) < bell(x):
			return x
		}
	}
}

// Normals fills dst with standard normal numbers.
func (s *Source) Normals(dst []float64) {
	for i := range dst {
		dst[i] = s.Normal()
	}
}

func (s *Source) tail() float64 {
	for {
		x := -Log(s.positive()) / tailStart
		if -2*Log(s.positive()) > x*x {
			return tailStart + x
		}
	}
}

// gamma returns a gamma number of the given positive shape and of scale 1, by
// the squeeze-free form of Marsaglia and Tsang's method. Shapes below about
// 0.01 can underflow to 0: use LogGamma there.
func (s *Source) gamma(shape float64) float64 {
	if shape < 1 {
		return Exp(s.LogGamma(shape))
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		x := s.Normal()
		root := 1 + float64(c*x)
		v := float64(root * root * root)
		if v > 0 && !(Log(s.positive()) >= float64(0.5*x*x)+float64(d*(1-v+Log(v)))) {
			return float64(d * v)
		}
	}
}

// LogGamma returns the logarithm of a gamma number.
func (s *Source) LogGamma(shape float64) float64 {
	if shape >= 1 {
		return Log(s.gamma(shape))
	}
	return Log(s.gamma(shape+1)) + Log(s.positive())/shape
}
