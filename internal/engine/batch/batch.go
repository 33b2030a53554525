// Package batch holds runs of one method on one instance in the kernels'
// layouts, advances them together and measures them. Choose picks a layout, New
// lays the runs out, Batch.Advance steps them, and a View gives their metrics.
package batch

import (
	"slices"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
)

// MaxLanes is the most runs in a tile.
const MaxLanes = 8

// Settings are one run's setting as numbers: its step and its parameters.
type Settings struct {
	Eta    float64
	Params []float64 // from Method.Resolve
}

// Config describes a batch.
type Config struct {
	Layout      Layout
	Instance    *instance.Instance
	Method      *method.Method
	Runs        []Settings
	LossAgents  int         // a costly loss averages over at most so many agents
	ParallelFor ParallelFor // nil to work alone
}

// tile is a group of runs that are computed together, one in each lane of a vector.
type tile struct {
	runs []int // by lane; -1 where a lane is free
	// arrays are all that the runs carry from step to step. Lane l owns the
	// numbers at l, l + Lanes and so on.
	arrays [][]float64
}

// stepper is a way of running a method.
type stepper interface {
	// start makes a tile's arrays, given settings for every lane.
	start(settings []Settings) [][]float64
	// span is the most steps that one call of advance may take from iteration k.
	span(k int) int
	// advance takes the prepared steps from k, and returns the estimates if
	// asked. With no steps, k is 0. last marks the last tile to take them.
	advance(t *tile, k, steps int, estimates, last bool) []float64
	// shared lists the state that all the tiles have in common.
	shared() [][]float64
}

// Batch is a set of runs at the same iteration. Once made, it allocates nothing.
type Batch struct {
	kernelConfig
	instance    *instance.Instance
	weights     *weights
	ranges      []agentRange
	parallelFor ParallelFor
	work        float64
	stepper     stepper
	tiles       []*tile
	live, k     int
	view        View
}

// New lays out the runs at iteration 0.
func New(c Config) *Batch {
	return newWith(c, c.Layout.kernelConfig(c.Instance.Shape(), updateOf(c.Method)))
}

func newWith(c Config, kernels kernelConfig) *Batch {
	shape := c.Instance.Shape()
	b := &Batch{
		kernelConfig: kernels, instance: c.Instance, parallelFor: c.ParallelFor,
		work: c.Layout.Work(shape, c.Method), live: len(c.Runs),
		weights: newWeights(c.Instance.Network, c.Method.Program.UsesR),
	}
	b.ranges = b.cut(b.gradientData(c.Instance), b.work)
	if c.Method.Kernel == method.Formulas {
		b.stepper = newInterpreter(b, c.Method.Program)
	} else {
		b.stepper = newFused(b, c.Method, (len(c.Runs)+b.Lanes-1)/b.Lanes)
	}
	for first := 0; first < len(c.Runs); first += b.Lanes {
		t, settings := &tile{runs: make([]int, b.Lanes)}, make([]Settings, b.Lanes)
		for lane := range t.runs {
			t.runs[lane], settings[lane] = -1, c.Runs[first]
			if run := first + lane; run < len(c.Runs) {
				t.runs[lane], settings[lane] = run, c.Runs[run]
			}
		}
		t.arrays = b.stepper.start(settings)
		b.tiles = append(b.tiles, t)
	}
	b.view = newView(b, c.LossAgents)
	return b
}

// Iteration is the number of steps taken.
func (b *Batch) Iteration() int { return b.k }

// Live is the number of runs not yet dropped.
func (b *Batch) Live() int { return b.live }

// Links counts the links that are up in the first step, and sums those that
// were up in each step taken.
func (b *Batch) Links() (first int, used int64) { return b.weights.links, b.weights.linksUsed }

// Stride is a number of steps that takes some milliseconds, or else one.
func (b *Batch) Stride() int { return max(1, int(32*callWork/(b.work*float64(len(b.tiles))))) }

// Traffic is the size in bytes of the arrays that one step reads or writes.
func (b *Batch) Traffic() int {
	data := &b.ranges[0].step
	numbers := len(data.Rows.Values) + len(b.weights.from)*3/2 + len(data.Rows.Code)
	for _, array := range b.tiles[0].arrays {
		numbers += 2 * len(array)
	}
	return 8 * numbers * len(b.tiles)
}

// Advance takes so many steps, which may be none at iteration 0. If visit is
// not nil it then sees each tile, while that is still in cache.
func (b *Batch) Advance(steps int, visit func(*View) error) error {
	for {
		from := b.k
		span := min(steps, b.weights.span, b.stepper.span(from))
		b.weights.prepare(from, span)
		b.k, steps = from+span, steps-span
		look := steps == 0 && visit != nil
		for i, t := range b.tiles {
			estimates := b.stepper.advance(t, from, span, look, i == len(b.tiles)-1)
			if look {
				b.view.show(t, estimates)
				if err := visit(&b.view); err != nil {
					return err
				}
			}
		}
		if steps == 0 {
			b.compact()
			return nil
		}
	}
}

// compact frees tiles by moving their runs to the free lanes of others.
func (b *Batch) compact() {
	for len(b.tiles) > 0 && b.live <= (len(b.tiles)-1)*b.Lanes {
		emptiest := 0
		for i, t := range b.tiles {
			if t.free() > b.tiles[emptiest].free() {
				emptiest = i
			}
		}
		leaving := b.tiles[emptiest]
		b.tiles = slices.Delete(b.tiles, emptiest, emptiest+1)
		for lane, run := range leaving.runs {
			if run >= 0 {
				b.move(leaving, lane)
			}
		}
	}
}

func (t *tile) free() (lanes int) {
	for _, run := range t.runs {
		if run < 0 {
			lanes++
		}
	}
	return lanes
}

func (b *Batch) move(from *tile, lane int) {
	for _, to := range b.tiles {
		free := slices.Index(to.runs, -1)
		if free < 0 {
			continue
		}
		to.runs[free] = from.runs[lane]
		for a, array := range from.arrays {
			for i := 0; i < len(array); i += b.Lanes {
				to.arrays[a][i+free] = array[i+lane]
			}
		}
		return
	}
}
