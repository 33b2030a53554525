package topology

import (
	"fmt"
	"math"
	"sync"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

// Source builds the Network of each seed for one set of Options. It is safe
// for concurrent use.
type Source struct {
	// Options are resolved.
	Options Options
	// Agents is the same for every seed. So is Links, unless the graph is
	// random: then it is an estimate, which does not depend on the seed.
	Agents, Links int
	// Notes say what a user may not expect of the way that the files were read.
	Notes []string
	// Files says what each file held, before graph.component.
	Files []graphfile.Summary
	// Components holds the sizes of the strongly connected components before
	// graph.component, largest first.
	Components []int
	// Revised says that release 6f58730 accepted these files and options but
	// built another Network from them, so that their runs need new ids.
	Revised bool

	// asReleased switches off the corrections made since release 6f58730, and
	// corrected says that one of this package's took effect.
	asReleased, corrected bool

	generator    *generator
	network      *Network // of a graph that is read from files
	disconnected error    // nil if the graph is strongly connected
}

// Loader reads each graph file once, however many Options name it. The zero
// value is ready, and safe for concurrent use.
type Loader struct {
	mu      sync.Mutex
	files   map[fileKey]*graphfile.Graph
	sources map[string]*Source
}

type fileKey struct {
	path    string
	options graphfile.Options
}

// Load is Loader.Load without a cache.
func Load(o Options) (*Source, error) { return new(Loader).Load(o) }

// Load resolves the options and reads the files. It finds every fault in them
// but one: a graph that is not strongly connected is left for Check and Build
// to refuse, so that it can be described.
func (l *Loader) Load(o Options) (*Source, error) {
	o, err := o.Resolve()
	if err != nil {
		return nil, err
	}
	if g := generatorOf(o.Kind); g != nil {
		links := int(math.Round(g.expectedLinks(o)))
		if err := requireMemory(o, links); err != nil {
			return nil, err
		}
		return &Source{Options: o, Agents: o.Agents, Links: links, Components: []int{o.Agents}, generator: g}, nil
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sources == nil {
		l.files, l.sources = map[fileKey]*graphfile.Graph{}, map[string]*Source{}
	}
	withoutFailures := o
	withoutFailures.LinkFailure = 0
	key := withoutFailures.Key()
	if l.sources[key] == nil {
		graphs, err := l.readAll(o)
		if err != nil {
			return nil, err
		}
		source, err := fromFiles(withoutFailures, graphs, false)
		if err != nil {
			return nil, err
		}
		source.Revised = source.differsFromRelease(withoutFailures, graphs)
		l.sources[key] = source
	}
	source := *l.sources[key]
	source.Options = o
	return &source, nil
}

// requireMemory refuses a graph that could not even be drawn here.
func requireMemory(o Options, links int) error {
	const bytesPerEntry = 36
	return host.CheckRoom(bytesPerEntry*int64(links+o.Agents), fmt.Sprintf("graph: %s on %d agents", o.Kind, o.Agents))
}

func (l *Loader) readAll(o Options) ([]*graphfile.Graph, error) {
	reading := graphfile.Options{Format: o.Format, Variable: o.Variable}
	if o.Format == detectFormat {
		reading.Format = ""
	}
	var graphs []*graphfile.Graph
	for _, path := range o.Files() {
		key := fileKey{path, reading}
		if l.files[key] == nil {
			g, err := graphfile.Read(path, reading)
			if err != nil {
				return nil, err
			}
			l.files[key] = g
		}
		graphs = append(graphs, l.files[key])
	}
	return graphs, nil
}

// Check refuses a graph that is not strongly connected.
func (s *Source) Check() error { return s.disconnected }

// Seeded reports whether the Network depends on the seed.
func (s *Source) Seeded() bool {
	return s.Options.LinkFailure > 0 || s.generator != nil && s.generator.seeded != nil && s.generator.seeded(s.Options)
}

// Varies reports whether the weights change from step to step.
func (s *Source) Varies() bool { return s.Options.LinkFailure > 0 || len(s.Options.Sequence) > 1 }

// Symmetric reports whether the Network is sure to be Symmetric, whatever the seed.
func (s *Source) Symmetric() bool {
	switch {
	case s.Options.Weights == Metropolis || s.Agents == 1:
		return true
	case s.Seeded():
		return false
	}
	n, err := s.Describe(0)
	return err == nil && n.Symmetric()
}

// Build returns the Network of a seed, unless Check refuses it.
func (s *Source) Build(seed uint64) (*Network, error) {
	if s.disconnected != nil {
		return nil, s.disconnected
	}
	return s.Describe(seed)
}

// Describe is Build for a graph that need not be strongly connected.
func (s *Source) Describe(seed uint64) (*Network, error) {
	var n *Network
	if s.generator == nil {
		n = new(*s.network)
	} else {
		p, err := s.generator.drawConnected(s.Options, seed)
		if err != nil {
			return nil, err
		}
		n = newNetwork(&structure{pattern: p, weights: s.Options.Weights, lazy: s.Options.Lazy})
	}
	n.linkFailure, n.failureKey = s.Options.LinkFailure, rng.Key(seed, rng.Failures)
	return n, nil
}
