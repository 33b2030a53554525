package dataset

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/rng"
)

// checkSound parses with the options that choice encodes. Whatever is accepted
// must be a whole table of finite numbers that can be dealt.
func checkSound(t *testing.T, content []byte, choice uint16) {
	n := int(choice)
	pick := func(choices []string) string {
		defer func() { n /= len(choices) }()
		return choices[n%len(choices)]
	}
	o := Options{Missing: pick(Missings), Scale: pick(Scales), Header: pick(Headers), Split: pick(Splits), Positive: pick([]string{"", "1", "a"}), Decimal: pick(Decimals), Alpha: 1}
	if o.Intercept = n&1 != 0; n&2 != 0 {
		o.Drop = byNumber(1)
	}
	if n&8 != 0 && o.Positive != "" {
		o.Negative = "0"
	}
	_, _ = parseStart(content, 3, 3)
	table, err := parse(content, o, n&4 != 0)
	if err != nil || table.Rows*table.Features > 1<<20 {
		return
	}
	values := valuesOf(table)
	notFinite := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	if table.Rows < 1 || table.Features < 1 || len(values) != table.Rows*table.Features || len(table.labels) != table.Rows ||
		slices.ContainsFunc(values, notFinite) || slices.ContainsFunc(table.labels, notFinite) {
		t.Fatalf("unsound table %+v", table)
	}
	deal(t, table, o, min(table.Rows, 3), 0)
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{
		plainRows, "T,,\n,a,b\n0,1.5,x\n1,?,y\n2,\"3,5\",x\n", "# a b\n1 2\n3 4 # c\n", "a;b\n1,5;1\n1.000,5;0\n",
		"g,a,y\np,1,2\nq,3,5\np,4,9\n?,2,7\nTotal,10,23\n", "900,902,904\n1,2,0\n3,1,1\n2,2,0\n1,3,1\n",
		"@attribute a real\n@attribute c {NA,b}\n@inputs a\n@outputs c\n@data\n1,NA\n2,b\n",
		"1 1:2 3:nan\n0 qid:1 2:1 # c\n", "1e308,0\n1e308,1\n?,1\n", "1 1:1e308\n0 1:1e308\n1 1:nan\n",
		"@relation r\n@attribute a real\n@attribute 'c' {a,b}\n@data\n1,a\n{0 2,1 b}\n",
	} {
		f.Add([]byte(seed), uint16(0))
		f.Add([]byte(seed), uint16(2))
	}
	f.Fuzz(checkSound)
}

func FuzzNPY(f *testing.F) {
	f.Add([]byte(npyFile("'<f4'", "False", "(2, 2)", binary.LittleEndian, []float32{1, 0, 2, 1})), uint16(0))
	f.Fuzz(checkSound)
}

func FuzzArrays(f *testing.F) {
	for _, name := range []string{"testdata/Xy.mat", "testdata/Xy.npz", arrayFixtures + "plain.mat", arrayFixtures + "csr.npz"} {
		f.Add([]byte(contentOf(f, name)), uint16(0))
	}
	f.Fuzz(checkSound)
}

func FuzzParquet(f *testing.F) {
	f.Add([]byte(parquetOf(f, flowers)), uint16(0))
	f.Fuzz(checkSound)
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="2"><c r="B2"><v>1</v></c><c t="inlineStr"><is><t>a</t></is></c></row><row><c/><c><v>2</v></c><c t="b" s="1"><v>1</v></c><c s="1"><f>A1</f><v>0</v></c><c t="str"><v>_x000D_</v></c></row>`, uint16(0))
	f.Fuzz(func(t *testing.T, rows string, choice uint16) {
		checkSound(t, []byte(workbookOf(t, rows)), choice)
	})
}

// FuzzRoundTrip writes random numbers in a random dialect, and must get exactly those back.
func FuzzRoundTrip(f *testing.F) {
	for seed := range uint64(300) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		r := rng.New(seed, rng.Data)
		one := func(choices ...string) string { return choices[r.IntN(len(choices))] }
		delimiter, end, mark, quotes := one(",", ", ", ";", "\t", " ", "   ", "|"), one("\n", "\r\n", "\r", "\n\n"), one(".", ","), one("", `"`)
		if delimiter[0] == ',' && quotes == "" {
			mark = "."
		}
		rows, p := 2+r.IntN(20), 1+r.IntN(6)
		text := one("", "# note"+end) + one("", strings.Repeat("x"+delimiter, p)+"y"+end)
		var values, labels []float64
		for i := range rows {
			for range p {
				x := r.Normal() * math.Pow10(r.IntN(9)-4)
				values = append(values, x)
				text += quotes + strings.Replace(strconv.FormatFloat(x, one("e", "f", "g")[0], -1, 64), ".", mark, 1) + quotes + delimiter
			}
			labels = append(labels, float64(i%2*2-1))
			text += strconv.Itoa(i%2) + end
		}
		wantTable(t, load(t, text, Options{}), values, labels)
	})
}
