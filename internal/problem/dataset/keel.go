package dataset

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// KEEL's files are ARFF with two more lines: @inputs lists the features, and
// @outputs the label. Either may be left out, and then means all the rest.

// keelMissing is KEEL's other way to write ?.
const keelMissing = "<null>"

func arffNames(list []byte) []string {
	var names []string
	for list = bytes.TrimSpace(list); len(list) > 0 && list[0] != '%'; {
		name, rest, err := arffToken(list, ", \t")
		if err != nil {
			return append(names, string(list))
		}
		if len(name) > 0 {
			names = append(names, string(name))
		}
		list = bytes.TrimSpace(bytes.TrimPrefix(rest, []byte{','}))
	}
	return names
}

// applyInputsAndOutputs sets the label, and marks the attributes that are no features.
func (r *arffReader) applyInputsAndOutputs() error {
	if r.inputs == nil && r.outputs == nil || r.options.asFirstRelease {
		return nil
	}
	inputs, err := r.attributesNamed("@inputs", r.inputs)
	if err != nil {
		return err
	}
	outputs, err := r.attributesNamed("@outputs", r.outputs)
	if err != nil {
		return err
	}
	var unused []int
	for j := range r.width {
		if len(inputs) > 0 && !slices.Contains(inputs, j) && !slices.Contains(outputs, j) {
			unused = append(unused, j)
		}
	}
	if r.labelReason = "as @outputs says"; len(outputs) == 0 {
		outputs, unused, r.labelReason = unused, nil, "the one that @inputs leaves out"
	}
	switch {
	case len(outputs) == 1:
		r.label = outputs[0]
	case len(outputs) > 1 && r.options.Label == Column{}:
		return fmt.Errorf("it declares several outputs, %s, but a sample has one label; pick one, as with data.label = %d", r.titles(outputs), outputs[0]+1)
	default:
		unused = append(unused, outputs...)
	}
	r.unused = map[int]bool{}
	for _, j := range unused {
		r.unused[j] = true
	}
	if len(unused) > 0 {
		r.revised = true
		r.add("not among the @inputs, so no features: %s", r.titles(unused))
	}
	return nil
}

func (r *arffReader) attributesNamed(keyword string, names []string) ([]int, error) {
	places := map[string]int{}
	for j, name := range r.names {
		places[strings.ToLower(name)] = j
	}
	for j, name := range r.names {
		places[name] = j
	}
	var columns []int
	for _, name := range names {
		j, found := places[name]
		if !found {
			j, found = places[strings.ToLower(name)]
		}
		if !found {
			return nil, fmt.Errorf("%s names %s, but no @attribute has that name; mend the line, or remove it", keyword, quote(name))
		}
		columns = append(columns, j)
	}
	slices.Sort(columns)
	return slices.Compact(columns), nil
}
