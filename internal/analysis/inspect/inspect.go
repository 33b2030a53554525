package inspect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/internal/problem/spectrum"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/spec"
)

// Scope is how much of a case to describe.
type Scope int

// The scopes.
const (
	Whole Scope = iota
	DataOnly
	GraphOnly
)

// Options say what to describe, and at what cost.
type Options struct {
	Scope  Scope
	Trials Trials
}

// inspection fills in a Report.
type inspection struct {
	*Report
	spec      *spec.Spec
	c         spec.Case
	builder   *instance.Builder
	constants *spectrum.Constants // nil if the graph has none
}

// Describe reports on the spec's first case. A graph that is not strongly connected is described, not refused.
func Describe(ctx context.Context, builder *instance.Builder, s *spec.Spec, o Options) (*Report, error) {
	c := s.Case(0)
	in := &inspection{Report: &Report{Seed: c.Seed, LeftOut: map[string]string{}}, spec: s, c: c, builder: builder}
	var err error
	switch o.Scope {
	case GraphOnly:
		in.leaveOut("only a graph was given", "data", "problem")
		err = in.describeGraph()
	case DataOnly:
		in.leaveOut("only data were given", "graph")
		in.leaveOut("needs a graph", slices.Concat(theoremKeys, practicalKeys)...)
		err = in.describeDataAlone(ctx)
	default:
		err = in.describeWhole(ctx, o.Trials)
	}
	return in.Report, err
}

var (
	theoremKeys   = []string{"problem.theorem_eta", "problem.theorem_eta_sc"}
	practicalKeys = []string{"problem.practical_eta", "problem.practical_eta_sc"}
	spectrumKeys  = []string{"graph.rho", "graph.theta", "graph.v_minus", "graph.perron_min", "graph.perron_max", "graph.delta_c"}
)

const notConnected = "the graph is not strongly connected"

// agentsFor returns how many agents to assume for data that came without a
// graph: the case's own number, or fewer if there are too few rows for them.
func agentsFor(builder *instance.Builder, c spec.Case) (int, error) {
	if c.Data.IsSynthetic() {
		return c.Graph.Agents, nil
	}
	table, err := builder.Table(c.Recipe)
	if err != nil {
		return 0, err
	}
	return max(1, min(c.Graph.Agents, table.Rows/max(1, c.Data.SamplesPerAgent))), nil
}

func (in *inspection) describeDataAlone(ctx context.Context) error {
	agents, err := agentsFor(in.builder, in.c)
	if err == nil {
		err = in.describeFile()
	}
	if err != nil {
		return err
	}
	return in.describeProblem(ctx, agents)
}

func (in *inspection) describeWhole(ctx context.Context, trials Trials) error {
	if err := in.describeFile(); err != nil {
		return err
	}
	graph, err := in.builder.Graph(in.c.Recipe)
	if err != nil {
		return err
	}
	if graph.Check() != nil {
		return in.describeUnconnected(ctx, graph.Agents)
	}
	// Shape is cheap, and finds bad input before any costly work.
	shape, err := in.builder.Shape(in.c.Recipe)
	if err != nil {
		return err
	}
	if err := in.describeGraph(); err != nil {
		return err
	}
	if err := in.describeProblem(ctx, graph.Agents); err != nil {
		return err
	}
	in.applyTheorem()
	return in.trySteps(ctx, shape, trials)
}

// describeUnconnected leaves the problem out, and does not fail, if the data do
// not suit this many agents: the user will keep one component, which has fewer.
func (in *inspection) describeUnconnected(ctx context.Context, agents int) error {
	if err := in.describeProblem(ctx, agents); fault.IsInput(err) {
		in.leaveOut(err.Error(), "problem")
	} else if err != nil {
		return err
	}
	in.leaveOut(notConnected, slices.Concat(theoremKeys, practicalKeys)...)
	return in.describeGraph()
}

func (in *inspection) describeFile() error {
	if in.c.Data.IsSynthetic() {
		in.Data.Source = "synthetic"
		return nil
	}
	table, err := in.builder.Table(in.c.Recipe)
	if err != nil {
		return err
	}
	in.Data = Data{
		Source: Text(table.Path), Format: Text(table.Format), Notes: table.Notes,
		Rows: number(table.Rows), Features: number(table.Features), Stored: number(table.Nonzeros),
	}
	return nil
}

func (in *inspection) describeProblem(ctx context.Context, agents int) error {
	p, err := in.builder.Problem(ctx, in.c.Recipe, agents)
	if err != nil {
		return err
	}
	d, sizes := &in.Data, rowsPerAgent(p)
	d.Samples, d.ShareMin, d.ShareMax = number(p.Data.Rows()), number(slices.Min(sizes)), number(slices.Max(sizes))
	if in.c.Data.IsSynthetic() {
		d.Rows, d.Features, d.Stored = d.Samples, number(p.Data.Features), number(len(p.Data.Dense))
	}
	in.Problem = Problem{
		Kind: Text(in.c.Problem()), Mu: number(p.Mu), Agents: number(agents), L: number(p.L),
		FStar: number(p.FStar), FStarError: number(p.FStarError), Minimiser: "none known",
	}
	if p.Unique {
		in.Problem.Minimiser = "unique"
	} else if p.XStar != nil {
		in.Problem.Minimiser = "not unique"
	}
	if !in.Problem.FStarError.Known {
		in.leaveOut("problem.f_star is given, and the data are too large to check it", "problem.f_star_error")
	}
	for _, note := range p.Notes {
		in.Problem.Notes = append(in.Problem.Notes, note.Text)
	}
	if condition, reason := p.Condition(ctx); reason != nil {
		in.leaveOut(reason.Error(), "problem.condition")
	} else {
		in.Problem.Condition = number(condition)
	}
	return ctx.Err()
}

func rowsPerAgent(p *objective.Problem) []int {
	sizes := make([]int, p.Agents())
	for i := range sizes {
		sizes[i] = p.Data.Start[i+1] - p.Data.Start[i]
	}
	return sizes
}

func (in *inspection) describeGraph() error {
	source, err := in.builder.Graph(in.c.Recipe)
	if err != nil {
		return err
	}
	network, err := source.Describe(in.c.Seed)
	if err != nil {
		return err
	}
	inward, outward := network.Degrees()
	g := &in.Graph
	*g = Graph{
		Source: Text(source.Options.Kind), Weights: Text(source.Options.Weights), Lazy: new(source.Options.Lazy),
		Agents: number(network.Agents), Links: number(network.Links),
		StronglyConnected: new(source.Check() == nil), Components: number(1), LargestComponent: number(source.Components[0]),
		Symmetric: new(network.Symmetric()), Varies: new(network.Varies()),
		InDegreeMin: number(slices.Min(inward)), InDegreeMax: number(slices.Max(inward)),
		OutDegreeMin: number(slices.Min(outward)), OutDegreeMax: number(slices.Max(outward)),
	}
	g.describeFiles(source)
	switch {
	case !*g.StronglyConnected:
		g.Components = number(len(source.Components))
		g.Notes = append(g.Notes, source.Check().Error())
		in.leaveOut(notConnected, spectrumKeys...)
	case network.Varies():
		in.leaveOut("the graph changes from step to step", spectrumKeys...)
	default:
		k := spectrum.Of(network.C)
		g.Rho, g.Theta, g.VMinus = number(k.Rho), number(k.Theta), number(k.VMinus)
		g.PerronMin, g.PerronMax, g.DeltaC = number(k.PerronMin), number(k.PerronMax), number(k.DeltaC)
		for _, omission := range k.Omitted {
			for _, name := range omission.Names {
				in.leaveOut(omission.Reason, "graph."+name)
			}
		}
		in.constants = k
	}
	return nil
}

func (g *Graph) describeFiles(source *topology.Source) {
	var formats []string
	for _, file := range source.Files {
		formats = append(formats, file.Format)
		parts := []string{fmt.Sprintf("%d entries", file.Entries)}
		if file.Undirected {
			parts[0] += ", each a two-way link"
		}
		if file.SelfLoops > 0 {
			parts = append(parts, fmt.Sprintf("self-loops: %d", file.SelfLoops))
		}
		if file.Repeats > 0 {
			parts = append(parts, fmt.Sprintf("repeats: %d", file.Repeats))
		}
		if file.Header != nil {
			parts = append(parts, "a header")
		}
		g.Notes = append(g.Notes, file.Path+": "+strings.Join(parts, "; "))
	}
	g.Notes = append(g.Notes, source.Notes...)
	if formats != nil {
		g.Source, g.Format = Text(strings.Join(source.Options.Files(), ", ")), Text(strings.Join(slices.Compact(formats), ", "))
		for i, note := range g.Notes {
			g.Notes[i] = strings.TrimPrefix(note, string(g.Source)+": ")
		}
	}
}

func (in *inspection) applyTheorem() {
	if in.constants == nil {
		in.leaveOut("the theorem needs a fixed graph", theoremKeys...)
		return
	}
	for _, name := range []string{"delta_c", "theta", "v_minus", "perron_min"} {
		if in.constants.Reason(name) != "" {
			in.leaveOut("needs "+name, theoremKeys...)
			return
		}
	}
	one, two := theoremSteps(in.constants, in.Problem.L.Value)
	if !(one > 0 && two > 0) {
		in.leaveOut("too small for floating point", theoremKeys...)
		return
	}
	in.Problem.TheoremEta, in.Problem.TheoremEtaSC = number(one), number(two)
}
