package instance

import (
	"cmp"
	"context"
	"math"
	"path/filepath"
	"strings"
	"sync"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/base/slow"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/internal/problem/topology"
)

const (
	// keptFiles bounds the parsed data and start files that a Builder holds.
	keptFiles = 8
	// mostKept bounds a cache's entries however small they are, since it is searched in order.
	mostKept = 256
)

// Builder makes the instances of a sweep. It reads each file once, solves once
// for all the cases that use the same rows, and lets neighbouring cases share a
// network or a problem where they can. The zero value is ready, and safe for concurrent use.
type Builder struct {
	// Note, if set, receives what the user should know of the input: each thing
	// once however many cases it applies to, and one call at a time.
	Note func(text string)
	// SetUp, if set, is told of each step that may be slow.
	SetUp *slow.Notifier
	// Workers bounds the cores that one instance is made on; 0 is all. The bits do not depend on it.
	Workers int
	// KeepBytes is the memory in which to keep earlier seeds' problems, and again
	// their networks, for a caller that returns to them. The last is always kept.
	KeepBytes int64

	graphs    topology.Loader
	tables    cache[tableKey, dataset.Table]
	starts    cache[startKey, []float64]
	networks  cache[networkKey, topology.Network]
	problems  cache[problemKey, objective.Problem]
	solutions cache[problemKey, objective.Solution]

	mu    sync.Mutex
	noted map[string]bool
}

type tableKey struct {
	options    dataset.Options
	twoClasses bool
}

type startKey struct {
	path             string
	agents, features int
}

type networkKey struct {
	options string
	seed    uint64
}

// Shape returns the size of a case's instance. It reads the files but draws
// and solves nothing, and reports every fault that it can find without that.
func (b *Builder) Shape(c Recipe) (Shape, error) {
	graph, err := b.connectedGraph(c)
	if err != nil {
		return Shape{}, err
	}
	s, err := b.dataShape(c, graph.Agents)
	if err != nil {
		return Shape{}, err
	}
	s.Links, s.Varies, s.Symmetric = graph.Links, graph.Varies(), graph.Symmetric()
	s.RevisedGraph = graph.Revised
	if c.StartFile != "" {
		_, err = b.Start(c, s.Agents, s.Features)
	}
	return s, err
}

func (b *Builder) dataShape(c Recipe, agents int) (s Shape, err error) {
	s.Agents, s.Loss = agents, c.Loss
	if c.Data.IsSynthetic() {
		s.Samples, s.Features, err = dataset.SyntheticShape(c.Data, agents)
		s.Nonzeros = s.Samples * s.Features
	} else {
		var table *dataset.Table
		if table, err = b.Table(c); err != nil {
			return s, err
		}
		s.Samples, err = table.Samples(c.Data, agents)
		s.Features, s.Sparse, s.RevisedData = table.Features, table.IsSparse(), table.Revised
		s.Nonzeros = int(math.Round(float64(table.Nonzeros) / float64(table.Rows) * float64(s.Samples)))
	}
	if err != nil {
		return s, err
	}
	return s, checkState(agents, s.Features)
}

// checkState refuses a start that could never be held: sparse data may be small where it is not.
func checkState(agents, features int) error {
	if float64(agents)*float64(features) > limits.Entries {
		return fault.Input("%d agents with %d features each hold more than the limit of %d numbers; use fewer agents or features",
			agents, features, limits.Entries)
	}
	return nil
}

// Build makes a case's instance. Its bits depend on the case alone.
func (b *Builder) Build(ctx context.Context, c Recipe) (*Instance, error) {
	graph, err := b.connectedGraph(c)
	if err != nil {
		return nil, err
	}
	key := networkKey{options: graph.Options.Key()}
	if graph.Seeded() {
		key.seed = c.Seed
	}
	network, err := b.networks.get(key, b.kept(networkBytes(graph.Agents, graph.Links)), func() (*topology.Network, error) {
		defer b.SetUp.Step("Building the graph")()
		return graph.Build(c.Seed)
	})
	if err != nil {
		return nil, err
	}
	problem, err := b.Problem(ctx, c, network.Agents)
	if err != nil {
		return nil, err
	}
	x0, err := b.Start(c, network.Agents, problem.Data.Features)
	if err != nil {
		return nil, err
	}
	return &Instance{Network: network, Problem: problem, X0: x0}, nil
}

// Graph reads the case's graph, which need not be strongly connected.
func (b *Builder) Graph(c Recipe) (*topology.Source, error) {
	done := b.SetUp.Step("Reading the graph")
	graph, err := b.graphs.Load(c.Graph)
	done()
	if err != nil {
		return nil, err
	}
	for _, text := range graph.Notes {
		b.note(text, text)
	}
	return graph, nil
}

func (b *Builder) connectedGraph(c Recipe) (*topology.Source, error) {
	graph, err := b.Graph(c)
	if err != nil {
		return nil, err
	}
	return graph, graph.Check()
}

// Table reads the case's data file. The data must not be synthetic.
func (b *Builder) Table(c Recipe) (*dataset.Table, error) {
	key := tableKey{c.Data.ForLoad(), c.Loss.TwoClasses}
	return b.tables.get(key, keptFiles, func() (*dataset.Table, error) {
		defer b.SetUp.Step("Reading " + cmp.Or(c.Data.Name, filepath.Base(c.Data.File)))()
		table, err := dataset.Load(c.Data, c.Loss.TwoClasses)
		if err != nil {
			return nil, err
		}
		for _, text := range table.Notes {
			if warning, ok := strings.CutPrefix(text, "warning: "); ok {
				text = "warning: " + table.Path + ": " + warning
			} else {
				text = table.Path + ": " + text
			}
			b.note(text, text)
		}
		return table, nil
	})
}

// Start returns the case's X₀, from its file or else of its kind.
func (b *Builder) Start(c Recipe, agents, features int) ([]float64, error) {
	if err := checkState(agents, features); err != nil {
		return nil, err
	}
	if c.StartFile == "" {
		return drawStart(c.StartKind, agents, features, c.Seed), nil
	}
	x0, err := b.starts.get(startKey{c.StartFile, agents, features}, keptFiles, func() (*[]float64, error) {
		defer b.SetUp.Step("Reading " + filepath.Base(c.StartFile))()
		x0, err := dataset.ReadStart(c.StartFile, agents, features)
		return &x0, err
	})
	if err != nil {
		return nil, err
	}
	return *x0, nil
}

// kept is how many values of a size to keep.
func (b *Builder) kept(bytes int64) int { return int(min(max(b.KeepBytes/bytes, 1), mostKept)) }

func (b *Builder) note(topic, text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.Note == nil || b.noted[topic] {
		return
	}
	if b.noted == nil {
		b.noted = map[string]bool{}
	}
	b.noted[topic] = true
	b.Note(text)
}
