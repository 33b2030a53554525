package dataset

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestLabelAndDrop(t *testing.T) {
	const text = "id,kind,a,note,b\n1,x,1.5,p,-2\n2,y,0.25,q,4000\n3,y,-3.75,r,6.5\n"
	drop := NewColumns(Column{Number: 1}, Column{Name: "note"})
	wantTable(t, load(t, text, Options{Label: Column{Name: "kind"}, Drop: drop}), sampleValues, sampleLabels)
	wantTable(t, load(t, text, Options{Label: Column{Number: 2}, Drop: drop}), sampleValues, sampleLabels)
	wantTable(t, load(t, text, Options{Positive: "x", Drop: drop}), sampleValues, []float64{1, -1, -1})
	wantTable(t, load(t, "1,True,0\n2,False,1\n3,TRUE,1\n", Options{}), []float64{1, 1, 2, 0, 3, 1}, sampleLabels)
	wantTable(t, load(t, "1 1:1 2:2 4:4\n0 2:5 3:6\n", Options{Drop: byNumber(2, 2)}), []float64{1, 0, 4, 0, 6, 0}, []float64{1, -1})

	refuse(t, text, Options{Label: Column{Name: "knid"}}, false, `no column is named "knid"`)
	refuse(t, text, Options{Label: Column{Number: 6}}, false, "from 1 to 5")
	refuse(t, text, Options{Label: Column{Number: 1}, Drop: drop}, false, "both data.label and in data.drop")
	refuse(t, "a,a,b\n"+plainRows, Options{Label: Column{Name: "a"}}, false, "columns 1 and 2")
	refuse(t, plainRows, Options{Label: Column{Name: "3"}}, false, "no header")
	refuse(t, plainRows, Options{Drop: byNumber(1, 2)}, false, "no column is left")
	refuse(t, plainRows, Options{Drop: byNumber(1, 2, 3)}, false, "no column is left")
	refuse(t, plainRows, Options{Sheet: "1"}, false, "not an xlsx")
	refuse(t, "1 1:1\n", Options{Label: Column{Number: 1}}, false, "leave it out")
}

func TestClasses(t *testing.T) {
	const three = "1,0\n5,1\n2,2\n7,1\n"
	values := []float64{1, 5, 2, 7}
	wantTable(t, load(t, three, Options{}), values, []float64{0, 1, 2, 1})
	wantTable(t, load(t, three, Options{Positive: "1.0"}), values, []float64{-1, 1, -1, 1})
	wantNote(t, load(t, "1,yes\n5,no\n2,Yes\n3,yes\n", Options{Positive: "yes"}), `warning: "Yes" (1 row) is among the rest`)
	wantTable(t, load(t, "1,True\n5,False\n", Options{Positive: "false"}), values[:2], []float64{-1, 1})
	refuse(t, three, Options{}, true, "3 values: 0 (1 row), 1 (2 rows), 2 (1 row); set data.positive")
	refuse(t, three, Options{Positive: "9"}, true, `no row has the label "9"`)
	refuse(t, "1,0\n5,0\n", Options{}, true, "two classes are needed")
}

func TestMissing(t *testing.T) {
	const text = "1,?,0\n3,2,1\nNA,4,1\n8,,0\n9,9,\n"
	wantTable(t, load(t, text+"5,6,0\n", Options{Missing: "drop"}), []float64{3, 2, 5, 6}, []float64{1, -1})
	wantTable(t, load(t, text, Options{Missing: "mean"}), []float64{1, 3, 3, 2, 4, 4, 8, 3}, []float64{-1, 1, 1, -1})
	refuse(t, text, Options{}, false, "4 missing values in 4 of 5 rows")
	refuse(t, "1,?,0\n?,2,1\n", Options{Missing: "drop"}, false, "none is left")

	const sparse = "0 1:nan 2:1\n1 1:6\n0 2:2\n"
	wantTable(t, load(t, sparse, Options{Missing: "drop"}), []float64{6, 0, 0, 2}, []float64{1, -1})
	wantTable(t, load(t, sparse, Options{Missing: "mean"}), []float64{3, 1, 6, 0, 0, 2}, []float64{-1, 1, -1})
}

func TestScaleAndInterceptAgreeOnDenseAndSparse(t *testing.T) {
	const dense, sparse = "0,0,0,0\n3,0,4,1\n6,0,8,5\n", "0\n1 1:3 3:4\n5 1:6 3:8\n"
	z := math.Sqrt(1.5)
	for scale, want := range map[string][]float64{
		"none":      {0, 0, 0, 1, 3, 0, 4, 1, 6, 0, 8, 1},
		"standard":  {-z, 0, -z, 1, 0, 0, 0, 1, z, 0, z, 1},
		"minmax":    {0, 0, 0, 1, 0.5, 0, 0.5, 1, 1, 0, 1, 1},
		"unit-rows": {0, 0, 0, 1, 0.6, 0, 0.8, 1, 0.6, 0, 0.8, 1},
	} {
		for _, text := range []string{dense, sparse} {
			table := load(t, text, Options{Scale: scale, Intercept: true})
			if got := valuesOf(table); !floats.EqualApprox(got, want, 1e-15) || !slices.Equal(table.labels, []float64{0, 1, 5}) {
				t.Errorf("%s of %q: got %v with labels %v, want %v", scale, text, got, table.labels, want)
			}
			if table.IsSparse() != (text == sparse && scale != "standard") {
				t.Errorf("%s of %q: IsSparse is %v", scale, text, table.IsSparse())
			}
		}
	}
	wantTable(t, load(t, "0 1:-1\n1\n1 1:3\n", Options{Scale: "minmax"}), []float64{0, 0.25, 1}, sampleLabels)
	wantTable(t, load(t, "-1e308,0.1,0\n1e308,0.1,1\n", Options{Scale: "standard"}), []float64{-1, 0, 1, 0}, []float64{-1, 1})
	refuse(t, rowsOf(300, func(i int) string { return fmt.Sprint(i%2, " 5000000:1") }), Options{Scale: "standard"}, false, "fills in the zeros")
}

func TestValidate(t *testing.T) {
	for part, change := range map[string]func(*Options){
		`did you mean "standard"`: func(o *Options) { o.Scale = "standart" },
		"keep one":                func(o *Options) { o.File, o.Name = "a", "banknote" },
		"data.alpha":              func(o *Options) { o.Split, o.Alpha = "dirichlet", 0 },
		"data.features":           func(o *Options) { o.Features = 0 },
		"data.condition":          func(o *Options) { o.Condition = math.NaN() },
		"data.noise":              func(o *Options) { o.Noise = math.Inf(1) },
		"data.heterogeneity":      func(o *Options) { o.Heterogeneity = -1 },
		"data.samples_per_agent":  func(o *Options) { o.SamplesPerAgent = -1 },
	} {
		o := Defaults()
		change(&o)
		testenv.WantRefusal(t, o.Validate(), part)
	}
}

func TestColumnsKeepAnyName(t *testing.T) {
	want := []Column{{Number: 2}, {Name: "2"}, {Name: "a\n\"b\""}}
	if got := NewColumns(want...).List(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStartFile(t *testing.T) {
	for _, text := range []string{"1.5,-2\n0.25,4000\n-3.75,6.5\n", ",0,1\n0,1.5,-2\n1,0.25,4000\n2,-3.75,6.5\n", "x1;x2\n1,5;-2\n0,25;4000\n-3,75;6,5\n"} {
		if got, err := ReadStart(testenv.File(t, text), 3, 2); err != nil || !slices.Equal(got, sampleValues) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if got, err := ReadStart(testenv.File(t, "0\n1\n"), 2, 1); err != nil || !slices.Equal(got, []float64{0, 1}) {
		t.Errorf("one column: got %v, %v", got, err)
	}
	_, err := ReadStart(testenv.File(t, plainRows), 4, 3)
	testenv.WantRefusal(t, err, "3 rows of 3 numbers, but needs a row for each of 4 agents")
	_, err = ReadStart(testenv.File(t, "1,2\n3,nan\n"), 2, 2)
	testenv.WantRefusal(t, err, "line 2: column 2 has no value")
}
