package batch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/abi"
	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/problem/instance"
)

// v is left alone once settleSteps steps move no entry by more than
// settleChange of itself, which is where rounding would stall it anyway.
const (
	settleSteps  = 32
	settleChange = 0x1p-49
)

// The places of a fused tile's arrays.
const (
	stateArray = iota
	coefficientArray
	gradientArray
)

// fused runs a method whose iteration is one pass of the Step kernel.
type fused struct {
	*Batch
	method *method.Method

	// The state at iteration 0, and its ∇F less Linear. Tiles start from copies, and the last takes these.
	firstState, firstGradient []float64
	unstarted                 int

	spare, estimates []float64
	// v is the same for every tile. The last tile advances it, and the others advance a copy.
	v, nextV, copyV []float64
	earlierV        []float64
	settled         []float64 // 1 once v has settled, else 0; an array so that checkpoints save it

	call      abi.Step // what varies between calls
	stepRange func(int)
}

func newFused(b *Batch, m *method.Method, tiles int) *fused {
	agents := b.shape.Agents
	f := &fused{Batch: b, method: m, unstarted: tiles, estimates: b.broadcast(b.instance.X0, agents), settled: make([]float64, 1)}
	f.stepRange = f.step
	f.v, f.nextV, f.earlierV = aligned(2*agents), aligned(2*agents), make([]float64, agents)
	factors := f.chooseMixing()
	for i, factor := range factors {
		f.v[2*i], f.v[2*i+1], f.earlierV[i] = factor, 1/factor, factor
	}
	if tiles > 1 {
		f.copyV = aligned(2 * agents)
	}

	matrices := b.Update.Matrices()
	f.firstState, f.spare = aligned(matrices*len(f.estimates)), aligned(matrices*len(f.estimates))
	gradients := f.spare[:len(f.estimates)]
	b.eachRange(func(i int) { b.gradient(&b.ranges[i], gradients, f.estimates) })
	for at := 0; at < len(gradients); at += b.Width {
		for m := range matrices {
			from := f.estimates
			if m > 0 && m == matrices-1 {
				from = gradients
			}
			floats.ScaleTo(f.firstState[at*matrices+m*b.Width:][:b.Width], factors[at/b.Row()], from[at:][:b.Width])
		}
	}
	if matrices > 1 && b.Form == abi.Gram {
		f.scaleGram(factors)
	}
	if matrices > 1 && b.Form != abi.Gram {
		f.firstGradient = alignedCopy(gradients)
		for i, linear := range b.ranges[0].step.Linear {
			for lane := range b.Lanes {
				f.firstGradient[b.place(i, lane)] -= linear
			}
		}
	}
	return f
}

// scaleGram gives a tracker its Gram matrices times the factors, as the kernel wants them.
func (f *fused) scaleGram(factors []float64) {
	type key struct{ plain *float64 }
	plain := f.ranges[0].step.Rows.Values
	scaled := instance.Derived(f.instance, key{&plain[0]}, func() []float64 {
		gram, size := alignedCopy(plain), len(plain)/len(factors)
		for i, factor := range factors {
			floats.Scale(factor, gram[i*size:][:size])
		}
		return gram
	})
	for i := range f.ranges {
		f.ranges[i].step.Rows.Values = scaled
	}
}

// chooseMixing tells the kernel how to go through the rows, and returns the
// factors by which the stored rows are scaled (see abi.Step.Factors).
func (f *fused) chooseMixing() []float64 {
	factors, uniform := f.weights.uniform()
	stateBytes := 2 * 8 * len(f.estimates) * f.Update.Matrices()
	if stateBytes > farBytes {
		f.weights.from = append(slices.Clip(f.weights.from), make([]int32, abi.LinksAhead)...)
	}
	var offsets []int32
	var count int
	if stateBytes > nearBytes && f.Lanes > 1 && f.Form == abi.Blocked && stateBytes < math.MaxInt32 {
		offsets, count = f.prefetchOffsets()
	}
	for i := range f.ranges {
		a := &f.ranges[i].step
		a.PrefetchOffsets, a.PrefetchCount, a.PrefetchNeighbours = offsets, count, stateBytes > farBytes
		// Blocks prefetch the data that follow them, so they always go forwards.
		a.Factors, a.UniformWeights, a.AlternateDirection = factors, uniform, stateBytes <= nearBytes && f.Form != abi.Blocked
		a.WeightStride, a.HasBeta = f.weights.stride, f.method.Kernel == method.AcceleratedSC
	}
	return factors
}

func (f *fused) start(settings []Settings) [][]float64 {
	coefficients := aligned(abi.Coefficients * f.Width)
	for lane, s := range settings {
		param := func(name string, absent float64) float64 {
			if i := f.method.Index(name); i >= 0 {
				return s.Params[i]
			}
			return absent
		}
		values := [abi.Coefficients]float64{
			abi.Eta: s.Eta, abi.Beta: param("beta", 0), abi.CPlus: param("c_plus", 0),
			abi.Alpha: param("alpha", 1), abi.W1: param("w1", 0), abi.TauShift: param("tau_shift", 0),
		}
		for i, x := range values {
			f.fill(coefficients[i*f.Width:], lane, x)
		}
	}
	state, previous := f.firstState, f.firstGradient
	if f.unstarted--; f.unstarted > 0 {
		state, previous = alignedCopy(state), alignedCopy(previous)
	} else {
		f.firstState, f.firstGradient = nil, nil
	}
	return [][]float64{stateArray: state, coefficientArray: coefficients, gradientArray: previous}
}

func (f *fused) shared() [][]float64 { return [][]float64{f.v, f.earlierV, f.settled} }

func (f *fused) settling() bool { return f.settled[0] == 0 && f.weights.stepper == nil }

func (f *fused) span(k int) int {
	if f.settling() {
		return settleSteps - k%settleSteps
	}
	return math.MaxInt
}

func (f *fused) advance(t *tile, k, steps int, estimates, last bool) []float64 {
	a := &f.call
	a.Cur, a.Next, a.PrevGradient, a.Coefficients = t.arrays[stateArray], f.spare, t.arrays[gradientArray], t.arrays[coefficientArray]
	a.V, a.NextV, a.UpdateV = f.v, f.nextV, f.settled[0] == 0
	if !a.UpdateV {
		a.NextV = f.v
	} else if !last {
		a.V = f.copyV
		copy(a.V, f.v)
	}
	most := max(1, int(callWork/f.work))
	if len(f.ranges) > 1 {
		most = 1
	}
	for done := 0; done < steps; done += a.Steps {
		a.Steps, a.K, a.Graph, a.Estimate = min(most, steps-done), float64(k+done), f.weights.graph(f.weights.c, done), nil
		if estimates && done+a.Steps == steps {
			a.Estimate = f.estimates
		}
		f.eachRange(f.stepRange)
		if a.Steps%2 == 1 {
			a.Cur, a.Next, a.V, a.NextV = a.Next, a.Cur, a.NextV, a.V
		}
	}
	t.arrays[stateArray], f.spare = a.Cur, a.Next
	if last && a.UpdateV {
		f.v, f.nextV = a.V, a.NextV
		if steps > 0 && (k+steps)%settleSteps == 0 && f.settling() {
			f.testSettled()
		}
	}
	return f.estimates
}

func (f *fused) step(i int) {
	a, c := &f.ranges[i].step, &f.call
	a.Cur, a.Next, a.PrevGradient, a.Estimate, a.Coefficients = c.Cur, c.Next, c.PrevGradient, c.Estimate, c.Coefficients
	a.Graph, a.V, a.NextV, a.UpdateV, a.Steps, a.K = c.Graph, c.V, c.NextV, c.UpdateV, c.Steps, c.K
	f.kernels.Step(f.Variant, a)
}

func (f *fused) testSettled() {
	f.settled[0] = 1
	for i, earlier := range f.earlierV {
		f.earlierV[i] = f.v[2*i]
		if !(math.Abs(f.v[2*i]-earlier) <= settleChange*earlier) {
			f.settled[0] = 0
		}
	}
}
