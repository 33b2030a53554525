package dataset

import (
	"fmt"
	"math"
	"strconv"

	"github.com/apdperf/apdperf/internal/problem/arrayfile"
)

const npySignature = "\x93NUMPY"

func isNumPy(raw []byte) bool {
	kind := arrayfile.Detect(raw)
	return kind == "npy" || kind == "npz"
}

// readNPY reads an array of one or two dimensions.
func readNPY(raw []byte, _ Options) (*grid, error) {
	file, err := arrayfile.Open(raw)
	if err != nil {
		return nil, err
	}
	v := file.Variables[0]
	if len(file.Variables) > 1 || v.Sparse {
		return nil, fmt.Errorf("it holds %s; save one dense array", file)
	}
	if len(v.Shape) > 2 {
		return nil, fmt.Errorf("the array has %d dimensions; reshape it to a row per sample", len(v.Shape))
	}
	m, err := v.Read()
	if err != nil {
		return nil, err
	}
	if err := checkSize(1, m.Cols); err != nil {
		return nil, err
	}
	g := newGrid(m.Cols, "row")
	g.add("NumPy: %s", v)
	g.cells, g.lines = m.Values, make([]int32, m.Rows)
	for i := range g.lines {
		g.lines[i] = int32(i + 1)
	}
	for k, x := range g.cells {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			g.cells[k] = g.textCell([]byte(strconv.FormatFloat(x, 'g', -1, 64)))
		}
	}
	return g, nil
}
