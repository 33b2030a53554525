package instance

import (
	"context"
	"math"

	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/loss"
	"github.com/apdperf/apdperf/internal/problem/objective"
)

// solutionBytes bounds the memory of the solutions that a Builder keeps for other seeds.
const solutionBytes = 32 << 20

// problemKey is all that decides a problem.
type problemKey struct {
	data   dataset.Options
	agents int
	seed   uint64
	loss   *loss.Loss
	mu     float64
	fStar  float64 // +Inf if not given
}

func problemKeyOf(c Recipe, agents int) problemKey {
	key := problemKey{data: c.Data, agents: agents, loss: c.Loss, mu: c.Mu, fStar: math.Inf(1)}
	if c.Data.Seeded() {
		key.seed = c.Seed
	}
	if c.FStar != nil {
		key.fStar = *c.FStar
	}
	return key
}

// Problem deals the case's data out to so many agents, and solves the result.
func (b *Builder) Problem(ctx context.Context, c Recipe, agents int) (*objective.Problem, error) {
	shape, err := b.dataShape(c, agents)
	if err != nil {
		return nil, err
	}
	return b.problems.get(problemKeyOf(c, agents), b.kept(shape.dataBytes()), func() (*objective.Problem, error) {
		partition, err := b.partition(c, agents)
		if err != nil {
			return nil, err
		}
		done := b.SetUp.Step("Computing the smoothness constant L")
		problem, err := objective.Unsolved(ctx, partition, b.objectiveOptions(c))
		done()
		if err != nil {
			return nil, err
		}
		solution, err := b.solution(ctx, c, shape, partition)
		if err != nil {
			return nil, err
		}
		problem.Solution = *solution
		for _, n := range problem.Notes {
			b.note(c.Loss.Name+c.Data.File+n.Topic, n.Text)
		}
		return problem, nil
	})
}

func (b *Builder) objectiveOptions(c Recipe) objective.Options {
	return objective.Options{Loss: c.Loss, Mu: c.Mu, FStar: c.FStar, Workers: b.Workers}
}

// solution finds x* and f*. They depend on which rows are used, and not on who
// holds them. So where all of a file's rows are used, the problem is solved once,
// with the rows in the file's order: its bits are then the same whichever seed asks first.
func (b *Builder) solution(ctx context.Context, c Recipe, shape Shape, dealt *dataset.Partition) (*objective.Solution, error) {
	solve := func(rows *dataset.Partition) (*objective.Solution, error) {
		defer b.SetUp.Step("Solving for the minimiser x*")()
		return objective.Solve(ctx, rows, b.objectiveOptions(c))
	}
	if c.Data.IsSynthetic() {
		return solve(dealt)
	}
	table, err := b.Table(c)
	if err != nil {
		return nil, err
	}
	keep := int(min(max(solutionBytes/objective.SolutionBytes(shape.Samples, shape.Features), 2), mostKept))
	switch {
	case shape.Samples == table.Rows:
		c.Data = c.Data.ForLoad()
		c.Data.Split = "ordered" // which shares the table's memory
		return b.solutions.get(problemKeyOf(c, shape.Agents), keep, func() (*objective.Solution, error) {
			inOrder, err := table.Deal(c.Data, shape.Agents, 0)
			if err != nil {
				return nil, err
			}
			return solve(inOrder)
		})
	case !c.Data.Seeded():
		return b.solutions.get(problemKeyOf(c, shape.Agents), keep, func() (*objective.Solution, error) { return solve(dealt) })
	}
	return solve(dealt)
}

func (b *Builder) partition(c Recipe, agents int) (*dataset.Partition, error) {
	if c.Data.IsSynthetic() {
		defer b.SetUp.Step("Drawing the synthetic data")()
		return dataset.Synthetic(c.Data, agents, c.Loss.TwoClasses, c.Seed)
	}
	table, err := b.Table(c)
	if err != nil {
		return nil, err
	}
	defer b.SetUp.Step("Dealing the rows out to the agents")()
	return table.Deal(c.Data, agents, c.Seed)
}
