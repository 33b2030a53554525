package arrayfile

import (
	"encoding/binary"
	"math"
)

// idxType returns the type that an IDX file's third byte stands for, or "".
func idxType(b byte) string {
	return map[byte]string{0x08: "u1", 0x09: "i1", 0x0b: "i2", 0x0c: "i4", 0x0d: "f4", 0x0e: "f8"}[b]
}

// isIDX looks for two zero bytes, a type and a number of dimensions.
func isIDX(raw []byte) bool {
	return len(raw) >= 4 && raw[0] == 0 && raw[1] == 0 && idxType(raw[2]) != "" && raw[3] >= 1 && raw[3] <= 8
}

func listIDX(raw []byte) ([]*Variable, error) {
	code, body := idxType(raw[2]), stream{plain: raw[4:]}
	v := &Variable{Type: numpyTypeName(code)}
	for range raw[3] {
		side, err := body.take(4)
		if err != nil {
			return nil, err
		}
		v.Shape = append(v.Shape, int(min(binary.BigEndian.Uint32(side), math.MaxInt32)))
	}
	v.read = func() (*Matrix, error) {
		s := body
		stored, err := s.takeNumbers(encodingOf(code, binary.BigEndian), v.Len())
		if err == nil {
			err = s.finish(0)
		}
		if err != nil {
			return nil, err
		}
		return denseMatrix(stored, v.Shape, false)
	}
	return []*Variable{v}, nil
}
