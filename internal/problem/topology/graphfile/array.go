package graphfile

import (
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/arrayfile"
)

// readArray reads a square matrix from a MATLAB or NumPy file.
func (b *builder) readArray(raw []byte, name string) error {
	file, err := arrayfile.Open(raw)
	if err != nil {
		return b.fail(0, "%v", err)
	}
	v, err := b.chooseVariable(file, name)
	if err != nil {
		return err
	}
	switch {
	case len(v.Shape) != 2 || v.Shape[0] != v.Shape[1]:
		return b.fail(0, "%s is not a square matrix; save the graph's adjacency or mixing matrix, or write its links as text, one a line", v)
	case v.Shape[0] > limits.Agents:
		return b.fail(0, "%s is above the limit of %d agents; use a smaller graph", v, limits.Agents)
	}
	if err := host.CheckRoom(int64(v.Shape[0])*bytesPerAgent, "the graph"); err != nil {
		return b.fail(0, "%v", err)
	}
	m, err := v.Read()
	if err != nil {
		return b.fail(0, "%v", err)
	}
	for i := range m.Rows {
		for j, weight := range m.Row(i) {
			if math.IsNaN(weight) || math.IsInf(weight, 0) {
				return b.fail(0, "%s holds %v in row %d, column %d, counted from 1; write 0 where there is no link", v, weight, i+1, j+1)
			}
			b.link(int32(i), int32(j), weight)
		}
	}
	if name == "" && len(file.Arrays()) > 1 {
		b.note("the graph is its only matrix, %s", v)
	}
	b.Format, b.Matrix, b.Names = file.Format, true, consecutiveNames(0, m.Rows)
	return nil
}

// chooseVariable returns the variable of a name, or else the file's only matrix.
func (b *builder) chooseVariable(file *arrayfile.File, name string) (*arrayfile.Variable, error) {
	if name != "" {
		v, err := file.Find("graph.variable", name)
		if err != nil {
			return nil, b.fail(0, "%v", err)
		}
		return v, nil
	}
	if len(file.Variables) == 1 {
		return file.Variables[0], nil
	}
	switch matrices := slices.DeleteFunc(slices.Clone(file.Arrays()), (*arrayfile.Variable).IsVector); len(matrices) {
	case 0:
		return nil, b.fail(0, "it holds %s, and none is a square matrix; save the graph's adjacency or mixing matrix", file)
	case 1:
		return matrices[0], nil
	}
	return nil, b.fail(0, "it holds %s; set graph.variable to the name of the graph's matrix", file)
}
