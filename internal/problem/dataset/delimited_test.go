package dataset

import (
	"fmt"
	"strings"
	"testing"
)

const plainRows = "1.5,-2,0\n0.25,4000,1\n-3.75,6.5,1\n"

func TestEveryFormGivesTheSameTable(t *testing.T) {
	spaced := strings.ReplaceAll(plainRows, ",", " ")
	for name, text := range map[string]string{
		"plain":               plainRows,
		"no final line end":   strings.TrimSpace(plainRows),
		"CRLF":                strings.ReplaceAll(plainRows, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(plainRows, "\n", "\r"),
		"byte-order mark":     "\ufeff" + plainRows,
		"semicolons":          strings.ReplaceAll(plainRows, ",", ";"),
		"tabs":                strings.ReplaceAll(plainRows, ",", "\t"),
		"bars":                strings.ReplaceAll(plainRows, ",", "|"),
		"padding":             strings.ReplaceAll(plainRows, ",", " , "),
		"aligned":             "  1.5    -2  0\n 0.25  4000  1 \n-3.75\t6.5\t\t1\n",
		"decimal commas":      "1,5;-2;0\n0,25;4000;1\n-3,75;6,5;1\n",
		"commas and spaces":   "1,5 -2 0\n0,25 4000 1\n-3,75 6,5 1\n",
		"quoted commas":       "\"1,5\",-2,0\n\"0,25\",4000,1\n\"-3,75\",\"6,5\",1\n",
		"thousands points":    "1,5;-2;0\n0,25;4.000;1\n-3,75;6,5;1\n",
		"thousands commas":    "1.5,-2,0\n0.25,\"4,000.0\",1\n-3.75,6.5,1\n",
		"other spellings":     "+1.5,\u22122,0\n.25,4.0D+03,1.0\n-375e-2,6.50,1\n",
		"header":              "a,b,c\n" + plainRows,
		"quoted header":       "\"a, \"\"x\"\"\",\"b\nmm\",'c'\n" + plainRows,
		"header with spaces":  "first width,last width,kind\n" + plainRows,
		"Windows-1252 header": "gr\xf6\xdfe,b,c\n" + plainRows,
		"units":               "a,b,c\nmm,kg,\n" + plainRows,
		"repeated header":     "a,b,c\n1.5,-2,0\na,b,c\n0.25,4000,1\n-3.75,6.5,1\n",
		"title":               "Results, 2024\n\na,b,c\n" + plainRows,
		"many titles":         "One\nTwo\nThree\nFour\nFive\n" + plainRows,
		"padded title":        "Results,,\n,,\na,b,c\n" + plainRows,
		"title in spaces":     "Results of 2024\na b c\n" + spaced,
		"Excel's sep line":    "sep=;\na;b;c\n" + strings.ReplaceAll(plainRows, ",", ";"),
		"comments":            "# note\n% note\n1.5,-2,0 # why, \"so\n\n0.25,4000,1\n,,\n-3.75,6.5,1\n// end",
		"prose comment":       "# class is last\n" + spaced,
		"savetxt header":      "# label a b\n0 1.5 -2\n1 0.25 4000\n1 -3.75 6.5\n",
		"trailing delimiter":  "a,b,c\n1.5,-2,0,\n0.25,4000,1,\n-3.75,6.5,1\n",
		"pandas index":        ",a,b,c\n7,1.5,-2,0\n3,0.25,4000,1\n9,-3.75,6.5,1\n",
		"pandas twice":        ",Unnamed: 0,a,b,c\n0,0,1.5,-2,0\n1,1,0.25,4000,1\n2,2,-3.75,6.5,1\n",
		"pandas numbers":      "0,1,2\n" + plainRows,
		"pandas both":         ",0,1,2\n0,1.5,-2,0\n1,0.25,4000,1\n2,-3.75,6.5,1\n",
		"pandas mixed":        "0,1,kind\n1.5,-2,no\n0.25,4000,yes\n-3.75,6.5,yes\n",
		"R's row names":       "\"a\" \"b\" \"c\"\n\"1\" 1.5 -2 0\n\"2\" 0.25 4000 1\n\"3\" -3.75 6.5 1\n",
		"pandas in spaces":    " 0 1 2\n0 1.5 -2 0\n1 0.25 4000 1\n2 -3.75 6.5 1\n",
		"text labels":         "1.5,-2,no\n0.25,4000,yes\n-3.75,6.5,yes\n",
		"labels 1 and 2":      "1.5,-2,1\n0.25,4000,2\n-3.75,6.5,2\n",
		"labels 9 and 10":     "1.5,-2,9\n0.25,4000,10\n-3.75,6.5,10\n",
		"label by its name":   "a,Target,b\n1.5,0,-2\n0.25,1,4000\n-3.75,1,6.5\n",
		"ARFF":                "% c\n@RELATION r\n@attribute 'a \\' b' real\n@attribute b NUMERIC\n@attribute c{no,'y, es'}\n@data\n1.5,-2,no\n% c\n0.25, 4000, 'y, es' % c\n{0 -3.75, 1 6.5, 2 \"y, es\"}\n",
		"sparse ARFF":         "@relation r\n@attribute a real\n@attribute b real\n@attribute c {3,4}\n@data\n{0 1.5,1 -2}\n{0 .25,1 4000,2 4}\n-3.75 6.5 4\n",
		"LIBSVM":              "# c\n-1 1:1.5 2:-2\n+1 qid:3 1:0.25\t2:4e3 # 3:1\n\n1 1:-3.75 2:6.5 \n",
		"LIBSVM from 0":       "0 0:1.5 1:-2\n1 0:0.25 1:4000\n1 0:-3.75 1:6.5",
	} {
		t.Run(name, func(t *testing.T) { wantTable(t, load(t, text, Options{}), sampleValues, sampleLabels) })
	}
}

func TestGuessedEncodingIsNoted(t *testing.T) {
	const cp1251 = "1,\xe4\xe0\n2,\xed\xe5\xf2\n"
	wantNote(t, load(t, cp1251, Options{}), "warning: the file is not UTF-8, so its encoding was guessed")
	refuse(t, cp1251, Options{Positive: "да"}, true, "save the file as UTF-8")
}

func TestFirstRowOfDataIsKept(t *testing.T) {
	wantTable(t, load(t, "1,2,3\n4,5,6\n7,8,9\n", Options{}), []float64{1, 2, 4, 5, 7, 8}, []float64{3, 6, 9})
	wantTable(t, load(t, "0,1\n0.5,0\n2.5,1\n", Options{}), []float64{0, 0.5, 2.5}, []float64{1, -1, 1})
	wantTable(t, load(t, "p,q,s,1.5,0\nr,t,u,2.5,1\n", Options{Drop: byNumber(1, 2, 3)}), []float64{1.5, 2.5}, []float64{-1, 1})
	wantTable(t, load(t, "#N/A,2,0\n1,4,1\n3,6,0\n", Options{Missing: "mean"}), []float64{2, 2, 1, 4, 3, 6}, []float64{-1, 1, -1})
	wantTable(t, load(t, "a,?,?\nb,1,3\na,3,5\n", Options{Missing: "mean", Label: Column{Number: 1}}), []float64{2, 4, 1, 3, 3, 5}, []float64{-1, 1, -1})
	wantNote(t, load(t, "0,1,2\n4,5,6\n7,8,9\n", Options{}), "warning: line 1 counts up")
}

func TestOptionsOverruleGuesses(t *testing.T) {
	wantTable(t, load(t, "10,20,5\n"+plainRows, Options{Header: "true"}), sampleValues, sampleLabels)
	wantTable(t, load(t, "0,1,2\n"+plainRows, Options{Header: "false"}), append([]float64{0, 1}, sampleValues...), []float64{2, 0, 1, 1})
	const either = "1,234;0\n2,500;1\n"
	wantTable(t, load(t, either, Options{Decimal: ","}), []float64{1.234, 2.5}, []float64{-1, 1})
	wantTable(t, load(t, either, Options{Decimal: "."}), []float64{1234, 2500}, []float64{-1, 1})
	wantNote(t, load(t, "1.234;0\n2.500;1\n", Options{}), `warning: "1.234" is read with a decimal point`)
	wantTable(t, load(t, "a 1:2,5,0\nb 1:2,6,1\n", Options{Format: "csv", Delimiter: ",", Drop: byNumber(1)}), []float64{5, 6}, []float64{-1, 1})
}

func TestBadFilesNameTheCause(t *testing.T) {
	const arff = "@relation r\n@attribute a real\n@attribute c {x,y}\n@data\n"
	for _, c := range [][2]string{
		{"", "no rows"},
		{"a,b,c\n", "no rows"},
		{"1\n2\n", "one column"},
		{plainRows + "1,2", "line 4 has 2 cells where other rows have 3"},
		{"1,2\n" + plainRows, "line 1 has 2 cells"},
		{"1.5,x\n1,2,x\n3,4,y\n", "line 1 has 2 cells"},
		{plainRows + "1,2,0,4\n", "line 4 has 4 cells"},
		{"1.5x,2,0\n" + plainRows, `line 1: "1.5x" in column 1`},
		{"(1.5),(2),0\n" + plainRows, `line 1: "(1.5)" in column 1`},
		{"inf,-inf,0\n" + plainRows, `line 1: "inf"`},
		{plainRows + "1e999,2,0\n", "not a finite number"},
		{plainRows + "0x10,2,0\n", `line 4: "0x10"`},
		{plainRows + "1,2,o\n", `line 4: "o" in column 3`},
		{"\"a\nb\",c,d\n" + plainRows + "1,?,0\n", "line 6: column 2 (\"c\") has no value (1 missing value in 1 of 4 rows)"},
		{plainRows + "\"1,2,0\n", "line 4: a quote opens"},
		{"1,234;0\n2,500;1\n", "data.decimal"},
		{"1,5;0\n2.5;1\n3,5;1\n", "one decimal mark"},
		{"a,town,c\n1,Oslo,0\n2,Rome,1\n3,Bern,1\n", "data.drop = [2]"},
		{"a,b,price\n1,2,\n3,4,\n", `column 3 ("price") would be the label, but it is empty`},
		{"1,a\n2,b\n3,c\n4,a\n", "data.positive"},
		{"<!DOCTYPE html>\n<p>1,2</p>", "web page"},
		{`[{"a":1,"b":2}]`, "JSON"},
		{"PAR1\x15\x04", "Parquet"},
		{"1 2000000000:1\n", `line 1: index "2000000000" passes the limit`},
		{"1 99999999999999999999999:1\n", "passes the limit"},
		{"1 1:1\n0 3:1 2:1\n", "line 2: index 2 comes after 3"},
		{"1 1:1 1:2\n", "twice"},
		{"1 -1:1\n", "not index:value"},
		{"1 1:1 2:\n", "not index:value"},
		{"1 1:inf\n", "not a finite number"},
		{"1 1:1\n0 2:nan\n", "line 2: index 2 has no value"},
		{"1,2 1:1\n", "multi-label"},
		{"1:1 2:3\n", "no label"},
		{"cat 1:1\n", `label "cat" is not a number`},
		{arff + "1,z\n", `line 5: "z" is not among the values declared`},
		{arff + "1,x,{2}\n", "weight"},
		{arff + "1\n", "1 value for 2 attributes"},
		{arff + "{5 1}\n", "not an index from 0 to 1"},
		{"@relation r\n@attribute a relational\n", "type"},
		{"@relation r\n@attribute a {x,\n", "closing }"},
		{"@relation r\n@attribute a real\n", "no @data"},
	} {
		t.Run(c[1], func(t *testing.T) { refuse(t, c[0], Options{}, false, c[1]) })
	}
}

func rowsOf(n int, row func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

func TestLabelIsGuessedOnClearEvidenceOnly(t *testing.T) {
	classFirst := rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d.5,%d.25", i%2, i, i) })
	for _, c := range []struct {
		text       string
		twoClasses bool
		note       string
	}{
		{classFirst, false, "label is column 1, the only one with two values"},
		{"V1,V2,V3\n" + classFirst, false, "label is column 1"},
		{"sex,age,price\n" + classFirst, false, `label is column 3 ("price"), the last`},
		{"sex,age,price\n" + classFirst, false, `warning: column 1 ("sex") has only 2 values`},
		{"forged,width,height\n" + classFirst, true, "label is column 1"},
		{"sex,age,y\n" + classFirst, false, `column 3 ("y"), by its name`},
		{"x,y,depth\n1,2,3\n4,5,7\n2,9,1\n", false, `column 3 ("depth"), the last`},
		{rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d.5,%d", i%2, i, i%3) }), false, "column 3, the last"},
		{rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d,%d.5", i%2, i/15, i) }), false, "column 3, the last"},
		{rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d.5,%d.5", i%3, i, i) }), false, "warning: column 1 has only 3 values"},
		{rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%c,%d.5", 977*i, 'A'+i%2, i) }), true, "label is column 2"},
		{rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d.5,%d", 977*i, i, i%2) }), true, "warning: column 1 looks like an id"},
		{"a,user_id,c\n" + plainRows, true, "data.drop = [2]"},
	} {
		table, err := parse([]byte(c.text), Options{}, c.twoClasses)
		if err != nil {
			t.Fatal(err)
		}
		wantNote(t, table, c.note)
	}
}

func TestNumericTableAllocatesNothingPerRow(t *testing.T) {
	allocations := func(rows int) float64 {
		text := numericCSV(rows, 20)
		return testing.AllocsPerRun(2, func() {
			if _, err := parse(text, Options{}, true); err != nil {
				t.Fatal(err)
			}
		})
	}
	if few, many := allocations(500), allocations(5000); many > few+20 {
		t.Errorf("%v allocations for 500 rows, but %v for 5,000", few, many)
	}
}
