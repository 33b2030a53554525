package instance

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// The values of start.kind.
const (
	NormalStart = "normal" // every entry is standard normal
	ZeroStart   = "zeros"
	SharedStart = "shared" // all agents have the row that a normal start gives the first
)

// StartKinds lists the values of start.kind, the default first.
var StartKinds = []string{NormalStart, ZeroStart, SharedStart}

func drawStart(kind string, agents, features int, seed uint64) []float64 {
	x0 := make([]float64, agents*features)
	switch kind {
	case ZeroStart:
	case SharedStart:
		rng.New(seed, rng.Start).Normals(x0[:features])
		for row := range slices.Chunk(x0[features:], features) {
			copy(row, x0)
		}
	default:
		rng.New(seed, rng.Start).Normals(x0)
	}
	return x0
}
