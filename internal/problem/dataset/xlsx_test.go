package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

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

// workbookOf has one sheet, in which style 1 is a Japanese date. It asks to be calculated on opening.
func workbookOf(t testing.TB, rows string) string {
	return workbookWith(t, `<calcPr fullCalcOnLoad="1"/>`, rows)
}

func workbookWith(t testing.TB, calculation, rows string) string {
	return zipOf(t,
		[2]string{"xl/workbook.xml", `<sheet name="S" id="a"/>` + calculation},
		[2]string{"xl/_rels/workbook.xml.rels", `<Relationship Id="a" Target="s.xml"/><Relationship Id="b" Type="x/styles" Target="t.xml"/>`},
		[2]string{"xl/t.xml", `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="57"/></cellXfs></styleSheet>`},
		[2]string{"xl/s.xml", rows})
}

// sampleSheet puts the given cells between the features and the label of the usual three rows.
func sampleSheet(cells ...string) (rows string) {
	for i, cell := range cells {
		rows += fmt.Sprintf("<row><c><v>%v</v></c><c><v>%v</v></c>%s<c><v>%v</v></c></row>", sampleValues[2*i], sampleValues[2*i+1], cell, sampleLabels[i])
	}
	return rows
}

func TestWorkbooksThatTheFirstReleaseMisread(t *testing.T) {
	refuse(t, contentOf(t, "testdata/formula-unsaved.xlsx"), Options{}, false, "formula in column 5 was never calculated")
	refuse(t, contentOf(t, "testdata/formula-zeros.xlsx"), Options{}, false, "open the workbook in Excel and save it")
	refuse(t, contentOf(t, "testdata/date-31.xlsx"), Options{}, false, `row 2: column 1 ("a") holds dates or times`)

	booleans := load(t, contentOf(t, "testdata/booleans.xlsx"), Options{})
	if !slices.Equal(booleans.dense[:6], []float64{0.126, -0.132, 1, 0.105, -0.536, 0}) {
		t.Errorf("got %v", booleans.dense[:6])
	}
	wantNote(t, load(t, contentOf(t, "testdata/escaped-return.xlsx"), Options{}), `"no" → -1 (10 rows), "yes" → +1 (10 rows)`)

	for _, c := range []struct {
		file    string
		options Options
		revised bool
	}{
		{"booleans.xlsx", Options{}, true},
		{"booleans.xlsx", Options{Drop: byNumber(3)}, false},
		{"escaped-return.xlsx", Options{}, false}, // it was refused, for its three classes
		{"escaped-return.xlsx", Options{Positive: "yes"}, true},
		{"escaped-return.xlsx", Options{Positive: "no"}, false},
		{"date-31.xlsx", Options{Drop: byNumber(1)}, false},
		{"formula-zeros.xlsx", Options{Drop: byNumber(3)}, false},
	} {
		if got := load(t, contentOf(t, "testdata/"+c.file), c.options).Revised; got != c.revised {
			t.Errorf("%s with %+v: Revised is %v", c.file, c.options, got)
		}
	}
}

func TestFormulas(t *testing.T) {
	const zero, seven, unsaved, blank = "<c><f>A1</f><v>0</v></c>", `<c><f t="shared" si="0"/><v>7</v></c>`, "<c><f>A1</f></c>", `<c t="str"><f>""</f><v></v></c>`
	with := func(a, b, c float64) []float64 { return []float64{1.5, -2, a, 0.25, 4000, b, -3.75, 6.5, c} }
	wantTable(t, load(t, workbookOf(t, sampleSheet(zero, seven, zero)), Options{}), with(0, 7, 0), sampleLabels)
	wantTable(t, load(t, workbookWith(t, `<calcPr calcId="191029"/>`, sampleSheet(zero, zero, zero)), Options{}), with(0, 0, 0), sampleLabels)
	wantTable(t, load(t, workbookOf(t, sampleSheet(seven, blank, seven)), Options{Missing: "mean"}), with(7, 7, 7), sampleLabels)
	wantTable(t, load(t, workbookOf(t, "<row>"+unsaved+"</row>"+sampleSheet(seven, seven, zero)), Options{}), with(7, 7, 0), sampleLabels)
	for _, rows := range []string{
		sampleSheet(zero, zero, zero), sampleSheet("<c><v>1</v></c>", zero, "<c><v>2</v></c>"), sampleSheet(seven, unsaved, seven),
		strings.Repeat("<row>"+strings.Repeat(unsaved, 4)+"</row>", 4),
		"<row>" + strings.Repeat(unsaved, 4) + "</row>" + sampleSheet(seven, seven, seven),
	} {
		refuse(t, workbookOf(t, rows), Options{Missing: "mean"}, false, "never calculated")
	}
}

func TestDateCells(t *testing.T) {
	const number, iso = "<c><v>4</v></c>", `<c t="d"><v>2024-01-02T00:00:00</v></c>`
	refuse(t, workbookOf(t, sampleSheet(iso, iso, iso)), Options{}, false, "row 1: column 3 holds dates or times")
	refuse(t, workbookOf(t, sampleSheet(number, `<c s="1"><v>45293</v></c>`, number)), Options{}, false, "row 2: column 3 holds dates or times")
}

func TestDateFormats(t *testing.T) {
	for kind, codes := range map[dateKind][]string{
		date:      {"yyyy-mm-dd", "[$-409]h:mm", `m"月"d"日"`},
		laterDate: {"mm:ss", "mm:ss.00", "[h]", "[ss].0", "MMMM", "[$-F800]", "[$-411]ggge", "aaa", "mmm;@"},
		notDate:   {`0.0 "days"`, `0.00;[Red]-0.00`, `0\h`, "0.0E+00", "General", "@", "0.00 m", "# ?/? s", `[$€-407]#,##0`, `[Blue]General;"ms"`, `_-* #,##0_s`, ""},
	} {
		for _, code := range codes {
			if got := dateKindOfCode(code); got != kind {
				t.Errorf("%s: got kind %d, want %d", code, got, kind)
			}
		}
	}
	var dates []int
	for id := range 164 {
		if dateKindOfID(id) != notDate {
			dates = append(dates, id)
		}
	}
	if got := fmt.Sprint(dates); got != "[14 15 16 17 18 19 20 21 22 27 28 29 30 31 32 33 34 35 36 45 46 47 50 51 52 53 54 55 56 57 58 71 72 73 74 75 76 77 78 79 80 81]" {
		t.Errorf("the built-in dates are %s", got)
	}
}

func TestEscapesInCells(t *testing.T) {
	for text, want := range map[string]string{
		"a_x000D_": "a ", "_x005F_x000D_": "_x000D_", "_x00e9_t_x00E9_": "été", "_xD83D__xDE00_": "\U0001F600", "max_x_1": "max_x_1", "_x+00D_": "_x+00D_",
	} {
		if got := unescapeCell(text); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
