package arrayfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// The 4×3 matrix that the fixtures hold in every form.
var sample = []float64{1, 0, 2, 0, 0, 0, 3, 4, 0, 0, 5, 6}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	raw, err := os.ReadFile(filepath.Join("testdata", name))
	must(t, err)
	return raw
}

// read returns the variable of a name, or with "" the first.
func read(raw []byte, name string) (*Matrix, error) {
	f, err := Open(raw)
	if err != nil {
		return nil, err
	}
	v := f.Variables[0]
	if name != "" {
		if v, err = f.Find("data.variable", name); err != nil {
			return nil, err
		}
	}
	return v.Read()
}

func wantMatrix(t *testing.T, raw []byte, name string, rows int, want []float64) *Matrix {
	t.Helper()
	m, err := read(raw, name)
	must(t, err)
	got, err := m.Dense()
	must(t, err)
	if m.Rows != rows || m.Rows*m.Cols != len(want) || !slices.Equal(got, want) {
		t.Errorf("%s: got %d×%d %v, want %d rows of %v", name, m.Rows, m.Cols, got, rows, want)
	}
	return m
}

func wantError(t *testing.T, raw []byte, name, part string) {
	t.Helper()
	if _, err := read(raw, name); err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("%s: got the error %v, want one with %q", name, err, part)
	}
}

func TestFilesWrittenByNumPyAndSciPy(t *testing.T) {
	logical := []float64{1, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 1}
	var cube []float64
	for k := range 24 {
		cube = append(cube, float64(k))
	}
	for _, file := range []string{"plain.mat", "compressed.mat", "plain.npz", "compressed.npz"} {
		t.Run(file, func(t *testing.T) {
			raw, names := fixture(t, file), strings.Fields("f8 f4 i1 i2 i4 i8 u1 u2 u4 u8")
			refusals := map[string]string{"nothing": "is empty", "title": "not an array of real numbers", "absent": `no variable "absent"; the file holds "f8" (4×3 `}
			if Detect(raw) == "mat" {
				names = append(names, "sparse")
				wantMatrix(t, raw, "sparse_logical", 4, logical)
				refusals["names"], refusals["record"], refusals["roots"] = "(1×4 cell)", "'-struct', 'record'", "real(roots)"
			} else {
				names = append(names, "f2", "big", "fortran")
				wantMatrix(t, raw, "fortran_cube", 2, cube)
				refusals["names"], refusals["record"], refusals["roots"] = "pickles are never loaded", "(4 structured)", "(4×3 complex128)"
			}
			for _, name := range names {
				if m := wantMatrix(t, raw, name, 4, sample); m.IsSparse() != (name == "sparse") {
					t.Errorf("%s: sparse is %v", name, m.IsSparse())
				}
			}
			wantMatrix(t, raw, "logical", 4, logical)
			wantMatrix(t, raw, "cube", 2, cube)
			wantMatrix(t, raw, "scalar", 1, []float64{-7})
			for name, part := range refusals {
				wantError(t, raw, name, part)
			}
			f, err := Open(raw)
			must(t, err)
			remarks := slices.DeleteFunc(slices.Clone(f.Variables), func(v *Variable) bool { return slices.Contains(f.Arrays(), v) })
			if len(remarks) != 3 || remarks[0].Name != "scalar" || remarks[1].Name != "nothing" || remarks[2].Name != "title" {
				t.Errorf("Arrays leaves out %v", remarks)
			}
		})
	}
	wantMatrix(t, fixture(t, "version3.npy"), "", 4, sample)
}

func TestEverySparseFormGivesTheSameRows(t *testing.T) {
	for _, form := range []string{"csr", "csc", "coo", "bsr", "dia"} {
		m := wantMatrix(t, fixture(t, form+".npz"), "matrix", 4, sample)
		if !slices.Equal(m.Start, []int32{0, 2, 2, 4, 6}) || !slices.Equal(m.Columns, []int32{0, 2, 0, 1, 1, 2}) {
			t.Errorf("%s: got the starts %v and the columns %v", form, m.Start, m.Columns)
		}
	}
}

func TestATallColumnMajorMatrix(t *testing.T) {
	const rows = 150 // over two bands
	var stored, want []float64
	for k := range 2 * rows {
		stored, want = append(stored, float64(k)), append(want, float64(k/2+k%2*rows))
	}
	wantMatrix(t, npyFile("{'descr': '<f8', 'fortran_order': True, 'shape': (150, 2), }", stored), "", rows, want)
}

func encode(order binary.ByteOrder, parts ...any) []byte {
	var file bytes.Buffer
	for _, part := range parts {
		if text, isText := part.(string); isText {
			part = []byte(text)
		}
		if err := binary.Write(&file, order, part); err != nil {
			panic(err)
		}
	}
	return file.Bytes()
}

func npyFile(header string, data any) []byte {
	return encode(binary.LittleEndian, npySignature+"\x01\x00", uint16(len(header)), header, data)
}

func npyOf(kind, shape string, data any) []byte {
	return npyFile(fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", kind, shape), data)
}

func npzOf(t testing.TB, members map[string][]byte) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range members {
		w, err := archive.Create(name + ".npy")
		must(t, err)
		_, err = w.Write(content)
		must(t, err)
	}
	must(t, archive.Close())
	return file.Bytes()
}

func TestNPYHeadersOfOtherWriters(t *testing.T) {
	for _, header := range []string{
		"{'descr': '<f8', 'fortran_order': False, 'shape': (4, 3)}\n",
		`{"shape":(4L,3L),"fortran_order":False,"descr":"=f8"}`,
	} {
		wantMatrix(t, npyFile(header, sample), "", 4, sample)
	}
	for _, header := range []string{
		"", "{'descr': '<f8', 'shape': (4, 3)}", "{'descr': '<f8', 'fortran_order': False, 'shape': (-4, -3)}",
		"{'descr': '', 'fortran_order': False, 'shape': (4, 3)}", "{'descr': '<f8', 'fortran_order': False, 'shape': (4, 3}",
	} {
		wantError(t, npyFile(header, sample), "", "no valid NumPy header")
	}
	wantError(t, npyOf("<f8", "2, 3", sample), "", "more bytes follow")
	wantError(t, npyOf("<f16", "2, 3", sample), "", "(2×3 float128) is not an array of real numbers; save it with astype(float)")
	wantError(t, npyOf("<f8", "4, 3", sample), "X", "has no name")
}

func TestFloat16(t *testing.T) {
	for bits, want := range map[uint16]float64{0x0001: 0x1p-24, 0x83ff: -1023 * 0x1p-24, 0x3c00: 1, 0x7bff: 65504, 0xfc00: math.Inf(-1)} {
		if got := Float16(bits); got != want {
			t.Errorf("%#04x: got %v, want %v", bits, got, want)
		}
	}
}

func TestIDX(t *testing.T) {
	big := binary.BigEndian
	wantMatrix(t, encode(big, "\x00\x00\x08\x03", []int32{2, 1, 2}, []uint8{0, 255, 7, 8}), "", 2, []float64{0, 255, 7, 8})
	wantMatrix(t, encode(big, "\x00\x00\x0b\x01", int32(2), []int16{-300, 2}), "", 2, []float64{-300, 2})
	wantMatrix(t, encode(big, "\x00\x00\x0e\x02", []int32{4, 3}, sample), "", 4, sample)
	wantError(t, encode(big, "\x00\x00\x08\x03", []int32{2, 1, 2}, []uint8{0, 255, 7}), "", "promises 4 bytes, but 3 follow")
}

func csrOf(t testing.TB, shape []int64, starts, indices []int32) []byte {
	return npzOf(t, map[string][]byte{
		"format": npyOf("|S3", "", "csr"), "shape": npyOf("<i8", "2,", shape), "data": npyOf("<f8", "2,", []float64{1, 2}),
		"indptr": npyOf("<i4", fmt.Sprint(len(starts)), starts), "indices": npyOf("<i4", fmt.Sprint(len(indices)), indices),
	})
}

func TestBrokenSparseMatrices(t *testing.T) {
	square := []int64{2, 2}
	wantMatrix(t, csrOf(t, square, []int32{0, 2, 2}, []int32{1, 0}), "", 2, []float64{2, 1, 0, 0})
	wantError(t, csrOf(t, square, []int32{0, 1, 2}, []int32{0, 2}), "", "outside the matrix")
	wantError(t, csrOf(t, square, []int32{0, 1, 2}, []int32{0, -1}), "", "outside the matrix")
	wantError(t, csrOf(t, square, []int32{0, 2, 1}, []int32{0, 1}), "", "do not match its entries")
	wantError(t, csrOf(t, square, []int32{0, 1, 3}, []int32{0, 1}), "", "do not match its entries")
	wantError(t, csrOf(t, square, []int32{0, 2}, []int32{0, 1}), "", "do not match its shape")
	wantError(t, csrOf(t, []int64{2, 1 << 40}, []int32{0, 1, 2}, []int32{0, 1}), "", "past any limit")
}

func TestClaimedSizesAllocateNothing(t *testing.T) {
	little := binary.LittleEndian
	// 24 MB, which passes every limit, so only the absence of the bytes can stop it.
	claim := npyOf("<f8", "1000, 3000", sample)
	matClaim := slices.Concat(matHead(little, 6, 0, "X", 1000, 3000), encode(little, uint32(9), uint32(24e6), sample))
	for name, c := range map[string]struct {
		raw  []byte
		part string
	}{
		"npy":              {claim, "promises 24000000 bytes, but 96 follow"},
		"npz":              {npzOf(t, map[string][]byte{"X": claim}), "cut short"},
		"mat":              {matFile(little, false, matClaim), "cut short"},
		"compressed mat":   {matFile(little, true, matClaim), "cut short"},
		"idx":              {encode(binary.BigEndian, "\x00\x00\x08\x02", []int32{1000, 3000}), "cut short"},
		"overflow":         {npyOf("<f8", "4611686018427387904, 4", sample), "pass the limit"},
		"idx overflow":     {encode(binary.BigEndian, "\x00\x00\x08\x03", []int32{-1, -1, -1}), "pass the limit"},
		"npy header":       {[]byte(npySignature + "\x02\x00\xff\xff\xff\xff{"), "no valid NumPy header"},
		"bomb":             {npzOf(t, map[string][]byte{"X": npyOf("<f8", "20000, 1000", sample)}), "decompression bombs"},
		"mat name":         {matFile(little, true, encode(little, []uint32{6, 8, 6, 0, 5, 8, 1, 1, 1, 1 << 30})), "header claims"},
		"mat sparse shape": {matFile(little, false, matSparseOf(little, 2e9, 0, sample[:1])), "pass the limit"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		wantError(t, c.raw, "", c.part)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 2<<20 {
			t.Errorf("%s: allocated %d bytes", name, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestALargeCompressedArrayComesWhole(t *testing.T) {
	values := make([]float64, 200_001) // more than the first step of stream.take
	for k := range values {
		values[k] = float64(k % 1000)
	}
	m, err := read(npzOf(t, map[string][]byte{"X": npyOf("<f8", "200001,", values)}), "")
	must(t, err)
	if !slices.Equal(m.Values, values) {
		t.Error("the values differ")
	}
}

func TestDamageToCompressedNumbersIsNoticed(t *testing.T) {
	npz := fixture(t, "plain.npz")
	npz[bytes.Index(npz, encode(binary.LittleEndian, sample))] ^= 1
	wantError(t, npz, "f8", "checksum")

	little := binary.LittleEndian
	mat := matFile(little, true, slices.Concat(matHead(little, 6, 0, "X", 12, 1), matElement(little, 9, sample)))
	mat[len(mat)-1] ^= 1
	wantError(t, mat, "X", "checksum")
}
