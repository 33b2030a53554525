// Package objective defines the function that the agents minimise, and finds
// its constants and its minimiser without any of the methods under test. New
// takes the agents' data and a loss, and returns the solved Problem. Unsolved and
// Solve are its two halves, for problems that share their Solution.
package objective

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/loss"
)

// epsilon is the spacing of float64 at 1.
const epsilon = 0x1p-52

// Options choose the objective.
type Options struct {
	Loss  *loss.Loss
	Mu    float64
	FStar *float64 // the user's own optimal value, if any
	// Workers bounds the cores that are used; 0 is all. The bits do not depend on it.
	Workers int
}

// Problem is f = mean of f_i, where f_i sums agent i's sample losses and adds
// Mu/2 |x|². It never changes, so goroutines may share it.
type Problem struct {
	SampleLoss *loss.Loss
	Mu         float64
	Data       *dataset.Partition
	L          float64 // the largest Lipschitz constant among the local gradients
	Solution

	workers int
}

// Solution is what is known of the minimum of f. It depends on the samples and
// on the number of agents, but not on which agent holds which sample.
type Solution struct {
	FStar      float64 // the minimum or infimum of f
	FStarError float64 // an estimate of FStar's absolute error; NaN for a user's value that was not checked

	XStar  []float64 // the minimiser of least norm; nil if none is known
	Unique bool      // XStar is the only minimiser, so distances to it mean something
	Direct bool      // the loss is max(0, f - FStar), not a divergence from XStar

	// Factor gives a least-squares loss as |Factor (x - XStar)|² + Mu/2 |x - XStar|².
	// It is nil for other losses, and where it would be too large.
	Factor *mat.Dense

	Notes []Note
}

// A Note tells the user something about a problem. Its Topic is the same for
// every seed, while its Text may quote one seed's numbers.
type Note struct{ Topic, Text string }

// New computes a problem's constants and solves it.
func New(ctx context.Context, data *dataset.Partition, o Options) (*Problem, error) {
	p, err := Unsolved(ctx, data, o)
	if err != nil {
		return nil, err
	}
	return p, p.solve(ctx, o.FStar)
}

// Unsolved computes a problem's constants, and leaves its Solution for the caller to set.
func Unsolved(ctx context.Context, data *dataset.Partition, o Options) (*Problem, error) {
	p := define(data, o)
	var err error
	if p.L, err = p.smoothness(ctx); err != nil {
		return nil, err
	}
	return p, p.checkScale()
}

// Solve finds the Solution for samples that Unsolved has accepted, in any order.
func Solve(ctx context.Context, data *dataset.Partition, o Options) (*Solution, error) {
	p := define(data, o)
	if err := p.solve(ctx, o.FStar); err != nil {
		return nil, err
	}
	solution := p.Solution // a pointer into p would keep the samples alive
	return &solution, nil
}

func define(data *dataset.Partition, o Options) *Problem {
	return &Problem{SampleLoss: o.Loss, Mu: o.Mu, Data: data, workers: o.Workers}
}

func (p *Problem) solve(ctx context.Context, fStar *float64) error {
	err := host.CheckRoom(WorkBytes(p.Data.Rows(), p.Data.Features), "solving for x*")
	if err != nil {
		return err
	}
	switch factorable := p.samples().factorable(); {
	case fStar != nil && !factorable:
		// The user's value spares the one solve that can be slow.
		p.FStar, p.FStarError = *fStar, math.NaN()
	case factorable && p.SampleLoss == loss.LeastSquares:
		err = p.solveSquares(ctx)
	case factorable:
		err = p.solveFactored(ctx)
	default:
		err = p.solveLarge(ctx)
	}
	if err == nil && fStar != nil {
		p.adopt(*fStar)
	}
	return err
}

// WorkBytes bounds the memory that solving a problem of this size takes, beside its samples.
func WorkBytes(rows, features int) int64 {
	// Several solvers may be alive at once, each with its vectors, and with a sum for each block of rows.
	const bySample, byFeature, factors = 8, 24, 6
	return 8*(bySample*int64(rows)+byFeature*int64(features)) + factors*SolutionBytes(rows, features) + blockBytes(rows, features)
}

// SolutionBytes bounds the memory of a Solution.
func SolutionBytes(rows, features int) int64 {
	if (samples{rows: rows, features: features}).factorable() {
		return 8 * int64(features) * int64(features+1)
	}
	return 8 * int64(features)
}

// checkScale refuses data whose squares leave float64 too little room.
func (p *Problem) checkScale() error {
	const largest, smallest = 1e200, 1e-200
	for _, label := range p.Data.Labels {
		if !(label*label < largest) {
			return fault.Input("data: a target of %g is too large to square and sum; rescale the targets", label)
		}
	}
	switch {
	case !(p.L < largest):
		return fault.Input(`data, problem.mu: L is %g, too large to compute with; set data.scale = "standard", or lower mu`, p.L)
	case p.L < smallest:
		return fault.Input("data: every feature is zero or nearly so, which leaves nothing to minimise; check data.label, data.drop and data.scale")
	}
	return nil
}

// adopt puts the user's optimal value in the place of the solver's.
func (p *Problem) adopt(given float64) {
	gap := math.Abs(given - p.FStar)
	p.note("f_star given", "problem.f_star is given, so the loss is max(0, mean f(x_i) - %v), which rounding blurs below about %.0e",
		given, epsilon*math.Abs(given))
	if gap > p.FStarError+1e-9*math.Abs(p.FStar) {
		p.note("f_star differs", "problem.f_star is %v, but the solver finds %v; f is the mean over agents of each one's sum over its samples. "+
			"Correct the value or leave it out", given, p.FStar)
	}
	p.FStar, p.FStarError, p.Direct = given, p.FStarError+gap, true
}

func (p *Problem) note(topic, format string, args ...any) {
	p.Notes = append(p.Notes, Note{topic, fmt.Sprintf(format, args...)})
}

// Agents returns the number of local objectives.
func (p *Problem) Agents() int { return len(p.Data.Start) - 1 }

// ridge is the penalty's weight in n·f, the plain sum that the solvers work on.
func (p *Problem) ridge() float64 { return p.Mu * float64(p.Agents()) }
