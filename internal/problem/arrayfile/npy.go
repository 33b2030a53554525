package arrayfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

const npySignature = "\x93NUMPY"

var errNPYHeader = errors.New("it has no valid NumPy header; save it again with numpy.save")

// npyArray is a .npy file, alone or in an .npz, whose header has been read.
type npyArray struct {
	code    string // the type without its byte order, such as "f8"; "V" if structured
	shape   []int
	fortran bool
	encoding
	// open gives the file from its start.
	open       func() (*stream, error)
	headerSize int64
}

func listNPY(raw []byte) ([]*Variable, error) {
	a, err := openNPY(func() (*stream, error) { return &stream{plain: raw}, nil })
	if err != nil {
		return nil, err
	}
	return []*Variable{a.variable("")}, nil
}

func openNPY(open func() (*stream, error)) (*npyArray, error) {
	s, err := open()
	if err != nil {
		return nil, err
	}
	text, size, err := takeNPYHeader(s)
	if err != nil {
		return nil, err
	}
	reader, err := npy.NewReader(bytes.NewReader(respellNPYHeader(text)))
	if err != nil {
		return nil, errNPYHeader
	}
	header := reader.Header.Descr
	const mostDimensions = 64 // as in NumPy
	kind := strings.Trim(header.Type, "'")
	if len(kind) < 2 || !strings.Contains("<>|=", kind[:1]) || len(header.Shape) > mostDimensions ||
		slices.ContainsFunc(header.Shape, func(side int) bool { return side < 0 }) {
		return nil, errNPYHeader
	}
	var order binary.ByteOrder = binary.LittleEndian
	if kind[0] == '>' {
		order = binary.BigEndian
	}
	return &npyArray{kind[1:], header.Shape, header.Fortran, encodingOf(kind[1:], order), open, size}, nil
}

// takeNPYHeader returns the header's text, a Python dictionary, and where the numbers start.
func takeNPYHeader(s *stream) (text string, end int64, err error) {
	start, err := s.take(8)
	if err != nil || !bytes.HasPrefix(start, []byte(npySignature)) || start[6] < 1 || start[6] > 3 {
		return "", 0, errNPYHeader
	}
	field, err := s.take(2 * int64(min(start[6], 2)))
	if err != nil {
		return "", 0, errNPYHeader
	}
	const longest = 1 << 20
	length := int64(binary.LittleEndian.Uint32(append(slices.Clone(field), 0, 0)))
	if length > longest {
		return "", 0, errNPYHeader
	}
	header, err := s.take(length)
	return string(header), int64(8+len(field)) + length, err
}

// respellNPYHeader writes a header as today's NumPy does. npyio cuts it at
// fixed places, and would misread or panic on what other writers produce: keys
// in another order, no last comma, Python 2's 3L, or version 3.
func respellNPYHeader(text string) []byte {
	text = strings.NewReplacer(`"`, "'", " ", "").Replace(text)
	value := func(key, open, end string) string {
		_, rest, _ := strings.Cut(text, "'"+key+"':"+open)
		inside, _, closed := strings.Cut(rest, end)
		if !closed || strings.ContainsAny(inside, "':}") {
			return "?"
		}
		return inside
	}
	kind := value("descr", "'", "'")
	if strings.Contains(text, "'descr':[") {
		kind = "|V"
	}
	// Both True and False end at their only e.
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %se, 'shape': (%s), }\n",
		kind, value("fortran_order", "", "e"), strings.ReplaceAll(value("shape", "(", ")"), "L", ""))
	return append(binary.LittleEndian.AppendUint32([]byte(npySignature+"\x02\x00"), uint32(len(header))), header...)
}

func (a *npyArray) variable(name string) *Variable {
	v := &Variable{Name: name, Shape: a.shape, Type: numpyTypeName(a.code)}
	switch a.code[0] {
	case 'O':
		v.remedy = "pickles are never loaded, since they can run code; save it with astype(float), or a sparse matrix with scipy.sparse.save_npz"
	case 'V':
		v.remedy = "save a plain array, as from DataFrame.to_numpy(float)"
	case 'S', 'U':
		v.remedy, v.remark = "number its classes, as numpy.unique(a, return_inverse=True) does", v.Len() == 1
	case 'c':
		v.remedy = "save its real part"
	default:
		v.remedy = "save it with astype(float)"
	}
	if a.decode != nil {
		v.read = a.matrix
	}
	return v
}

func (a *npyArray) matrix() (*Matrix, error) {
	stored, err := a.numbers(a.encoding)
	if err != nil {
		return nil, err
	}
	return denseMatrix(stored, a.shape, a.fortran)
}

// numbers returns all the entries, in the order in which they are stored.
func (a *npyArray) numbers(e encoding) (numbers, error) {
	s, err := a.open()
	if err != nil {
		return numbers{}, err
	}
	if _, err := s.take(a.headerSize); err != nil {
		return numbers{}, err
	}
	stored, err := s.takeNumbers(e, product(a.shape))
	if err != nil {
		return numbers{}, err
	}
	return stored, s.finish(0)
}

// numpyTypeName turns a code such as "f8" into a name such as "float64".
func numpyTypeName(code string) string {
	if stem, sized := map[byte]string{'f': "float", 'i': "int", 'u': "uint", 'c': "complex"}[code[0]]; sized {
		size, _ := strconv.Atoi(code[1:])
		return stem + strconv.Itoa(8*size)
	}
	if name, known := map[byte]string{'b': "bool", 'O': "pickled objects", 'V': "structured", 'S': "text", 'U': "text", 'M': "dates", 'm': "durations"}[code[0]]; known {
		return name
	}
	return "of unknown type"
}
