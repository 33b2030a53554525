package dataset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"testing"
	"time"

	"codeberg.org/sbinet/npyio"
	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"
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

// xlsxFile writes sheets named S1, S2 and so on, with rows from the given cell down.
func xlsxFile(t testing.TB, column string, firstRow int, sheets ...[][]any) string {
	book := excelize.NewFile()
	for k, rows := range sheets {
		name := fmt.Sprint("S", k+1)
		_, err := book.NewSheet(name)
		must(t, err)
		for i, row := range rows {
			must(t, book.SetSheetRow(name, fmt.Sprint(column, firstRow+i), &row))
		}
	}
	file, err := book.WriteToBuffer()
	must(t, err)
	must(t, book.Close())
	return file.String()
}

func TestXLSX(t *testing.T) {
	plain := [][]any{{1.5, -2, 0}, {0.25, 4000, 1}, {-3.75, 6.5, 1}}
	dressed := [][]any{{"Results, \"final\""}, {}, {"a", "b\nmm", "c"}, {"1,5", " -2", false}, {}, {0.25, "4000", true}, {-3.75, 6.5, true}}
	cover, other := [][]any{{"Read me"}, {"Made in", "a lab"}, {"Year", 2024}}, [][]any{{5, 0}, {6, 1}}
	for _, file := range []string{xlsxFile(t, "A", 1, plain), xlsxFile(t, "AB", 4, dressed), xlsxFile(t, "A", 1, cover, plain, other)} {
		wantTable(t, load(t, file, Options{}), sampleValues, sampleLabels)
	}
	two := xlsxFile(t, "A", 1, other, plain)
	wantNote(t, load(t, two, Options{}), `sheet "S1"; data.sheet picks among`)
	wantTable(t, load(t, two, Options{Sheet: "S2"}), sampleValues, sampleLabels)
	wantTable(t, load(t, two, Options{Sheet: "3"}), sampleValues, sampleLabels)
	refuse(t, two, Options{Sheet: "Results"}, false, "no sheet")

	day := time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC)
	refuse(t, xlsxFile(t, "A", 1, [][]any{{"when", "c"}, {day, 0}, {day, 1}}), Options{Sheet: "S1"}, false, `row 2: column 1 ("when") holds dates or times`)
	refuse(t, xlsxFile(t, "A", 5, [][]any{{1, 2, 0}, {3, 4}, {5, 6, 1}}), Options{}, false, "row 6: column 3 has no value")
	either := xlsxFile(t, "A", 1, [][]any{{2.125, 0}, {"1,250", 1}})
	refuse(t, either, Options{}, false, "data.decimal")
	wantTable(t, load(t, either, Options{Decimal: ","}), []float64{2.125, 1.25}, []float64{-1, 1})
	refuse(t, plainRows, Options{Format: "xlsx"}, false, "not a sound xlsx")
}

func TestDateFormats(t *testing.T) {
	for code, want := range map[string]bool{"yyyy-mm-dd": true, "[$-409]h:mm": true, `0.0 "days"`: false, `0.00;[Red]-0.00`: false, `0\h`: false, "0.0E+00": false, "General": false} {
		if (dateKindOfCode(code) != notDate) != want {
			t.Errorf("%s: want %v", code, want)
		}
	}
}
