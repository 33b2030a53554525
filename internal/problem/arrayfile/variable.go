package arrayfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/limits"
)

// Variable describes one array, whose numbers are not read until Read.
type Variable struct {
	Name   string // empty in .npy and IDX files
	Shape  []int  // as the file claims it; empty for a NumPy scalar
	Type   string // in the file's own words, such as "double", "cell" or "float32"
	Sparse bool

	// Either read is set, or remedy says how to save the variable as numbers.
	read   func() (*Matrix, error)
	remedy string
	// remark marks a line of text, which MATLAB holds as a row of characters.
	remark bool
}

// IsNumeric reports whether the variable holds real numbers or logical values,
// which are all that Read takes.
func (v *Variable) IsNumeric() bool { return v.read != nil }

// IsVector reports whether the variable is a single row or column.
func (v *Variable) IsVector() bool {
	return len(v.Shape) == 1 || len(v.Shape) == 2 && slices.Contains(v.Shape, 1)
}

// Dims returns the size of the Matrix that Read gives: a row for each step
// along the first dimension. Columns past the limit on numbers count as one more.
func (v *Variable) Dims() (rows, columns int) {
	if len(v.Shape) == 0 {
		return 1, 1
	}
	return v.Shape[0], product(v.Shape[1:])
}

// Len returns the number of entries, a sparse array's zeros included. Past the
// limit on numbers it stops at one more.
func (v *Variable) Len() int { return product(v.Shape) }

func product(sides []int) int {
	const tooMany = limits.Entries + 1
	n := int64(1)
	for _, side := range sides {
		n = min(n*int64(min(side, tooMany)), tooMany)
	}
	return int(n)
}

// isRemark is false of a struct or an object of any shape, which may hold anything.
func (v *Variable) isRemark() bool {
	return v.remark || v.Len() == 0 || v.Len() == 1 && v.IsNumeric()
}

// Read returns the numbers. An array of over two dimensions is flattened as
// NumPy's reshape(len(a), -1) would. NaN and infinities are kept.
func (v *Variable) Read() (*Matrix, error) {
	if !v.IsNumeric() {
		return nil, fmt.Errorf("%s is not an array of real numbers; %s", v, v.remedy)
	}
	if v.Len() == 0 {
		return nil, fmt.Errorf("%s is empty; check that it was saved in full", v)
	}
	m, err := v.read()
	if err != nil && v.Name != "" {
		return nil, fmt.Errorf("%s: %w", v, err)
	}
	return m, err
}

// String gives the name and shape, as in `"X" (12×3 double)`.
func (v *Variable) String() string {
	const longestName = 64
	name := "the array"
	if v.Name != "" {
		name = fmt.Sprintf("%.*q", longestName, v.Name)
	}
	sides := make([]string, len(v.Shape))
	for k, side := range v.Shape {
		sides[k] = strconv.Itoa(side)
	}
	kind := v.Type
	if v.Sparse {
		kind = "sparse " + kind
	}
	return fmt.Sprintf("%s (%s)", name, strings.TrimSpace(strings.Join(sides, "×")+" "+kind))
}
