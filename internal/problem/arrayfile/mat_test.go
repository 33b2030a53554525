package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
)

// These build what MATLAB writes and SciPy cannot.

func matElement(order binary.ByteOrder, kind uint32, data any) []byte {
	content := encode(order, data)
	size := uint32(len(content))
	if size > 0 && size <= 4 {
		return encode(order, size<<16|kind, content, make([]byte, 4-size))
	}
	return encode(order, kind, size, content, make([]byte, -size&7))
}

func matHead(order binary.ByteOrder, class, flags uint32, name string, shape ...int32) []byte {
	return slices.Concat(matElement(order, 6, []uint32{class | flags, 0}), matElement(order, 5, shape), matElement(order, 1, name))
}

// matSparseOf has one column, with its values in the first rows.
func matSparseOf[T any](order binary.ByteOrder, rows int32, flags uint32, values []T) []byte {
	return slices.Concat(matHead(order, matSparse, flags, "S", rows, 1),
		matElement(order, 5, []int32{0, 1}[:len(values)]), matElement(order, 5, []int32{0, int32(len(values))}), matElement(order, 9, values))
}

func matFile(order binary.ByteOrder, compressed bool, variables ...[]byte) []byte {
	file := encode(order, fmt.Sprintf("%-124s", matSignature), uint16(0x100), uint16('M'<<8|'I'))
	for _, v := range variables {
		element := encode(order, uint32(matMatrix), uint32(len(v)), v)
		if compressed {
			var packed bytes.Buffer
			w, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
			_, _ = w.Write(element) // a buffer cannot fail
			_ = w.Close()
			element = encode(order, uint32(matCompressed), uint32(packed.Len()), packed.Bytes())
		}
		file = append(file, element...)
	}
	return file
}

func TestWhatMATLABWrites(t *testing.T) {
	const double, logical = 6, 0x200
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, compressed := range []bool{false, true} {
			raw := matFile(order, compressed,
				slices.Concat(matHead(order, double, 0, "narrowed", 2, 2), matElement(order, 3, []int16{1, -300, 2, 4})),
				slices.Concat(matHead(order, double, 0, "tiny", 1, 3), matElement(order, 2, []uint8{7, 8, 255})),
				slices.Concat(matElement(order, 6, []uint32{matOpaque, 0}), matElement(order, 1, "T"), matElement(order, 1, "MCOS"), matElement(order, 1, "table")),
				matSparseOf(order, 3, logical, []uint8{1, 1}),
				slices.Concat(matHead(order, 9, 0, "", 1, 1), matElement(order, 2, []uint8{0})),
			)
			wantMatrix(t, raw, "narrowed", 2, []float64{1, 2, -300, 4})
			wantMatrix(t, raw, "tiny", 1, []float64{7, 8, 255})
			wantMatrix(t, raw, "S", 3, []float64{1, 1, 0})
			wantError(t, raw, "T", "writetable(T, ")
			f, err := Open(raw)
			must(t, err)
			if want := `"narrowed" (2×2 double), "tiny" (1×3 double), "T" (table), "S" (3×1 sparse logical)`; f.String() != want {
				t.Errorf("got the list %s, want %s", f, want)
			}
			wantError(t, raw[:len(raw)-3], "tiny", "cut short")
		}
	}
}

func TestOtherKindsOfMATFileGetAdvice(t *testing.T) {
	const octave = "# Created by Octave 8.4.0\n"
	const plain = "# name: X\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n\n\n"
	for raw, part := range map[string]string{
		"MATLAB 7.3 MAT-file, Platform: GLNXA64":               "version 7.3 (HDF5), and only versions 5 to 7 are read; in MATLAB, run s = load('old.mat'); save('new.mat', '-struct', 's', '-v7')",
		string(fixture(t, "version4.mat")):                     "version 4",
		fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.0 MAT-file"): "version 7.3",
		"\x89HDF\r\n\x1a\n":                                    "HDF5",
		"Octave-1-L\x00":                                       "Octave's own binary",
		octave + plain + plain:                                 "Octave's own text",
		octave + "# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 5\n": "save('-v7'",
		matSignature: "header is incomplete",
		string(matFile(binary.LittleEndian, false)): "no variables",
	} {
		wantError(t, []byte(raw), "", part)
	}
	for _, text := range []string{"", "1,2\n3,4\n", octave + plain, "# name: iris\n1 2\n", "1\x00\x00\x00,\x00\x00\x002\x00\x00\x00\n\x00\x00\x003\x00\x00\x00,\x00\x00\x00"} {
		if kind := Detect([]byte(text)); kind != "" {
			t.Errorf("%q is taken for %s", text, kind)
		}
	}
}
