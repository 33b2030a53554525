package batch

import (
	"context"
	"math/bits"
	"slices"

	"github.com/apdperf/apdperf/internal/abi"
)

// ByLane holds a number for each run of a tile.
type ByLane [MaxLanes]float64

// Lanes is a set of a tile's lanes, as bits.
type Lanes uint8

// Has reports whether the lane is in the set.
func (l Lanes) Has(lane int) bool { return l>>lane&1 == 1 }

// View measures the estimates of one tile. A run's numbers do not depend on
// which others are measured with it.
type View struct {
	batch     *Batch
	tile      *tile
	estimates []float64

	rows               abi.Kernels
	loss               *lossEvaluator
	sampledLoss        *lossEvaluator // on a few of the samples; made when first needed
	everyone, counted  abi.Graph      // the means over all agents, and over those in the loss
	zero, xStar, mean  []float64      // one row each
	points, sums, lane []float64
	owners             []uint8 // the run's lane, for each gathered point
	mix                abi.Mix
	deviation          abi.Deviation
}

func newView(b *Batch, lossAgents int) View {
	agents, problem, features := b.shape.Agents, b.instance.Problem, b.shape.Features
	if b.Lanes > 1 {
		features = b.Vectors
	}
	v := View{batch: b, rows: b.rowKernels(), loss: newLossEvaluator(b, features, 1), everyone: averaging(agents, agents)}
	if v.counted = v.everyone; !v.loss.everyAgent && 0 < lossAgents && lossAgents < agents {
		v.counted = averaging(lossAgents, agents)
	}
	v.zero, v.xStar, v.mean, v.lane = aligned(b.Row()), b.broadcast(problem.XStar, 1), aligned(b.Row()), aligned(MaxLanes)
	points := min(v.loss.block(), v.LossAgents()) * b.kernels.Width()
	v.points, v.sums, v.owners = aligned(points*features), aligned(points), make([]uint8, 0, points)
	return v
}

func (v *View) show(t *tile, estimates []float64) { v.tile, v.estimates = t, estimates }

// Runs gives each lane's place in Config.Runs, or -1 for a free lane.
func (v *View) Runs() []int { return v.tile.runs }

// Drop ends the run in a lane.
func (v *View) Drop(lane int) {
	v.tile.runs[lane] = -1
	v.batch.live--
}

// Estimates copies a run's x_i, a row for each agent.
func (v *View) Estimates(lane int) []float64 {
	b := v.batch
	rows := make([]float64, 0, b.shape.Agents*b.shape.Features)
	for i := range b.shape.Agents {
		for c := range b.shape.Features {
			rows = append(rows, v.estimates[i*b.Row()+b.place(c, lane)])
		}
	}
	return rows
}

// Norm is the mean of ‖x_i‖².
func (v *View) Norm() ByLane { return v.meanSquare(v.zero, v.batch.shape.Agents) }

// Distance is the mean of ‖x_i − x*‖².
func (v *View) Distance() ByLane { return v.meanSquare(v.xStar, v.batch.shape.Agents) }

// Consensus is the mean of ‖x_i − x̄‖².
func (v *View) Consensus() ByLane {
	mixRows(v.rows, &v.mix, v.everyone, 0, 1, v.mean, v.estimates, len(v.mean))
	return v.meanSquare(v.mean, v.batch.shape.Agents)
}

// meanSquare sums ‖x_i − centre‖² over all agents, and divides by count.
func (v *View) meanSquare(centre []float64, count int) (means ByLane) {
	b, a := v.batch, &v.deviation
	a.Out, a.Centre, a.Vectors = v.lane, centre, b.Vectors
	for i := range b.ranges {
		p := &b.ranges[i]
		a.Src, a.Agents = v.estimates[p.first*b.Row():], p.end-p.first
		v.rows.Deviation(a)
		for lane, sum := range v.lane[:b.Width] {
			means[lane&(b.Lanes-1)] += sum
		}
	}
	for lane := range b.Lanes {
		means[lane] = overflowed(means[lane] / float64(count))
	}
	return means
}

// LossAgents is how many agents the loss averages over.
func (v *View) LossAgents() int { return len(v.counted.From) }

// Loss is the mean of f(x_i) − f*, for the given lanes.
func (v *View) Loss(ctx context.Context, lanes Lanes) (ByLane, error) {
	return v.lossOf(ctx, v.loss, lanes, v.estimates, v.counted.From)
}

// Below finds, among the given lanes, those whose loss is at most tolerance.
// Where the loss is costly, bounds decide most of them: f is convex, so the
// loss is at least that of the mean m, and f is L-smooth, so it exceeds that by
// at most L/2 times the mean of ‖x_i − m‖².
func (v *View) Below(ctx context.Context, lanes Lanes, tolerance float64) (below Lanes, err error) {
	b := v.batch
	if v.loss.work*float64(v.LossAgents()) > b.work*float64(b.kernels.Width()/b.Lanes) {
		mixRows(v.rows, &v.mix, v.counted, 0, 1, v.mean, v.estimates, len(v.mean))
		if lanes, err = v.screen(ctx, lanes, tolerance); lanes == 0 || err != nil {
			return 0, err
		}
		least, err := v.lossOf(ctx, v.loss, lanes, v.mean, v.counted.From[:1])
		if lanes &= atMost(&least, tolerance); lanes == 0 || err != nil {
			return 0, err
		}
		most := v.meanSquare(v.mean, v.LossAgents())
		for lane := range most {
			most[lane] = least[lane] + b.instance.Problem.L/2*most[lane]
		}
		below = lanes & atMost(&most, tolerance)
		lanes &^= below
	}
	if lanes == 0 {
		return below, nil
	}
	loss, err := v.Loss(ctx, lanes)
	return below | lanes&atMost(&loss, tolerance), err
}

// screen drops the lanes whose mean is well above the tolerance, at a fraction
// of the loss's cost. Each sample's divergence from x* is at least 0, so the
// sum over some of the samples is a lower bound.
func (v *View) screen(ctx context.Context, lanes Lanes, tolerance float64) (Lanes, error) {
	const stride, leastSamples, rounding = 16, 512, 1e-6
	b := v.batch
	if b.instance.Problem.Direct || v.loss.everyAgent || b.shape.Samples < leastSamples || b.shape.Loss.Link == abi.ScalarLink {
		return lanes, nil
	}
	if v.sampledLoss == nil {
		v.sampledLoss = newLossEvaluator(b, len(v.loss.centre), stride)
	}
	least, err := v.lossOf(ctx, v.sampledLoss, lanes, v.mean, v.counted.From[:1])
	return lanes & atMost(&least, tolerance*(1+rounding)), err
}

func atMost(values *ByLane, limit float64) (lanes Lanes) {
	for lane, x := range values {
		if x <= limit {
			lanes |= 1 << lane
		}
	}
	return lanes
}

// lossOf averages the loss over the listed rows of a matrix. The list starts at 0 and increases.
func (v *View) lossOf(ctx context.Context, e *lossEvaluator, lanes Lanes, matrix []float64, rows []int32) (loss ByLane, err error) {
	b, wanted := v.batch, bits.OnesCount8(uint8(lanes))
	if b.shape.Loss.Link == abi.ScalarLink {
		return ByLane{v.lossByDefinition(matrix, rows)}, ctx.Err()
	}
	// Gathering spares the lanes that are not wanted, at the cost of a copy.
	const gatherWork = 4
	gathered := float64(wanted) * (e.work/float64(b.Lanes) + gatherWork*float64(b.shape.Features))
	whole := int(rows[len(rows)-1]) == len(rows)-1
	if whole && b.Lanes == b.kernels.Width() && (len(rows) == 1 || e.work <= gathered) {
		err = v.sumInPlace(ctx, e, &loss, matrix[:len(rows)*b.Row()])
	} else {
		err = v.sumGathered(ctx, e, &loss, lanes, matrix, rows)
	}
	for lane := range b.Lanes {
		loss[lane] = e.mean(loss[lane], len(rows))
	}
	return loss, err
}

// lossByDefinition serves a loss without vector code, whose tiles hold one run.
func (v *View) lossByDefinition(matrix []float64, rows []int32) float64 {
	p := v.batch.shape.Features
	points := make([]float64, 0, len(rows)*p)
	for _, i := range rows {
		points = append(points, matrix[int(i)*p:][:p]...)
	}
	return overflowed(v.batch.instance.Problem.Loss(points))
}

func (v *View) sumInPlace(ctx context.Context, e *lossEvaluator, totals *ByLane, matrix []float64) error {
	b := v.batch
	for points := range slices.Chunk(matrix, len(v.points)) {
		sums := v.sums[:len(points)/b.Vectors]
		if err := e.measure(ctx, sums, points); err != nil {
			return err
		}
		for ; len(sums) > 0; sums = sums[b.Lanes:] {
			for lane, sum := range sums[:b.Lanes] {
				totals[lane%MaxLanes] += sum
			}
		}
	}
	return nil
}

// sumGathered copies the agents of the wanted runs side by side into vectors, and sums their losses.
func (v *View) sumGathered(ctx context.Context, e *lossEvaluator, totals *ByLane, lanes Lanes, matrix []float64, rows []int32) error {
	b, width, features := v.batch, v.batch.kernels.Width(), len(e.centre)
	v.owners = v.owners[:0]
	for lane := range b.Lanes {
		if !lanes.Has(lane) {
			continue
		}
		for _, i := range rows {
			within := len(v.owners) & (width - 1)
			point, row := v.points[(len(v.owners)-within)*features+within:], matrix[int(i)*b.Row()+lane:]
			for c := range features {
				point[c*width] = row[c*b.Lanes]
			}
			if v.owners = append(v.owners, uint8(lane)); len(v.owners) == len(v.sums) {
				if err := v.flush(ctx, e, totals); err != nil {
					return err
				}
			}
		}
	}
	return v.flush(ctx, e, totals)
}

func (v *View) flush(ctx context.Context, e *lossEvaluator, totals *ByLane) error {
	if len(v.owners) == 0 {
		return nil
	}
	err := e.measure(ctx, v.sums[:roundUp(len(v.owners), v.batch.kernels.Width())], v.points)
	for i, lane := range v.owners {
		totals[lane] += v.sums[i]
	}
	v.owners = v.owners[:0]
	return err
}
