package spec

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// maxTracePoints bounds a run's trace, which is one row of the results.
const maxTracePoints = 1_000_000

type trace struct {
	points  int
	spacing string
	at      []int // rising
}

// TracePoints lists the iterations at which a run is measured, rising.
func (c Case) TracePoints() []int {
	last := c.Iterations
	if at := c.trace.at; at != nil {
		if kept, _ := slices.BinarySearch(at, last); kept < len(at) {
			return append(at[:kept:kept], last)
		}
		return slices.Clone(at)
	}
	n := c.trace.points
	if n <= 1 {
		return []int{last}
	}
	points := make([]int, min(n, last+1))
	logLast := rng.Log(float64(last))
	for i := 1; i < len(points)-1; i++ {
		if c.trace.spacing == "linear" || n > last {
			points[i] = int(int64(i) * int64(last) / int64(len(points)-1))
		} else {
			points[i] = int(math.Round(rng.Exp(float64(i-1) / float64(n-2) * logLast)))
		}
	}
	points[len(points)-1] = last
	return slices.Compact(points)
}
