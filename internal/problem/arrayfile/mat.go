package arrayfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// The classes of MATLAB's variables. Those from matSparse to matUint64 are numbers.
const (
	matCell   = 1
	matStruct = 2
	matChar   = 4
	matSparse = 5
	matUint64 = 15
	// matOpaque covers tables, strings, graphs and other objects.
	matOpaque = 17
)

var matClassNames = [...]string{
	1: "cell", "struct", "object", "char", "double", "double", "single",
	"int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "function handle", "object",
}

// matHeader is what opens each variable.
type matHeader struct {
	class            int
	complex, logical bool
	shape            []int
	name, typeName   string
}

func listMAT(raw []byte) ([]*Variable, error) {
	if err := refuseOtherMAT(raw); err != nil {
		return nil, err
	}
	order := matByteOrder(raw)
	if order == nil {
		return nil, damaged("its MAT-file header is incomplete")
	}
	var variables []*Variable
	places := map[string]int{}
	for file := (stream{plain: raw[matHeaderSize:]}); len(file.plain) > 0; {
		tag, err := file.take(8)
		if err != nil {
			return nil, err
		}
		content, err := file.take(int64(order.Uint32(tag[4:])))
		if err != nil {
			return nil, err
		}
		v, err := matVariable(order.Uint32(tag), content, order)
		if err != nil {
			return nil, err
		}
		// MATLAB keeps its objects' insides under no name. Of two variables with one name, load keeps the last.
		if k, repeated := places[v.Name]; repeated {
			variables[k] = v
		} else if v.Name != "" {
			places[v.Name], variables = len(variables), append(variables, v)
		}
	}
	return variables, nil
}

func matVariable(kind uint32, content []byte, order binary.ByteOrder) (*Variable, error) {
	open := func() (*matReader, matHeader, error) {
		r, err := openMATVariable(kind, content, order)
		if err != nil {
			return nil, matHeader{}, err
		}
		h, err := r.header()
		return r, h, err
	}
	_, h, err := open()
	if err != nil {
		return nil, err
	}
	v := &Variable{Name: h.name, Shape: h.shape, Type: h.typeName, Sparse: h.class == matSparse, remedy: h.remedy()}
	v.remark = h.class == matChar && h.shape[0] == 1
	if v.remedy == "" {
		v.read = func() (*Matrix, error) {
			r, _, err := open()
			if err != nil {
				return nil, err
			}
			if v.Sparse {
				return r.sparse(h)
			}
			return r.dense(h)
		}
	}
	return v, nil
}

func (r *matReader) header() (matHeader, error) {
	// An object has its name, the word MCOS and its class where others have a shape and a name.
	var fields [][]byte
	for want := 3; len(fields) < want; {
		field, err := r.field()
		if err != nil {
			return matHeader{}, err
		}
		if fields = append(fields, field); len(fields[0]) != 8 {
			return matHeader{}, damaged("a variable has no flags")
		}
		if r.order.Uint32(fields[0])&0xff == matOpaque {
			want = 4
		}
	}
	flags := r.order.Uint32(fields[0])
	h := matHeader{class: int(flags & 0xff), complex: flags&0x800 != 0, logical: flags&0x200 != 0, name: string(fields[2])}
	switch {
	case h.class == 0 || h.class >= len(matClassNames):
		return h, damaged("a variable has the unknown class %d", h.class)
	case h.class == matOpaque:
		h.name, h.typeName = string(fields[1]), identifier(fields[3])
		return h, nil
	case h.logical:
		h.typeName = "logical"
	case h.complex:
		h.typeName = "complex " + matClassNames[h.class]
	default:
		h.typeName = matClassNames[h.class]
	}
	for side := range slices.Chunk(fields[1][:len(fields[1])&^3], 4) {
		if r.order.Uint32(side) > math.MaxInt32 {
			return h, damaged("a variable's shape is negative")
		}
		h.shape = append(h.shape, int(r.order.Uint32(side)))
	}
	if len(h.shape) < 2 || h.class == matSparse && len(h.shape) > 2 {
		return h, damaged("a variable has %d dimensions", len(h.shape))
	}
	return h, nil
}

// identifier keeps of a file's word only what is safe to print unquoted.
func identifier[T string | []byte](word T) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '.' {
			return r
		}
		return -1
	}, string(word[:min(len(word), 64)]))
}

// remedy says how to make real numbers of a variable, and is empty if it is that already.
func (h matHeader) remedy() string {
	name := identifier(h.name)
	switch {
	case h.class == matStruct:
		return fmt.Sprintf("in MATLAB, save its fields as variables: save('new.mat', '-struct', '%s', '-v7')", name)
	case h.class == matCell:
		return fmt.Sprintf("in MATLAB, save cell2mat(%s) instead, or for names of classes double(categorical(%[1]s))", name)
	case h.class == matChar:
		return fmt.Sprintf("in MATLAB, save double(categorical(cellstr(%s))) instead", name)
	case h.typeName == "table":
		return fmt.Sprintf("in MATLAB, save it as text: writetable(%s, 'new.csv')", name)
	case h.typeName == "graph" || h.typeName == "digraph":
		return fmt.Sprintf("in MATLAB, save adjacency(%s) instead", name)
	case h.class < matSparse || h.class > matUint64:
		return "in MATLAB, save its numbers as a plain matrix"
	case h.complex:
		return fmt.Sprintf("in MATLAB, save real(%s) instead", name)
	}
	return ""
}

// matPadding is the most that may follow a variable's last element.
const matPadding = 7

func (r *matReader) dense(h matHeader) (*Matrix, error) {
	if err := checkSize(product(h.shape), 8); err != nil {
		return nil, err
	}
	stored, err := r.numbers(product(h.shape))
	if err != nil {
		return nil, err
	}
	if err := r.finish(matPadding); err != nil {
		return nil, err
	}
	return denseMatrix(stored, h.shape, true)
}

func (r *matReader) sparse(h matHeader) (*Matrix, error) {
	var rows, starts, values numbers
	for _, part := range []*numbers{&rows, &starts, &values} {
		var err error
		if *part, err = r.numbers(-1); err != nil {
			return nil, err
		}
	}
	if err := r.finish(matPadding); err != nil {
		return nil, err
	}
	// MATLAB stores logical values a byte each, yet tags them as doubles.
	if h.logical && len(values.bytes) <= rows.len() {
		values.encoding = encodingOf("b1", r.order)
	}
	return compressedColumns(h.shape[0], h.shape[1], starts, rows, values)
}
