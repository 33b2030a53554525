package dataset

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const npySignature = "\x93NUMPY"

var errNPYHeader = errors.New("it has no valid NumPy header; save it again with numpy.save, or check data.format")

// readNPY reads an array of one or two dimensions. It checks the header's
// claims against the file's length before it allocates.
func readNPY(raw []byte, _ Options) (*grid, error) {
	header, body, err := splitNPY(raw)
	if err != nil {
		return nil, err
	}
	kind := npyField(header, "descr")
	if strings.HasPrefix(kind, "[") {
		return nil, errors.New("it is a structured NumPy array; save a plain one, as from DataFrame.to_numpy(float)")
	}
	kind, _, _ = strings.Cut(strings.TrimPrefix(kind, "'"), "'")
	size, decode := npyDecoder(kind)
	if decode == nil {
		return nil, fmt.Errorf("its NumPy type %s is complex, text, objects or otherwise not a plain real number; save it with astype(float)", quote(kind))
	}
	rows, width, err := npyShape(npyField(header, "shape"))
	if err != nil {
		return nil, err
	}
	if want := rows * width * size; len(body) != want {
		return nil, fmt.Errorf("its header promises %d by %d numbers in %d bytes, but %d follow; save one array again with numpy.save", rows, width, want, len(body))
	}
	rowStep, columnStep := width*size, size
	if order := npyField(header, "fortran_order"); strings.HasPrefix(order, "True") {
		rowStep, columnStep = size, rows*size
	} else if !strings.HasPrefix(order, "False") {
		return nil, errNPYHeader
	}
	g := newGrid(width, "row")
	g.add("NumPy array of %d by %d, type %s", rows, width, kind)
	g.cells, g.lines = make([]float64, rows*width), make([]int32, rows)
	for i := range rows {
		g.lines[i] = int32(i + 1)
		for j := range width {
			x := decode(body[i*rowStep+j*columnStep:])
			if math.IsNaN(x) || math.IsInf(x, 0) {
				x = g.textCell([]byte(strconv.FormatFloat(x, 'g', -1, 64)))
			}
			g.cells[i*width+j] = x
		}
	}
	return g, nil
}

func splitNPY(raw []byte) (header string, body []byte, err error) {
	if len(raw) < 12 || !hasPrefix(raw, npySignature) || raw[6] < 1 || raw[6] > 3 {
		return "", nil, errNPYHeader
	}
	start, length := 10, int(binary.LittleEndian.Uint16(raw[8:]))
	if raw[6] > 1 {
		start, length = 12, int(binary.LittleEndian.Uint32(raw[8:]))
	}
	if length > len(raw)-start {
		return "", nil, errNPYHeader
	}
	return strings.ReplaceAll(string(raw[start:start+length]), `"`, "'"), raw[start+length:], nil
}

// npyField returns the header, a Python dictionary, from a key's value onward.
func npyField(header, key string) string {
	_, rest, _ := strings.Cut(header, "'"+key+"'")
	return strings.TrimLeft(rest, ": ")
}

func npyShape(field string) (rows, width int, err error) {
	tuple, _, closed := strings.Cut(field, ")")
	if !closed {
		return 0, 0, errNPYHeader
	}
	sides := strings.FieldsFunc(tuple, func(r rune) bool { return strings.ContainsRune("(, L", r) })
	if len(sides) < 1 || len(sides) > 2 {
		return 0, 0, fmt.Errorf("the array has %d dimensions; reshape it to a row per sample", len(sides))
	}
	shape := [2]int{1, 1}
	for k, side := range sides {
		if shape[k], err = strconv.Atoi(side); err != nil || shape[k] < 0 {
			return 0, 0, errNPYHeader
		}
		if shape[k] == 0 {
			return 0, 0, errNoRows
		}
	}
	return shape[0], shape[1], checkSize(shape[0], shape[1])
}

// npyDecoder returns the size and the reader of a type such as "<f8", or nil.
func npyDecoder(kind string) (int, func([]byte) float64) {
	if len(kind) != 3 || !strings.ContainsRune("<>|=", rune(kind[0])) {
		return 0, nil
	}
	var order binary.ByteOrder = binary.LittleEndian
	if kind[0] == '>' {
		order = binary.BigEndian
	}
	return int(kind[2] - '0'), map[string]func([]byte) float64{
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"f2": func(b []byte) float64 { return halfFloat(order.Uint16(b)) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
	}[kind[1:]]
}

func halfFloat(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
