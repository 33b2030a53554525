package topology

import (
	"slices"

	"github.com/apdperf/apdperf/internal/problem/topology/graphfile"
)

// differsFromRelease reports whether release 6f58730 accepted the same files and
// options, and built a network with other numbers. Names alone make no difference.
func (s *Source) differsFromRelease(o Options, graphs []*graphfile.Graph) bool {
	if o.Lazy || o.Variable != "" {
		return false // keys that the release did not have
	}
	released := make([]*graphfile.Graph, len(graphs))
	for i, g := range graphs {
		if released[i] = g.AsReleased(); released[i] == nil {
			return false
		}
	}
	if slices.Equal(released, graphs) && !s.corrected {
		return false
	}
	old, err := fromFiles(o, released, true)
	if err != nil || old.Check() != nil {
		return false
	}
	a, b := old.network, s.network
	return !slices.Equal(a.start, b.start) || !slices.Equal(a.sender, b.sender) || !slices.EqualFunc(a.phases, b.phases, phase.equal)
}

func (p phase) equal(q phase) bool {
	return slices.Equal(p.links, q.links) && slices.Equal(p.weight, q.weight) && slices.Equal(p.selfWeight, q.selfWeight)
}
