package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// columnsOf writes 36 rows. A column is its values, parted by spaces and
// repeated; or "x" for fractions, "pixel" for many whole numbers, or "id".
func columnsOf(columns ...string) string {
	return rowsOf(36, func(i int) string {
		cells := make([]string, len(columns))
		for j, column := range columns {
			switch values := strings.Fields(column); column {
			case "x":
				cells[j] = fmt.Sprintf("%d.%d5", (i+j)*7%11, (i+3*j)*13%37)
			case "pixel":
				cells[j] = fmt.Sprint((i + 1) % 27 * (37 + 2*j) % 256)
			case "id":
				cells[j] = fmt.Sprint(i + 1)
			default:
				cells[j] = values[i%len(values)]
			}
		}
		return strings.Join(cells, ",")
	})
}

func TestLabelIsFoundAtEitherEnd(t *testing.T) {
	const digits = "0 1 2 3"
	for name, c := range map[string]struct {
		text       string
		options    Options
		twoClasses bool
		label      int
		revised    bool
	}{
		"signs before 0/1 features":    {text: columnsOf("1 -1 -1", "0 1", "1 0", "x", "x"), label: 1, revised: true},
		"the same, for classes":        {text: columnsOf("1 -1 -1", "0 1", "1 0", "x", "x"), twoClasses: true, label: 1},
		"signs before only 0/1":        {text: columnsOf("1 -1 -1", "0 1", "1 0 0 0", "0 0 1"), twoClasses: true, label: 1, revised: true},
		"signs after an id":            {text: columnsOf("id", "1 -1 -1", "0 1", "x"), label: 2, revised: true},
		"1/2 before 0/1 features":      {text: columnsOf("1 2 2", "0 1", "x"), twoClasses: true, label: 1},
		"text before 0/1 features":     {text: columnsOf("B M M", "0 1", "x"), label: 1},
		"digits, last constant":        {text: columnsOf(digits, "0", "pixel", "0"), options: Options{Positive: "0"}, twoClasses: true, label: 1, revised: true},
		"digits, another class":        {text: columnsOf(digits, "0", "pixel", "0"), options: Options{Positive: "3"}, twoClasses: true, label: 1},
		"digits, last a pixel":         {text: columnsOf(digits, "pixel", "pixel"), options: Options{Positive: "0"}, twoClasses: true, label: 1, revised: true},
		"digits, a pair":               {text: columnsOf(digits, "pixel", "0"), options: Options{Positive: "2", Negative: "0"}, twoClasses: true, label: 1},
		"two texts, then categories":   {text: columnsOf("e p", "r g b", "p q r s"), twoClasses: true, label: 1},
		"positive in a feature too":    {text: columnsOf("e p", "r g b", "p q r s"), options: Options{Positive: "p"}, label: 1},
		"0/1 at both ends":             {text: columnsOf("0 1", "x", "0 0 1"), twoClasses: true, label: 3},
		"signs everywhere":             {text: columnsOf("1 -1", "-1 -1 1", "x", "1 1 -1 -1"), twoClasses: true, label: 4},
		"a sign feature, named":        {text: "side,size,sick\n" + columnsOf("1 -1", "x", "0 0 1"), twoClasses: true, label: 3},
		"gender, then yes/no":          {text: "gender,partner,churn\n" + columnsOf("F M", "no no yes", "no yes yes yes"), twoClasses: true, label: 3},
		"a category, then 0/1":         {text: columnsOf("r g b", "x", "0 1"), twoClasses: true, label: 3},
		"a grade after a binary":       {text: columnsOf("0 1", "x", "0 1 2"), options: Options{Positive: "1"}, twoClasses: true, label: 3},
		"a class id at the end":        {text: "sex,size,class_id\n" + columnsOf("0 1", "x", "0 1 2"), label: 3},
		"many classes at the end":      {text: columnsOf(digits, "x", "0 1 2 3 4 5 6 7 8 9 10 11"), options: Options{Positive: "0"}, label: 3},
		"half marks at the end":        {text: columnsOf(digits, "x", "0 0.5 1"), options: Options{Positive: "1"}, label: 3},
		"a column of ones at the end":  {text: columnsOf("1 -1", "x", "1"), twoClasses: true, label: 1},
		"categories before the target": {text: "colour,size,price\n" + columnsOf("r g b", "x", "x"), label: 3},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := parse([]byte(c.text), c.options, c.twoClasses)
			must(t, err)
			c.options.Label = Column{Number: c.label}
			want, err := parse([]byte(c.text), c.options, c.twoClasses)
			must(t, err)
			if wantSameNumbers(t, got, want); got.Revised != c.revised || want.Revised {
				t.Errorf("Revised is %v, and %v with data.label", got.Revised, want.Revised)
			}
		})
	}
}

func TestDoubtfulLabelIsRefusedWithAColumnThatWorks(t *testing.T) {
	const rare = "0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 7 9"
	for name, c := range map[string]struct {
		text       string
		options    Options
		twoClasses bool
		label      int
	}{
		"signs against 0/1":        {text: columnsOf("1 -1", "x", "0 0 1"), label: 1},
		"text against 0/1":         {text: columnsOf("B M", "x", "0 0 1"), label: 1},
		"a party, then votes":      {text: columnsOf("dem rep", "y n n", "n y y y"), label: 1},
		"letters, then counts":     {text: columnsOf("A B C", "x", "1 4 5 9"), label: 0},
		"one of several binaries":  {text: columnsOf("0 1", "0 0 1", "x"), twoClasses: true, label: 1},
		"digits, no class chosen":  {text: columnsOf("0 1 2 3", "pixel", "0"), label: 0},
		"digits, last nearly zero": {text: columnsOf("0 1 2 3", "pixel", rare, rare), options: Options{Positive: "0"}, twoClasses: true, label: 1},
		"an id at the end":         {text: columnsOf("x", "0 1", "id"), label: 2},
		"in the middle":            {text: columnsOf("x", "0 1", "x"), twoClasses: true, label: 2},
		"positive elsewhere":       {text: columnsOf("x", "5 6 7", "0 1"), options: Options{Positive: "7"}, twoClasses: true, label: 2},
	} {
		t.Run(name, func(t *testing.T) {
			refuse(t, c.text, c.options, c.twoClasses, fmt.Sprint("data.label = ", max(c.label, 1)))
			if c.label > 0 {
				c.options.Label = Column{Number: c.label}
				_, err := parse([]byte(c.text), c.options, c.twoClasses)
				must(t, err)
			}
		})
	}
}

func TestOneClassIsNeverAccepted(t *testing.T) {
	const arff = "@relation r\n@attribute a {0,1}\n@attribute b real\n@attribute c {-1,1}\n@data\n"
	for _, c := range []struct {
		text    string
		options Options
	}{
		{columnsOf("x", "1"), Options{}},
		{columnsOf("x", "-1"), Options{}},
		{columnsOf("x", "yes"), Options{Positive: "yes"}},
		{columnsOf("x", "0"), Options{Positive: "0", Label: Column{Number: 2}}},
		{columnsOf("0 1 2", "x", "1"), Options{Positive: "1"}},
		{"sex,age,sick\n" + columnsOf("0 1", "x", "1"), Options{}},
		{columnsOf("2 ?", "1 0"), Options{Missing: "drop"}},
		{columnsOf("2 ? 3", "1 0 2"), Options{Missing: "drop", Positive: "1", Negative: "0"}},
		{"+1 1:2\n+1 2:1\n", Options{}},
		{"3 1:2\n3 2:1\n", Options{Positive: "3"}},
		{arff + columnsOf("0 1", "x", "1"), Options{}},
	} {
		for _, twoClasses := range []bool{false, true} {
			refuse(t, c.text, c.options, twoClasses, "one class")
		}
	}
	wantNote(t, load(t, columnsOf("x", "0"), Options{Label: Column{Number: 2}}), "warning: every label is 0")

	sorted := load(t, rowsOf(40, func(i int) string { return fmt.Sprint(i%7, ".5,", i/39) }), Options{})
	_, err := sorted.Samples(Options{Split: "ordered", SamplesPerAgent: 5}, 4)
	testenv.WantRefusal(t, err, "first 20 rows")
	for _, split := range []string{"random", "by-label", "dirichlet"} {
		_, err = sorted.Deal(Options{Split: split, SamplesPerAgent: 1, Alpha: 1}, 2, 0)
		testenv.WantRefusal(t, err, "only one class")
	}
}

func TestPairOfClasses(t *testing.T) {
	pair := Options{Positive: "2", Negative: "6"}
	for _, text := range []string{"1,2\n?,3\n3,6\n4,1\n5,2\n", "2 1:1\n3 1:nan\n6 1:3\n1 1:4\n2 1:5\n"} {
		got := load(t, text, pair)
		wantTable(t, got, []float64{1, 3, 5}, []float64{1, -1, 1})
		wantNote(t, got, "labels: 6 → -1 (1 row), 2 → +1 (2 rows)")
		wantTable(t, load(t, text, Options{Positive: "6", Negative: "2", Scale: "standard"}), valuesOf(load(t, "1,0\n3,1\n5,0\n", Options{Scale: "standard"})), []float64{-1, 1, -1})
		refuse(t, text, Options{Positive: "2", Negative: "7"}, true, `data.negative: no row has the label "7"`)
		refuse(t, text, Options{Positive: "2", Negative: "2.0"}, true, "both name the class 2")
	}
	// A category that only dropped rows have gets no feature.
	wantTable(t, load(t, "c,y\nr,a\ng,b\nb,c\nr,b\ng,a\n", Options{Positive: "a", Negative: "b"}), []float64{0, 1, 1, 0, 0, 1, 1, 0}, []float64{1, -1, -1, 1})
	refuse(t, "1,2\n3,6\n4,\n", pair, true, "line 3: column 2 has no value")
	testenv.WantRefusal(t, Options{File: "f", Negative: "6"}.Validate(), "without data.positive")
}

func TestDeclaredClassesAreNotMissing(t *testing.T) {
	const head = "@relation r\n@attribute a real\n@attribute c "
	for _, text := range []string{"{NA,EU}\n@data\n1,NA\n2,EU\n3,NA", "{null,EU}\n@data\n{0 1}\n{0 2,1 EU}\n{0 3,1 null}", "{'?',1}\n@data\n1,'?'\n2,1\n3,'?'"} {
		wantTable(t, load(t, head+text, Options{}), []float64{1, 2, 3}, []float64{1, -1, 1})
	}
	refuse(t, head+"{NA,EU}\n@data\n1,NA\n2,EU\n3,?", Options{}, true, "line 7: column 2 (\"c\") has no value")
	if !load(t, head+"{NA,EU,AS}\n@data\n1,NA\n2,EU\n3,AS", Options{Missing: "drop", Positive: "EU"}).Revised {
		t.Error("the first release dropped a class, but Revised is not set")
	}
	if load(t, head+"{NA,EU,AS}\n@data\n2,EU\n3,AS", Options{}).Revised {
		t.Error("no row is NA, but Revised is set")
	}
}

func TestKEEL(t *testing.T) {
	const head, rows = "@relation r\n@attribute a real [0, 9]\n@attribute Cls {0, 1}\n@attribute b real[0,9]\n", "@data\n1, 0, 4\n2, 1, 6\n3, 1, 5\n"
	for _, lines := range []string{"@inputs a, b\n@outputs Cls\n", "@output cls\n", "@inputs a,b\n"} {
		got := load(t, head+lines+rows, Options{})
		if wantTable(t, got, []float64{1, 4, 2, 6, 3, 5}, sampleLabels); !got.Revised {
			t.Errorf("%q: Revised is not set", lines)
		}
	}
	wantTable(t, load(t, head+"@inputs b\n@outputs Cls\n"+rows, Options{}), []float64{4, 6, 5}, sampleLabels)
	wantTable(t, load(t, head+"@outputs Cls\n"+rows+"<null>, 0, 1\n", Options{Missing: "drop"}), []float64{1, 4, 2, 6, 3, 5}, sampleLabels)
	if load(t, head+"@inputs a, Cls\n@outputs b\n"+rows, Options{}).Revised {
		t.Error("the output is the last column, but Revised is set")
	}
	refuse(t, head+"@outputs Cls, b\n"+rows, Options{}, false, "data.label = 2")
	wantTable(t, load(t, head+"@outputs Cls, b\n"+rows, Options{Label: Column{Number: 2}}), []float64{1, 2, 3}, sampleLabels)
	refuse(t, head+"@outputs class\n"+rows, Options{}, false, `@outputs names "class"`)
}
