package textfile

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestTextDecodes(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8":             "é,1\n2\n",
		"mark, CRLF":        "\ufeffé,1\r\n2\r\n",
		"CR, Ctrl-Z":        "é,1\r2\r\x1a",
		"CR CR LF":          "é,1\r\r\n2\r\r\n",
		"joined files":      "\ufeffé,1\n\ufeff2\n",
		"Windows-1252":      "\xe9,1\n2\n",
		"UTF-16LE":          "\xff\xfe\xe9\x00,\x001\x00\n\x002\x00\n\x00",
		"UTF-16BE, no mark": "\x00\xe9\x00,\x001\x00\n\x002\x00\n",
	} {
		if got, err := Text([]byte(raw)); err != nil || string(got) != "é,1\n2\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, err := Text([]byte("Größe, caf\xe9")); err != nil || string(got) != "Größe, café" {
		t.Errorf("UTF-8 with a stray byte: got %q, %v", got, err)
	}
	for raw, part := range map[string]string{
		"1,2\n3,4\n5,\x006\n":                          "zero byte on line 3",
		"\xff\xfe1\x002":                               "middle of a character",
		"\xd0\xcf\x11\xe0":                             "xls",
		"\x89PNG\r\n\x1a\n\x01\x02":                    "binary",
		"version https://git-lfs.github.com/spec/v1\n": "git lfs pull",
	} {
		_, err := Text([]byte(raw))
		testenv.WantRefusal(t, err, part)
	}
}

func TestGuessedEncodingIsReported(t *testing.T) {
	for raw, want := range map[string]string{
		"a,b\r\n1,caf\xe9\r\n":       `line 2 has "café"`,
		"label = \"\xe4\xe0\"\n":     `line 1 has "äà"`,   // cp1251
		"a\rb\r\xd5\xfd\xc0\xe0 c\r": `line 3 has "ÕýÀà"`, // GBK
		"\xbf\xb9":                   `line 1 has "¿¹"`,   // cp949
		"да,是\n":                     "",
		"\xff\xfe\xe9\x00":           "",
	} {
		_, warning, err := Decode([]byte(raw))
		if err != nil || !strings.Contains(warning, want) || (warning == "") != (want == "") {
			t.Errorf("%q: got the warning %q and %v, want %q", raw, warning, err, want)
		}
	}
}

func TestRows(t *testing.T) {
	for _, c := range []struct {
		text      string
		delimiter byte
		want      string
	}{
		{"a, b ,\n\n,,\n# c\n% d\n#N/A,1", ',', `1["a" "b" ""] 6["#N/A" "1"] `},
		{"\"a,\"\"b\"\"\",\"c\nd\"\n'e,f',it's\n", ',', `1["a,\"b\"" "c\nd"] 3["e,f" "it's"] `},
		{"Item #,b\n1,2 # c, d\n", ',', `1["Item #" "b"] 2["1" "2"] `},
		{" a \t \"b c\"  d # e\n", Blanks, `1["a" "b c" "d"] `},
		{"\ta b\t\tc\n", '\t', `1["" "a b" "" "c"] `},
	} {
		got, rows := "", NewRows([]byte(c.text), c.delimiter)
		for rows.Next() {
			got += fmt.Sprintf("%d%q ", rows.Line, rows.Cells)
		}
		if got != c.want || rows.Err() != nil {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, rows.Err(), c.want)
		}
	}
}

func TestDelimiter(t *testing.T) {
	for text, want := range map[string]byte{
		"1, 2\n3, 4\n": ',', "1,5;2\n3,5;4\n": ';', "a b\tc\n1\t2\n": '\t', "1\t\t3\n4\t5\t6\n": '\t',
		"1,5 2,5\n3,5 4,5\n": Blanks, "1\t2\n3 4\n": Blanks, "A title; of sorts\n1,2\n3,4\n": ',', "1\n2\n": ',',
	} {
		if got := Delimiter([]byte(text)); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// checkNumber holds Number to strconv, bit for bit, on decimal input.
func checkNumber(t *testing.T, text string) {
	want, err := strconv.ParseFloat(text, 64)
	valid := err == nil && strings.Trim(text, "+-.eE0123456789") == ""
	if got, ok := Number([]byte(text)); ok != valid || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, %v; want %v, %v", text, got, ok, want, valid)
	}
}

func TestNumberRoundsCorrectly(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := r.NormFloat64() * math.Pow10(r.IntN(70)-35)
		checkNumber(t, strconv.FormatFloat(x, "efg"[r.IntN(3)], r.IntN(23)-1, 64))
		checkNumber(t, fmt.Sprintf("%de%d", r.Uint64()>>r.IntN(64), r.IntN(60)-30))
		// Halfway between two doubles, and just to either side.
		tie := (1<<53 | r.Uint64()>>11 | 1) * 125
		checkNumber(t, fmt.Sprintf("%de-3", tie+r.Uint64N(3)-1))
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{
		"", "-", ".", "-0", "1.", ".5e", "1e+", "1e999", "1e-999", "4.9e-324", "0x10", "1_0", "nan", "inf", "-+1",
		"9007199254740993", "18446744073709551616", "0.000000000000000000000001", "1.2345678:", "0e999999999999",
	} {
		f.Add(seed)
	}
	f.Fuzz(checkNumber)
}

func FuzzText(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00,\x00\r\x00"))
	f.Add([]byte("a;'b'\r\n\"1\"\"\";2 # c\n"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := Text(raw)
		if err != nil {
			return
		}
		if !utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00") {
			t.Fatalf("unclean text %q", text)
		}
		previous, lines := 0, bytes.Count(text, []byte{'\n'})+1
		for rows := NewRows(text, Delimiter(text)); rows.Next(); previous = rows.Line {
			if rows.Line <= previous || rows.Line > lines || len(rows.Cells) == 0 {
				t.Fatalf("line %d after %d of %d has %d cells", rows.Line, previous, lines, len(rows.Cells))
			}
		}
	})
}
