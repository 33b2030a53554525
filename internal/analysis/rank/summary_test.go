package rank

import (
	"math"
	"testing"
)

func TestRoundingDoesNotOrderMethods(t *testing.T) {
	for _, c := range []struct {
		a, b float64
		want int
	}{{1.7e-9, 1.70000000001e-9, 0}, {1.7e-9, 1.7001e-9, -1}, {1e-300, 0, 1}, {1e300, math.Inf(1), -1}} {
		if got := compareMethods(Summary{Loss: c.a}, Summary{Loss: c.b}); got != c.want {
			t.Errorf("losses %v and %v compare as %d, want %d", c.a, c.b, got, c.want)
		}
	}
}
