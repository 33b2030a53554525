package arrayfile

import (
	"slices"
	"strings"
)

// scipyLayout is one of the forms in which save_npz stores a sparse matrix.
type scipyLayout struct {
	// indices names the members that place the numbers of the member "data".
	indices []string
	read    func(m scipyMatrix) (*Matrix, error)
}

// scipyMatrix is a sparse matrix's members, once read.
type scipyMatrix struct {
	rows, columns int
	data          numbers
	dataShape     []int
	indices       []numbers // in the order of scipyLayout.indices
}

var scipyLayouts = map[string]scipyLayout{
	"csr": {[]string{"indptr", "indices"}, scipyMatrix.blockRows},
	"bsr": {[]string{"indptr", "indices"}, scipyMatrix.blockRows},
	"csc": {[]string{"indptr", "indices"}, scipyMatrix.compressedColumns},
	"coo": {[]string{"row", "col"}, scipyMatrix.coordinates},
	"dia": {[]string{"offsets"}, scipyMatrix.diagonals},
}

// scipyVariable returns the sparse matrix among an .npz's members, or nil, and
// the names of the members that make it up.
func scipyVariable(members map[string]*npyArray) (*Variable, []string, error) {
	data, shape := members["data"], members["shape"]
	layout, known := scipyLayouts[shortText(members["format"])]
	if !known || data == nil || shape == nil || shape.decode == nil || product(shape.shape) != 2 ||
		slices.ContainsFunc(layout.indices, func(name string) bool { return members[name] == nil || members[name].decode == nil }) {
		return nil, nil, nil
	}
	sides, err := shape.numbers(shape.encoding)
	if err != nil {
		return nil, nil, err
	}
	v := data.variable("matrix")
	if v.Sparse, v.Shape = true, []int{sides.index(0), sides.index(1)}; slices.Contains(v.Shape, -1) {
		return nil, nil, damaged("a sparse matrix's shape is negative, or past any limit")
	}
	if v.IsNumeric() {
		v.read = func() (*Matrix, error) { return layout.load(members, v.Shape[0], v.Shape[1]) }
	}
	return v, append([]string{"format", "shape", "data", "_is_array"}, layout.indices...), nil
}

// shortText returns a member that is one word of three letters, or "".
func shortText(a *npyArray) string {
	if a == nil || product(a.shape) != 1 || a.code != "S3" && a.code != "U3" {
		return ""
	}
	word, err := a.numbers(encoding{size: map[string]int{"S3": 3, "U3": 12}[a.code]})
	if err != nil {
		return ""
	}
	return strings.ReplaceAll(string(word.bytes), "\x00", "")
}

func (l scipyLayout) load(members map[string]*npyArray, rows, columns int) (*Matrix, error) {
	data := members["data"]
	m := scipyMatrix{rows: rows, columns: columns, dataShape: data.shape, indices: make([]numbers, len(l.indices))}
	var err error
	if m.data, err = data.numbers(data.encoding); err != nil {
		return nil, err
	}
	for k, name := range l.indices {
		if m.indices[k], err = members[name].numbers(members[name].encoding); err != nil {
			return nil, err
		}
	}
	if data.fortran {
		m.data = m.data.inRowMajorOrder(data.shape)
	}
	return l.read(m)
}

func (n numbers) inRowMajorOrder(shape []int) numbers {
	ordered := make([]byte, 0, len(n.bytes))
	for k := range n.len() {
		ordered = append(ordered, n.bytes[reverseIndex(k, shape)*n.size:][:n.size]...)
	}
	return numbers{n.encoding, ordered}
}

// blockRows reads BSR, and CSR as its case of 1×1 blocks.
func (m scipyMatrix) blockRows() (*Matrix, error) {
	height, width := 1, 1
	if len(m.dataShape) == 3 {
		height, width = m.dataShape[1], m.dataShape[2]
	}
	if height == 0 || width == 0 || m.rows%height != 0 || m.columns%width != 0 {
		return nil, damaged("a sparse matrix's blocks do not fit its shape")
	}
	starts, indices := m.indices[0], m.indices[1]
	return sparseMatrix(m.rows, m.columns, m.data.len(), func(visit func(i, j int, x float64)) error {
		return eachCompressed(m.rows/height, starts, min(indices.len(), m.data.len()/height/width), func(line, block int) {
			left := indices.index(block) * width
			for i := range height {
				for j := range width {
					visit(line*height+i, left+j, m.data.at((block*height+i)*width+j))
				}
			}
		})
	})
}

func (m scipyMatrix) compressedColumns() (*Matrix, error) {
	return compressedColumns(m.rows, m.columns, m.indices[0], m.indices[1], m.data)
}

func (m scipyMatrix) coordinates() (*Matrix, error) {
	rows, columns := m.indices[0], m.indices[1]
	if rows.len() != m.data.len() || columns.len() != m.data.len() {
		return nil, damaged("a sparse matrix's rows, columns and values differ in number")
	}
	return sparseMatrix(m.rows, m.columns, m.data.len(), func(visit func(i, j int, x float64)) error {
		for e := range m.data.len() {
			visit(rows.index(e), columns.index(e), m.data.at(e))
		}
		return nil
	})
}

// diagonals reads DIA, where data[d, j] is the entry (j - offsets[d], j), if there is one.
func (m scipyMatrix) diagonals() (*Matrix, error) {
	offsets := m.indices[0]
	if len(m.dataShape) != 2 || m.dataShape[0] != offsets.len() {
		return nil, damaged("a sparse matrix's diagonals and offsets differ in number")
	}
	length := m.dataShape[1]
	return sparseMatrix(m.rows, m.columns, m.data.len(), func(visit func(i, j int, x float64)) error {
		for d := range offsets.len() {
			for j := range min(length, m.columns) {
				if i := float64(j) - offsets.at(d); i >= 0 && i < float64(m.rows) {
					visit(int(i), j, m.data.at(d*length+j))
				}
			}
		}
		return nil
	})
}
