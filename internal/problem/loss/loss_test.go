package loss

import (
	"math"
	"testing"
)

// A new loss is checked against its own value as soon as it is listed in All.
func TestDefinitionsAgreeWithThemselves(t *testing.T) {
	for _, l := range All {
		if Named(l.Name) != l {
			t.Errorf("%s is not found by its name", l.Name)
		}
		for _, y := range []float64{-1, 1} {
			for _, at := range []float64{-30, -2, 0, 0.3, 30} {
				near := func(what string, got, want, tolerance float64) {
					if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-300) {
						t.Errorf("%s at t = %v, y = %v: %s is %v, want %v", l.Name, at, y, what, got, want)
					}
				}
				value, slope, curvature := l.At(at, y)
				far, _, _ := l.At(at+1.5, y)
				near("the rise", l.Rise(at, 1.5, y), far-value, 1e-13)
				near("the rise from slope and divergence", 1.5*slope+l.Divergence(at, 1.5, y), far-value, 1e-13)
				near("the slope", l.Rise(at, 1e-12, y)/1e-12, slope, 1e-10)
				near("the curvature", l.Divergence(at, 1e-12, y)/0.5e-24, curvature, 1e-10)
				near("the divergence where a series takes over", l.Divergence(at, 1e-3, y), l.Divergence(at, math.Nextafter(1e-3, 1), y), 1e-11)
				if curvature > l.CurvatureBound || l.Quadratic && curvature != l.CurvatureBound {
					t.Errorf("%s at t = %v: the curvature is %v, and its bound %v", l.Name, at, curvature, l.CurvatureBound)
				}
			}
		}
	}
}
