package report

import (
	"fmt"

	"github.com/apdperf/apdperf/internal/analysis/report/figure"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

// builtLinks bounds the graphs that are built again just to be looked at.
const builtLinks = 10_000_000

// graphs remembers which graphs the page has, by their options.
type graphs map[string]bool

// network draws a case's graph, unless an earlier section has done so.
func (w *writer) network(c spec.Case) (caption string, chart figure.Figure, err error) {
	if w.graphs[c.Graph.Key()] {
		return "", nil, nil
	}
	w.graphs[c.Graph.Key()] = true
	source, err := w.ranking.Spec.StoredGraph(c)
	if err != nil {
		return "", nil, err
	}
	if source.Links > builtLinks {
		return "", nil, fmt.Errorf("it has %s and %s", format.Plural(source.Agents, "agent"), format.Plural(source.Links, "link"))
	}
	network, err := source.Describe(c.Seed)
	if err != nil {
		return "", nil, err
	}
	caption = "The graph"
	if source.Seeded() {
		caption += fmt.Sprintf(" of seed %d", c.Seed)
	}
	caption += fmt.Sprintf(": %s and %s, counting each direction.", format.Plural(network.Agents, "agent"), format.Plural(network.Links, "link"))
	if network.Varies() {
		caption += " It changes from step to step; these are all the links that are ever up."
	}
	return caption, figure.Graph("", network.Agents, network.Name, network.All()), nil
}
