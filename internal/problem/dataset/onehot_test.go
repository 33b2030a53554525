package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestTextColumnsAreOneHot(t *testing.T) {
	const rows = "red,1.5,0\nblue,2,1\n?,3,1\nred,4,0\n"
	third := Column{Number: 3}
	values, labels := []float64{0, 0, 1, 1.5, 0, 1, 0, 2, 1, 0, 0, 3, 0, 0, 1, 4}, []float64{-1, 1, 1, -1}
	for _, text := range []string{
		"colour,size,y\n" + rows, "c,x,y\n" + strings.Replace(rows, "?", "", 1),
		"@relation r\n@attribute colour {red,green,blue}\n@attribute size real\n@attribute y {0,1}\n@data\n" + rows,
		xlsxFile(t, "A", 1, [][]any{{"colour", "size", "y"}, {"red", 1.5, 0}, {"blue", 2, 1}, {"?", 3, 1}, {"red", 4, 0}}),
	} {
		got := load(t, text, Options{})
		wantTable(t, got, values, labels)
		wantNote(t, got, "one-hot: 1 text column became 3 features")
	}
	wantTable(t, load(t, rows, Options{Label: third, Missing: "drop", Intercept: true}), []float64{0, 1, 1.5, 1, 1, 0, 2, 1, 0, 1, 4, 1}, []float64{-1, 1, -1})
	wantTable(t, load(t, "10,0\n9,1\n10,1\n", Options{Categorical: byNumber(1)}), []float64{0, 1, 1, 0, 0, 1}, sampleLabels)
	unseen := "c,y\nNew York,0\nKöln,1\nNew\u00a0York,1\nKo\u0308ln,0\n\uff2böln\u200b,0\nKöln,1\nKöln,1\n"
	if got := load(t, unseen, Options{}); got.Features != 2 {
		t.Errorf("two towns give %d features", got.Features)
	}
	wantNote(t, load(t, columnsOf("Red red blue", "0 1"), Options{}), `warning: column 1 has both "Red" and "red"`)
	refuse(t, rows, Options{Label: third, Categorical: byNumber(3)}, false, "no feature")
	for _, categories := range []string{"10-19 20-29 30-39", "1st 2nd 3rd", "<=50K >50K ?", "none some 1", "A11 A12 A13"} {
		if got := load(t, "c,y\n"+columnsOf(categories, "0 1"), Options{}); got.Features != 3 {
			t.Errorf("%s: got %d features", categories, got.Features)
		}
	}
}

func TestHeaderOverText(t *testing.T) {
	body := columnsOf("r g b", "s t", "no no yes yes")
	for text, rows := range map[string]int{
		body: 36, "colour,shape,sold\n" + body: 36, "rare,s,no\n" + body: 37,
		"colour,shape,sold\n" + body + "colour,shape,sold\n" + body: 72,
	} {
		if got := load(t, text, Options{}); got.Rows != rows {
			t.Errorf("%.20q: got %d rows, want %d", text, got.Rows, rows)
		}
	}
}

func TestWhatIsNoCategoryIsRefused(t *testing.T) {
	column := func(cell func(i int) string) string {
		return "skip,c,x,y\n" + rowsOf(40, func(i int) string { return fmt.Sprint("1,", cell(i), ",", i%7, ",", i%2) })
	}
	with := func(word string, every int) string {
		return column(func(i int) string {
			if i%every != 1 {
				return fmt.Sprint(i, ".5")
			}
			return word
		})
	}
	pattern := func(layout string) string {
		return column(func(i int) string { return fmt.Sprintf(layout, 10+i%4) })
	}
	skip := Options{Drop: byNumber(1)}
	for _, word := range []string{"1.5x", "l.5", "unknown", "-"} {
		refuse(t, with(word, 40), skip, false, fmt.Sprintf("line 3: %q in column 2", word))
		refuse(t, with(word, 2), skip, false, "not a finite number")
	}
	texts := []string{column(func(i int) string { return fmt.Sprint("user", min(i, 35)) })}
	for _, layout := range []string{"$%d.50", "%d%%", "%d kg", "2024-01-%d", "%d/01/2024", "%d:30", "(%d.5)"} {
		texts = append(texts, pattern(layout))
	}
	for _, text := range texts {
		refuse(t, text, skip, false, "data.drop = [1, 2], or make a feature of each value with data.categorical = [2]")
		load(t, text, Options{Drop: byNumber(1, 2)})
		load(t, text, Options{Drop: byNumber(1), Categorical: byNumber(2)})
	}
	for _, codes := range []string{"2 3 4 5more", "0 1 1 0 1 O", "true false ture"} {
		refuse(t, "c,y\n"+columnsOf(codes, "0 1"), Options{}, false, "data.categorical = [1]")
	}
}

func TestManyCategoriesStaySparse(t *testing.T) {
	got := load(t, "c,y\n"+rowsOf(200, func(i int) string { return fmt.Sprintf("town%02d,%d", i%50, i%2) }), Options{})
	if !got.IsSparse() || got.Features != 50 || got.Nonzeros != 200 || valuesOf(got)[53*50+3] != 1 {
		t.Errorf("got %d features and %d values, sparse: %v", got.Features, got.Nonzeros, got.IsSparse())
	}
}

func TestEncodingAppliesToOtherRows(t *testing.T) {
	training, err := readDelimited([]byte("red,1\nblue,2\nred,3\n"), Options{Header: "false"})
	must(t, err)
	test, err := readDelimited([]byte("green,4\nred,5\nblue,6\n"), Options{Header: "false"})
	must(t, err)
	s, err := training.learnEncoding([]int{0, 1}, []int{0}).apply(test)
	must(t, err)
	if got := s.denseTable(make([]float64, 3), Options{}).dense; !slices.Equal(got, []float64{0, 0, 4, 0, 1, 5, 1, 0, 6}) {
		t.Errorf("got %v", got)
	}
}
