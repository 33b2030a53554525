package arrayfile

import (
	"encoding/binary"
	"slices"
	"strconv"
	"testing"
)

// checkSound reads every variable. Whatever is accepted must be a whole matrix of the listed shape.
func checkSound(t *testing.T, raw []byte) {
	f, err := Open(raw)
	if err != nil {
		return
	}
	_, _ = f.String(), f.Arrays()
	for _, v := range f.Variables {
		rows, columns := v.Dims()
		// A sparse matrix may rightly have millions of empty rows.
		if v.Sparse && rows > 1<<16 {
			continue
		}
		m, err := v.Read()
		if err != nil {
			continue
		}
		if m.Rows != rows || m.Cols != columns || m.IsSparse() != v.Sparse || !v.Sparse && len(m.Values) != rows*columns {
			t.Fatalf("%s gives %+v", v, m)
		}
		for i := range m.Rows {
			previous := -1
			for j, x := range m.Row(i) {
				if j <= previous || j >= m.Cols || x == 0 {
					t.Fatalf("%s: row %d has %v in column %d, after column %d", v, i, x, j, previous)
				}
				previous = j
			}
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range []string{"version3.npy", "version4.mat", "csr.npz"} {
		f.Add(fixture(f, name))
	}
	f.Add(encode(binary.BigEndian, "\x00\x00\x08\x02", []int32{2, 2}, []uint8{1, 2, 3, 4}))
	f.Fuzz(checkSound)
}

// FuzzMATVariable changes a variable before it is compressed, since a checksum stops any change after.
func FuzzMATVariable(f *testing.F) {
	little := binary.LittleEndian
	f.Add(slices.Concat(matHead(little, 6, 0, "X", 2, 3, 2), matElement(little, 9, sample)), false)
	f.Add(matSparseOf(little, 3, 0, sample[:2]), true)
	f.Fuzz(func(t *testing.T, variable []byte, compressed bool) {
		checkSound(t, matFile(little, compressed, variable))
	})
}

// FuzzSciPy likewise changes the members of a sparse .npz.
func FuzzSciPy(f *testing.F) {
	for form, shape := range map[string]string{"csr": "2,", "csc": "2,", "coo": "2,", "bsr": "2, 1, 1", "dia": "2, 1"} {
		f.Add(form, []byte{2, 2}, []byte{0, 1, 2}, []byte{1, 0}, npyOf("|i1", shape, []int8{5, 6}))
	}
	f.Fuzz(func(t *testing.T, form string, shape, starts, indices, data []byte) {
		members := map[string][]byte{"format": npyOf("|S3", "", form), "data": data}
		for name, values := range map[string][]byte{"shape": shape, "indptr": starts, "indices": indices, "row": indices, "col": starts[min(1, len(starts)):], "offsets": indices} {
			members[name] = npyOf("|i1", strconv.Itoa(len(values)), values)
		}
		checkSound(t, npzOf(t, members))
	})
}
