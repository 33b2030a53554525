package graphfile

import (
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// GML, GraphML and DOT give a node an id, and perhaps a label too. NetworkX's GML,
// igraph and yEd number the nodes afresh in each file, and keep their names in
// the labels. Elsewhere a label is only a caption.

func (b *builder) setLabel(agent int32, label string) {
	if label = strings.TrimSpace(label); label == "" || b.asReleased {
		return
	}
	if b.nodeLabels == nil {
		b.nodeLabels = map[int32]string{}
	}
	b.nodeLabels[agent] = label
}

// idsCount reports whether the ids are prefix0, prefix1, … in order of appearance.
func (b *builder) idsCount(prefix string) bool {
	for i := range b.ids.Len() {
		if b.ids.At(i) != prefix+strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// keepLabels gives the Graph its labels, if they tell all its agents apart.
// number maps the order of appearance to the final one.
func (b *builder) keepLabels(number []int32) {
	if b.nodeLabels == nil {
		return
	}
	labels, distinct := make([]string, len(number)), map[string]bool{}
	for agent, label := range b.nodeLabels {
		labels[number[agent]], distinct[label] = label, true
	}
	if len(distinct) == len(labels) {
		b.labels = labels
	} else if b.labelsAreNames {
		b.note("some nodes lack a label or share one, so the agents go by their ids")
	}
}

func (g *Graph) isNamedByLabels() bool { return g.labelsAreNames && g.labels != nil }

// matchByLabel reports whether labels stand for the agents. They do not where
// the other files of a sequence refer to the labelled nodes by their ids.
func matchByLabel(graphs []*Graph) bool {
	ids, labels := map[string]bool{}, map[string]bool{}
	for _, g := range graphs {
		for i := 0; g.isNamedByLabels() && i < len(g.labels); i++ {
			ids[g.Names.At(i)], labels[g.labels[i]] = true, true
		}
	}
	if len(labels) == 0 {
		return false
	}
	lead := 0 // of the labels over the ids
	for _, g := range graphs {
		for i := 0; !g.isNamedByLabels() && i < g.Agents; i++ {
			if name := g.Names.At(i); labels[name] && !ids[name] {
				lead++
			} else if ids[name] && !labels[name] {
				lead--
			}
		}
	}
	return lead >= 0
}

// rejectConflictingLabels refuses a sequence whose files share labels, but pair them with ids differently.
func rejectConflictingLabels(graphs []*Graph) error {
	type node struct{ id, label, path string }
	byID, byLabel := map[string]node{}, map[string]node{}
	var conflict []node
	shared := false
	for _, g := range graphs {
		for i, label := range g.labels {
			n := node{g.Names.At(i), label, g.Path}
			for _, earlier := range []node{byLabel[n.label], byID[n.id]} {
				shared = shared || earlier.label == n.label
				if earlier.id != "" && (earlier.id != n.id || earlier.label != n.label) && conflict == nil {
					conflict = []node{earlier, n}
				}
			}
			byID[n.id], byLabel[n.label] = n, n
		}
	}
	if conflict == nil || !shared {
		return nil
	}
	a, b := conflict[0], conflict[1]
	return fault.Input("node %s is labelled %s in %s, but node %s is labelled %s in %s, so the files may be matched by id or by label; "+
		"give each agent the same id in every file, and the same label or none", excerpt(a.id), excerpt(a.label), a.path, excerpt(b.id), excerpt(b.label), b.path)
}
