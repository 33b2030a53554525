package measure

import (
	"math"
	"testing"
)

func TestJudge(t *testing.T) {
	odd := func(k float64) float64 { return math.Mod(k, 2) }
	for name, c := range map[string]struct {
		first  float64
		loss   func(k float64) float64
		status Status
		trend  Trend
	}{
		"linear rate":         {5, func(k float64) float64 { return math.Exp(-k / 100) }, Completed, Falling},
		"ripples":             {5, func(k float64) float64 { return math.Pow(math.Sin(k/30), 2) / (k * k * k) }, Completed, Falling},
		"rounding noise":      {1e-31, func(k float64) float64 { return 1e-30 + 1e-28*odd(k) }, Completed, AtRounding},
		"noise of f − f*":     {5, func(k float64) float64 { return 2e-15 * (1 - odd(k)) }, Completed, AtRounding},
		"no move":             {5, func(float64) float64 { return 5 }, Completed, Motionless},
		"undershoot":          {5, func(k float64) float64 { return 1e-9 + math.Pow(1-2*math.Exp(-k/10), 2) }, Completed, Stalled},
		"creeping to a floor": {5, func(k float64) float64 { return 1 + math.Exp(-k/100) }, Completed, Stalled},
		"slow, but steady":    {5, func(k float64) float64 { return math.Exp(-k / 1e6) }, Completed, Falling},
		"two-cycle":           {5, func(k float64) float64 { return min(k/100, 1) * (1 + odd(k)) }, Unstable, Oscillating},
		"mild two-cycle":      {5, func(k float64) float64 { return 1 + 2*odd(k) }, Completed, Oscillating},
		"late blow-up":        {5, func(k float64) float64 { return math.Exp(-k/20) + math.Exp((k-1100)/20) }, Unstable, Exploding},
		"above a cold start":  {5, func(k float64) float64 { return 1e4 / k }, Unstable, Falling},
		"above a warm start":  {1e-18, func(k float64) float64 { return 1 / k }, Completed, Falling},
		"warm, to a floor":    {1e-18, func(float64) float64 { return 1e-3 }, Completed, Stalled},
		"warm, and growing":   {1e-18, func(k float64) float64 { return 1e-18 * math.Exp(k/40) }, Unstable, Exploding},
	} {
		e := Ending{FirstLoss: c.first, FStar: 10, FStarError: 1e-15, L: 10}
		for k := 1; k <= 1000; k += 1 + k/12 {
			e.Trace = append(e.Trace, Point{Iteration: k, Metrics: [NumMetrics]float64{Loss: c.loss(float64(k))}})
		}
		e.Final = Point{Iteration: 1000, Metrics: [NumMetrics]float64{Loss: c.loss(1000)}}
		if status, trend := e.Judge(0); status != c.status || trend != c.trend {
			t.Errorf("%s: %s with trend %d, want %s with %d", name, status, trend, c.status, c.trend)
		}
		if status, _ := e.Judge(e.Final.Loss()); status != Completed {
			t.Errorf("%s: %s, though it ends within its tolerance", name, status)
		}
	}
}
