package graphfile

import (
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// Union numbers the agents of several graphs together, matching them by name.
// numbers[g][i] is the place in the union of graph g's agent i.
func Union(graphs []*Graph) (names *Names, numbers [][]int32, err error) {
	ids, labels := make([]*Names, len(graphs)), make([]*Names, len(graphs))
	for i, g := range graphs {
		if g.allWeightsZero && len(graphs) > 1 {
			return nil, nil, fault.Input("%s: every weight is 0, so this step may have all its links or none; remove the weights, or the links", g.Path)
		}
		ids[i], labels[i] = g.Names, g.Names
	}
	byLabels := matchByLabel(graphs)
	if len(graphs) == 1 && !byLabels {
		return ids[0], [][]int32{identity(ids[0].Len())}, nil
	}
	names, numbers = unite(ids)
	if !byLabels {
		return names, numbers, rejectConflictingLabels(graphs)
	}
	for i, g := range graphs {
		if g.isNamedByLabels() {
			labels[i] = namesOf(g.labels)
		}
	}
	byLabel, labelNumbers := unite(labels)
	// Words have no order of their own, so they keep that of ids which agree with them.
	if order := correspondence(numbers, labelNumbers, names.Len()); order != nil && byLabel.Len() == names.Len() && !byLabel.allIntegers() {
		return byLabel.Select(order), numbers, nil
	}
	return byLabel, labelNumbers, nil
}

// unite merges lists of ids.
func unite(lists []*Names) (names *Names, numbers [][]int32) {
	numbers = make([][]int32, len(lists))
	var ids idTable
	for g, list := range lists {
		numbers[g] = make([]int32, list.Len())
		for i := range numbers[g] {
			if list.isText(i) {
				numbers[g][i] = ids.text(list.texts[i])
			} else {
				numbers[g][i] = ids.integer(list.numbers[i])
			}
		}
	}
	names, final := ids.finalOrder()
	for _, number := range numbers {
		for i := range number {
			number[i] = final[number[i]]
		}
	}
	return names, numbers
}

// correspondence maps the numbers in from to those in to, or is nil if one of them has two images.
func correspondence(from, to [][]int32, agents int) []int32 {
	image := slices.Repeat([]int32{-1}, agents)
	for g, numbers := range from {
		for i, number := range numbers {
			if image[number] >= 0 && image[number] != to[g][i] {
				return nil
			}
			image[number] = to[g][i]
		}
	}
	return image
}
