package dataset

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func npyFile(kind, fortran, shape string, order binary.ByteOrder, data any) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", kind, fortran, shape)
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	file, err := binary.Append(append(file, header...), order, data)
	if err != nil {
		panic(err)
	}
	return string(file)
}

func TestNPY(t *testing.T) {
	little, big := binary.LittleEndian, binary.BigEndian
	var written bytes.Buffer
	must(t, npyio.Write(&written, mat.NewDense(3, 3, []float64{1.5, -2, 0, 0.25, 4000, 1, -3.75, 6.5, 1})))
	for _, file := range []string{
		written.String(),
		npyFile("'>f4'", "True", "(3, 3)", big, []float32{1.5, 0.25, -3.75, -2, 4000, 6.5, 0, 1, 1}),
		npyFile("'<f2'", "False", "(3L, 3L)", little, []uint16{0x3e00, 0xc000, 0, 0x3400, 0x6bd0, 0x3c00, 0xc380, 0x4680, 0x3c00}),
	} {
		wantTable(t, load(t, file, Options{}), sampleValues, sampleLabels)
	}
	wantTable(t, load(t, npyFile("'<i2'", "False", "(2, 2)", little, []int16{-300, 0, 7, 1}), Options{}), []float64{-300, 7}, []float64{-1, 1})
	for part, file := range map[string]string{
		"complex":                      npyFile("'<c16'", "False", "(1, 1)", little, []float64{1, 2}),
		"objects":                      npyFile("'|O'", "False", "(1, 1)", little, []float64{1}),
		"structured":                   npyFile("[('a', '<f8')]", "False", "(1,)", little, []float64{1}),
		"3 dimensions":                 npyFile("'<f8'", "False", "(1, 1, 1)", little, []float64{1}),
		"but 8 follow":                 npyFile("'<f8'", "False", "(2, 2)", little, []float64{1}),
		"pass the limit":               npyFile("'<f8'", "False", "(4611686018427387904, 4)", little, []float64{}),
		"row 2: column 1 has no value": npyFile("'<f8'", "False", "(2, 2)", little, []float64{1, 0, math.NaN(), 1}),
		`row 2: "+Inf"`:                npyFile("'<f8'", "False", "(2, 2)", little, []float64{1, 0, math.Inf(1), 1}),
	} {
		refuse(t, file, Options{}, false, part)
	}
}

const arrayFixtures = "../arrayfile/testdata/"

func contentOf(t testing.TB, path string) string {
	t.Helper()
	raw, err := os.ReadFile(path)
	must(t, err)
	return string(raw)
}

func zipOf(t testing.TB, parts ...[2]string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, part := range parts {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: part[0]})
		must(t, err)
		_, err = w.Write([]byte(part[1]))
		must(t, err)
	}
	must(t, archive.Close())
	return file.String()
}

func npyOf(shape string, values ...float64) string {
	return npyFile("'<f8'", "False", "("+shape+")", binary.LittleEndian, values)
}

// member is a variable of an .npz.
func member(name, shape string, values ...float64) [2]string {
	return [2]string{name + ".npy", npyOf(shape, values...)}
}

func TestTheSameSamplesInEveryFile(t *testing.T) {
	want, err := Load(Options{File: "testdata/X.txt", LabelsFile: "testdata/y.txt"}, true)
	must(t, err)
	if want.Rows != 12 || want.Features != 3 || !slices.Equal(want.dense[:3], []float64{0.663, -0.514, -1.648}) || !slices.Equal(want.labels[:3], []float64{1, 1, -1}) {
		t.Fatalf("got %+v", want)
	}
	for _, o := range []Options{
		{File: "testdata/Xy.npz"}, {File: "testdata/Xy.mat"},
		{File: "testdata/Xy.mat", Variable: "X", Label: Column{Name: "y"}},
		{File: "testdata/Xy.npz", LabelsFile: "testdata/Xy.mat"},
	} {
		table, err := Load(o, true)
		must(t, err)
		// The text has three decimals.
		if table.Features != 3 || !floats.EqualApprox(table.dense, want.dense, 5e-4) || !slices.Equal(table.labels, want.labels) {
			t.Errorf("with %+v, got %+v", o, table)
		}
	}
}

func TestChoosingVariables(t *testing.T) {
	x, y := member("X", "3, 2", sampleValues...), member("y", "3,", 0, 1, 1)
	other, wide := member("z", "1, 3", 5, 6, 7), member("T", "2, 2", 1, 2, 3, 4)
	whole := member("A", "3, 3", 1.5, -2, 0, 0.25, 4000, 1, -3.75, 6.5, 1)
	named := func(name string) Column { return Column{Name: name} }
	for _, c := range []struct {
		members [][2]string
		options Options
	}{
		{[][2]string{y, x}, Options{}},
		{[][2]string{x, member("mu", "", 0.1), member("y", "1, 3", 0, 1, 1)}, Options{}},
		{[][2]string{member("X", "3, 1, 2", sampleValues...), y}, Options{}},
		{[][2]string{whole}, Options{}},
		{[][2]string{whole}, Options{Format: "npy", Variable: "A"}},
		{[][2]string{whole, other}, Options{Label: Column{Number: 3}}},
		{[][2]string{wide, x, y, member("x0", "2,", 1, 1)}, Options{Variable: "X"}},
		{[][2]string{wide, x, y, other}, Options{Label: named("y")}},
	} {
		c.options.File = testenv.File(t, zipOf(t, c.members...))
		table, err := Load(c.options, true)
		must(t, err)
		wantTable(t, table, sampleValues, sampleLabels)
	}
	wantTable(t, load(t, zipOf(t, y, other), Options{Variable: "z", Label: named("y")}), []float64{5, 6, 7}, sampleLabels)

	for _, c := range []struct {
		members [][2]string
		options Options
		part    string
	}{
		{[][2]string{x, y, other}, Options{}, `"X" (3×2 float64), "y" (3 float64), "z" (1×3 float64); set data.variable to the matrix of features, and data.label`},
		{[][2]string{x, wide}, Options{}, "set data.variable"},
		{[][2]string{y}, Options{}, "is one column"},
		{[][2]string{x, member("y", "4,", 0, 1, 1, 0)}, Options{Variable: "X"}, `"X" has 3 rows, which "y" cannot label`},
		{[][2]string{member("X", "2, 3", sampleValues...), y, member("x0", "2,", 1, 1)}, Options{Variable: "X"}, "set data.label"},
		{[][2]string{{"X.npy", npyFile("'|O'", "False", "()", binary.LittleEndian, []byte{})}, y}, Options{}, "scipy.sparse.save_npz"},
		{[][2]string{x, member("y", "4,", 0, 1, 1, 0)}, Options{}, `"y" (4 float64); set data.variable`},
		{[][2]string{x, y, other}, Options{Variable: "X"}, `set data.label to the vector that labels "X"`},
		{[][2]string{x, whole}, Options{Variable: "X"}, "set data.label"},
		{[][2]string{x, whole}, Options{Variable: "X", Label: named("A")}, "is not a vector"},
		{[][2]string{member("X", "2, 3", sampleValues...), y}, Options{}, "save it transposed"},
		{[][2]string{wide, y}, Options{Variable: "T", Label: named("y")}, `"T" has 2 rows, which "y" cannot label`},
		{[][2]string{x, y}, Options{Variable: "y", Label: named("y")}, "are both"},
		{[][2]string{x, y}, Options{Variable: "x"}, `data.variable: there is no variable "x"`},
		{[][2]string{x, y}, Options{Drop: byNumber(3)}, "no column 3; columns count from 1 to 2"},
		{[][2]string{x, member("y", "3,", 0, math.NaN(), 1)}, Options{}, `row 2: the variable "y" has no value`},
		{[][2]string{x, {"y.npy", npyFile("'<U1'", "False", "(3,)", binary.LittleEndian, []rune("abb"))}}, Options{}, `"y" (3 text) is not an array of real numbers`},
	} {
		refuse(t, zipOf(t, c.members...), c.options, false, c.part)
	}
	refuse(t, plainRows, Options{Variable: "X"}, false, "data.variable is set")
}

func TestSparseArraysStaySparse(t *testing.T) {
	csr := contentOf(t, arrayFixtures+"csr.npz")
	for _, c := range []struct {
		content        string
		options        Options
		values, labels []float64
	}{
		{csr, Options{}, []float64{1, 0, 0, 0, 3, 4, 0, 5}, []float64{2, 0, 0, 6}},
		{csr, Options{Label: Column{Number: 1}, Drop: byNumber(3)}, []float64{0, 0, 4, 5}, []float64{1, 0, 3, 0}},
		{csr, Options{LabelsFile: testenv.File(t, "class\na\nb\n?\nb\n"), Missing: "drop"}, []float64{1, 0, 2, 0, 0, 0, 0, 5, 6}, []float64{-1, 1, 1}},
		{contentOf(t, arrayFixtures+"compressed.mat"), Options{Variable: "sparse", Label: Column{Number: 2}}, []float64{1, 2, 0, 0, 3, 0, 0, 6}, []float64{0, 0, 4, 5}},
	} {
		table := load(t, c.content, c.options)
		if wantTable(t, table, c.values, c.labels); !table.IsSparse() {
			t.Errorf("with %+v the table is dense", c.options)
		}
	}
	wantNote(t, load(t, csr, Options{}), "warning: the file holds no labels")
	refuse(t, csr, Options{LabelsFile: testenv.File(t, "0\n1\nNA\n1\n")}, false, "row 3: the file")
}

func TestAStartInAFileOfArrays(t *testing.T) {
	start, err := parseStart([]byte(contentOf(t, arrayFixtures+"csr.npz")), 4, 3)
	if err != nil || !slices.Equal(start, []float64{1, 0, 2, 0, 0, 0, 3, 4, 0, 0, 5, 6}) {
		t.Errorf("got %v, %v", start, err)
	}
	_, err = ReadStart("testdata/Xy.mat", 12, 3)
	testenv.WantRefusal(t, err, "save one matrix alone")
}
