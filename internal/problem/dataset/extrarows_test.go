package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/apdperf/apdperf/internal/base/rng"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// measured is a table of random numbers in [0, 1), by columns, written to so many decimals.
type measured struct {
	columns  [][]float64
	decimals int
}

func measure(rows, columns, decimals int) measured {
	source, m := rng.New(3, rng.Data), measured{make([][]float64, columns), decimals}
	for j := range m.columns {
		for range rows {
			m.columns[j] = append(m.columns[j], source.Float64())
		}
	}
	return m
}

// line writes one statistic of each column.
func (m measured) line(statistic func([]float64) float64) string {
	var cells []string
	for _, column := range m.columns {
		cells = append(cells, strconv.FormatFloat(statistic(column), 'f', m.decimals, 64))
	}
	return strings.Join(cells, ",") + "\n"
}

// body writes the rows, each after what first makes of its number.
func (m measured) body(first func(i int) string) string {
	var text strings.Builder
	for i := range m.columns[0] {
		text.WriteString(first(i) + m.line(func(column []float64) float64 { return column[i] }))
	}
	return text.String()
}

func nothing(int) string             { return "" }
func meanOf(x []float64) float64     { return stat.Mean(x, nil) }
func spreadOf(x []float64) float64   { return stat.StdDev(x, nil) }
func countOf(x []float64) float64    { return float64(len(x)) }
func medianOf(x []float64) float64   { return slices.Sorted(slices.Values(x))[len(x)/2] }
func quartileOf(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/4] }

func wantSameNumbers(t *testing.T, got, want *Table) {
	t.Helper()
	if !got.hasNumbersOf(want) {
		t.Errorf("got %d×%d, want the numbers of %d×%d\nnotes: %q", got.Rows, got.Features, want.Rows, want.Features, got.Notes)
	}
}

func TestRowsThatAreNoSamplesAreLeftOut(t *testing.T) {
	for _, size := range [][2]int{{12, -1}, {60, -1}, {60, 4}, {9000, 5}} {
		m := measure(size[0], 3, size[1])
		const header = "a,b,y\n"
		body, sums, means := m.body(nothing), m.line(floats.Sum), m.line(meanOf)
		indexed, grouped := m.body(func(i int) string { return fmt.Sprint(i, ",") }), m.body(func(i int) string { return "pq"[i%2:][:1] + "," })
		describe := "count," + m.line(countOf) + "mean," + means + "std," + m.line(spreadOf) + "min," + m.line(floats.Min) + "25%," + m.line(quartileOf) + "max," + m.line(floats.Max)
		for name, c := range map[string]struct {
			text, clean string
			revised     bool
		}{
			"sums":                   {header + body + sums, body, true},
			"sums, no header":        {body + sums, body, true},
			"sums on top":            {header + sums + body, body, true},
			"sums first":             {sums + body, body, true},
			"sums above the header":  {sums + header + body, body, false},
			"sums at both ends":      {header + sums + body + sums, body, true},
			"sums and means":         {header + body + sums + means, body, true},
			"sums, spread, extremes": {header + body + sums + m.line(spreadOf) + m.line(floats.Max), body, true},
			"labelled in the index":  {"," + header + indexed + "Total," + sums, body, true},
			"labelled means":         {"," + header + "Average:," + means + indexed, body, true},
			"unknown label":          {"," + header + indexed + "Yhteensä," + sums, body, true},
			"labelled maximum":       {"," + header + indexed + "max," + m.line(floats.Max), body, true},
			"pandas' describe":       {"," + header + indexed + describe, body, true},
			"label among categories": {"g," + header + grouped + "Total," + sums, "g," + header + grouped, false},
			"label in a feature":     {header + body + "Total" + sums[strings.Index(sums, ","):], body, false},
			"label alone in column":  {"," + header + m.body(func(int) string { return "," }) + "Sum," + sums, body, false},
			"subtotals":              {"g," + header + grouped + "A total," + sums + grouped + "B total," + sums, "g," + header + grouped + grouped, false},
			"two rows of units":      {header + "length,mass,time\nmm,kg,s\n" + body, body, false},
			"units at the bottom":    {header + body + "mm,kg,s\n", body, false},
			"a source":               {header + body + "Source: the lab,,\n", body, false},
			"numbers, then sums":     {"900,902,904\n" + body + sums, body, true},
		} {
			if size[0] > 100 && !strings.Contains(name, "means") && name != "sums" || size[0] < 20 && name == "numbers, then sums" {
				continue
			}
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				got := load(t, c.text, Options{})
				wantSameNumbers(t, got, load(t, c.clean, Options{}))
				wantNote(t, got, "left out line")
				if got.Revised != c.revised {
					t.Errorf("Revised is %v", got.Revised)
				}
			})
		}
	}
}

func TestTotalsOfThreeRows(t *testing.T) {
	refuse(t, "1,2,3\n4,5,6\n7,9,8\n12,16,17\n", Options{}, false, "line 4 may not belong")
	wantTable(t, load(t, "0,0,0\n1,2,1\n2,4,1\n3,6,2\n", Options{}), []float64{0, 0, 1, 2, 2, 4, 3, 6}, []float64{0, 1, 1, 2})
}

func TestMeansWithMoreDigitsThanTheSamples(t *testing.T) {
	body := rowsOf(30, func(i int) string { return fmt.Sprintf("%d,%d,%d", i*i%17, i*7%23, i%3/2) })
	clean := load(t, body, Options{})
	var sums [2]float64
	for k, x := range clean.dense {
		sums[k%2] += x
	}
	wantSameNumbers(t, load(t, fmt.Sprintf("%s%.6f,%.6f,0.333333\n", body, sums[0]/30, sums[1]/30), Options{}), clean)
	// Totals with no label are dropped by data.missing in the first release too.
	totals := load(t, fmt.Sprintf("%s%v,%v,\n", body, sums[0], sums[1]), Options{Missing: "drop"})
	if wantSameNumbers(t, totals, clean); totals.Revised {
		t.Error("the numbers are those of the first release, but Revised is set")
	}
}

func TestDoubtfulRowsAreRefusedAndTheKeySettlesIt(t *testing.T) {
	m := measure(60, 3, 3)
	body, named := m.body(nothing), m.body(func(i int) string { return "pq"[i%2:][:1] + "," })
	for name, c := range map[string]struct{ text, clean, place string }{
		"rounded means":      {"a,b,y\n" + body + m.line(meanOf), body, "line 62"},
		"medians":            {"a,b,y\n" + body + m.line(medianOf), body, "line 62"},
		"deviations":         {"a,b,y\n" + m.line(spreadOf) + body, body, "line 2"},
		"totals of more":     {"a,b,y\n" + body + "71.5,69.25,80.125\n", body, "line 62"},
		"wavelengths second": {"a,b,y\n900,902,904\n" + body, body, "line 2"},
		"label, no match":    {"g,a,b,y\n" + named + "Total,0.5,0.25,0.125\n", "g,a,b,y\n" + named, "line 62"},
		"sums, a label":      {"a,b,c,y\n" + strings.ReplaceAll(body, "\n", ",1\n") + "0.1,0.2,0.4,0\n" + "30,31,29,0\n", strings.ReplaceAll(body, "\n", ",1\n") + "0.1,0.2,0.4,0\n", "line 63"},
		"LIBSVM's row count": {"12\n" + strings.Repeat("1 1:2\n-1 2:1\n", 6), strings.Repeat("1 1:2\n-1 2:1\n", 6), "line 1"},
	} {
		t.Run(name, func(t *testing.T) {
			refuse(t, c.text, Options{}, false, c.place+" may not belong to the data")
			clean := load(t, c.clean, Options{})
			wantSameNumbers(t, load(t, c.text, Options{ExtraRows: "drop"}), clean)
			if kept := load(t, c.text, Options{ExtraRows: "keep"}); kept.Rows != clean.Rows+1 || kept.Revised {
				t.Errorf("keep gives %d rows, and Revised is %v", kept.Rows, kept.Revised)
			}
		})
	}
}

func TestHeaderOfNumbers(t *testing.T) {
	body := measure(40, 5, 3).body(nothing)
	clean := load(t, body, Options{})
	for _, header := range []string{"900,902,904,906,908", "4000.5,3998.57,3996.64,3994.71,3992.78", "2019,2020,2021,2022,2023", "10,20,50,100,200", "0,900,902,904,906"} {
		got := load(t, header+"\n"+body, Options{})
		if wantSameNumbers(t, got, clean); !got.Revised {
			t.Errorf("%s: Revised is not set", header)
		}
	}
	wantNote(t, load(t, "900,902,904,906,908\n"+body, Options{Label: Column{Name: "902"}}), `the label is column 2 ("902")`)
	for _, header := range []string{"0.1,0.2,0.3,0.4,0.5", "1007,53,117,121,255", "2,3,4,7,9"} {
		text := header + "\n" + body
		if table, err := parse([]byte(text), Options{}, false); err == nil {
			wantSameNumbers(t, table, clean)
		} else {
			refuse(t, text, Options{}, false, "line 1 may be a header")
		}
		wantSameNumbers(t, load(t, text, Options{Header: "true"}), clean)
		if kept := load(t, text, Options{Header: "false"}); kept.Rows != 41 || kept.Revised {
			t.Errorf("%s: header = false gives %d rows, and Revised is %v", header, kept.Rows, kept.Revised)
		}
	}
	large := rowsOf(30, func(i int) string {
		return fmt.Sprint(5000+i*i*77%9001, ",", 4000+i*i*91%9001, ",", 6000+i*i*53%9001, ",", 3000+i*i*67%9001)
	})
	wantSameNumbers(t, load(t, "2001,2002,2003,2004\n"+large, Options{}), load(t, large, Options{}))
	classes := rowsOf(30, func(i int) string { return fmt.Sprintf("0.%d,0.%d,%c", i*7%31, i*11%37, 'a'+i%2) })
	wantSameNumbers(t, load(t, "450,550,kind\n"+classes, Options{Positive: "b"}), load(t, classes, Options{}))
}

// Whatever the columns are like, and however the rows are sorted, samples stay.
func TestOrdinaryRowsAreKept(t *testing.T) {
	source := rng.New(5, rng.Data)
	for name, cell := range map[string]func(i, j int) float64{
		"normal":   func(int, int) float64 { return math.Round(source.Normal()*100) / 100 },
		"skewed":   func(int, int) float64 { return math.Round(math.Exp(source.Normal()) * 10) },
		"binary":   func(int, int) float64 { return float64(source.IntN(2)) },
		"ratings":  func(int, int) float64 { return float64(1 + source.IntN(5)) },
		"sparse":   func(int, int) float64 { return float64(source.IntN(8) / 7 * source.IntN(255)) },
		"counting": func(i, j int) float64 { return float64(i*(j+1) + j) },
		"squares":  func(i, j int) float64 { return math.Pow(float64(i)/4, float64(j%3)) },
	} {
		for trial := range 55 {
			rows, columns := 8+trial%5*trial/3, 2+trial%11
			text := rowsOf(rows, func(i int) string {
				var cells []string
				for j := range columns {
					cells = append(cells, fmt.Sprint(cell(i, j)))
				}
				return strings.Join(cells, ",")
			})
			g, err := readDelimited([]byte(text), Options{})
			if err == nil {
				err = g.removeExtraRows(Options{})
			}
			if err != nil || g.revised {
				t.Errorf("%s, %d×%d: %v\n%.100s", name, rows, columns, err, text)
			}
		}
	}
}

func TestLongTableIsNotAddedUpWithoutCause(t *testing.T) {
	m := measure(9000, 6, 4)
	for text, want := range map[string]bool{m.body(nothing): false, m.body(nothing) + m.line(meanOf): true} {
		g, err := readDelimited([]byte(text), Options{})
		must(t, err)
		columns, edges := g.checkedColumnsOf(0, g.rows()), map[int][]edgeCell{}
		for i := range edgeRows {
			edges[i], edges[-1-i] = g.edgeCellsOf(i, columns), g.edgeCellsOf(g.rows()-1-i, columns)
		}
		if g.mayHoldTotals(columns, edges) != want {
			t.Errorf("%d rows: want %v", g.rows(), want)
		}
	}
}

func TestAgentsSettleAStartFilesRows(t *testing.T) {
	m := measure(12, 4, 6)
	body := m.body(nothing)
	want, err := ReadStart(testenv.File(t, body), 12, 4)
	must(t, err)
	for _, text := range []string{"10,20,30,40\n" + body, body + m.line(meanOf)} {
		if got, err := ReadStart(testenv.File(t, text), 12, 4); err != nil || !slices.Equal(got, want) {
			t.Errorf("for 12 agents: got %v, %v", got, err)
		}
		if _, err := ReadStart(testenv.File(t, text), 13, 4); err != nil {
			t.Errorf("for 13 agents: %v", err)
		}
	}
	_, err = ReadStart(testenv.File(t, "1,234;0\n2,500;1\n"), 2, 2)
	testenv.WantRefusal(t, err, "decimals or thousands; write a row for each agent")
}
