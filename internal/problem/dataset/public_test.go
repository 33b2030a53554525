package dataset

import (
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/problem/dataset/catalog"
)

func loadPublic(t *testing.T, name string, o Options) *Table {
	t.Helper()
	o.File = testenv.Data(t, name)
	table, err := Load(o, false)
	must(t, err)
	return table
}

const banknote = "banknote/data_banknote_authentication.txt"

func TestPublicFilesGiveTheirFacts(t *testing.T) {
	for _, c := range []struct {
		name           string
		options        Options
		rows, features int
		notes          []string
	}{
		{banknote, Options{}, 1372, 4, []string{"0 → -1 (762 rows), 1 → +1 (610 rows)"}},
		{"libsvm/heart_scale", Options{}, 270, 13, []string{"3378 entries", "(150 rows), 1 → +1 (120 rows)"}},
		{"libsvm/a1a", Options{}, 1605, 119, []string{"22249 entries", "(1,210 rows), 1 → +1 (395 rows)"}},
		{"libsvm/a9a", Options{}, 32561, 123, []string{"451592 entries", "(24,720 rows), 1 → +1 (7,841 rows)"}},
		{"libsvm/mushrooms", Options{}, 8124, 112, []string{"170604 entries", "1 → -1 (3,916 rows), 2 → +1 (4,208 rows)"}},
		{"libsvm/housing_scale", Options{}, 506, 13, []string{"6578 entries", "229 values from 5 to 50"}},
		{"libsvm/svmlight_classification.txt", Options{}, 6, 21, []string{"8 entries with indices 2 to 21", "1 (2 rows), 2 (2 rows), 3 (1 row), 4 (1 row)"}},
		{"libsvm/zero_based_iris.libsvm", Options{}, 30, 4, []string{"from 0: 120 entries", "0 (11 rows), 1 (13 rows), 2 (6 rows)"}},
		{"csv/wdbc.data", Options{}, 569, 31, []string{"label is column 2", `"B" → -1 (357 rows), "M" → +1 (212 rows)`, "column 1 looks like an id"}},
		{"csv/ionosphere.csv", Options{}, 351, 34, []string{`"b" → -1 (126 rows), "g" → +1 (225 rows)`, "constant: column 2"}},
		{"csv/breast-cancer-wisconsin.data", Options{Missing: "mean"}, 699, 10, []string{"2 → -1 (458 rows), 4 → +1 (241 rows)", "column 1 looks like an id"}},
		{"csv/breast-cancer-wisconsin.data", Options{Missing: "drop", Drop: byNumber(1)}, 683, 9, []string{"16 rows with 16 missing values"}},
		{"csv/agaricus-lepiota.data", Options{}, 8124, 117, []string{"header on line 1", `"e" → -1 (4,208 rows), "p" → +1 (3,916 rows)`, "22 text columns became 117 features"}},
		{"csv/agaricus-lepiota.data", Options{Positive: "p"}, 8124, 117, []string{`"p" → +1 (3,916 rows)`}},
		{"csv/agaricus-lepiota.data", Options{Missing: "drop"}, 8124 - 2480, 98, []string{"2,480 missing values"}},
		{"csv/wine.data", Options{Label: Column{Number: 1}}, 178, 13, []string{"0 (71 rows), 1 (59 rows), 3 (48 rows)"}},
		{"csv/wine.data", Options{Positive: "1", Negative: "3"}, 107, 13, []string{"3 → -1 (48 rows), 1 → +1 (59 rows)"}},
		{"mnist/t10k-images-idx3-ubyte.gz", Options{Positive: "2", Negative: "6"}, 1990, 784, []string{"6 → -1 (958 rows), 2 → +1 (1,032 rows)"}},
		{"csv/winequality-red.csv", Options{}, 1599, 11, []string{"3 (10 rows), 4 (53 rows), 5 (681 rows), 6 (638 rows), 7 (199 rows), 8 (18 rows)"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			table := loadPublic(t, c.name, c.options)
			if table.Rows != c.rows || table.Features != c.features {
				t.Errorf("got %d×%d, want %d×%d", table.Rows, table.Features, c.rows, c.features)
			}
			if table.Revised {
				t.Error("Revised is set")
			}
			for _, note := range c.notes {
				wantNote(t, table, note)
			}
		})
	}
}

func TestBanknoteCopiesAgree(t *testing.T) {
	original := loadPublic(t, banknote, Options{})
	for name, rounding := range map[string]float64{
		"header_quoted.csv": 0, "semicolon.txt": 0, "banknote.arff": 0, "banknote.xlsx": 0,
		"openml_php50jXam.csv": 5.1e-7, "bom_label_first.csv": 5.1e-5,
	} {
		table := loadPublic(t, "banknote/"+name, Options{})
		if !floats.EqualApprox(table.dense, original.dense, rounding) || !slices.Equal(table.labels, original.labels) {
			t.Errorf("%s differs from the original", name)
		}
	}
}

func TestPublicBadFilesNameTheCause(t *testing.T) {
	for name, part := range map[string]string{
		"libsvm/svmlight_multilabel.txt":    "multi-label",
		"libsvm/svmlight_invalid.txt":       `line 1: the label "python"`,
		"libsvm/svmlight_invalid_order.txt": "rising order",
		"csv/breast-cancer-wisconsin.data":  "16 missing values in 16 of 699 rows",
		"csv/winequality-red.csv":           "data.positive",
	} {
		_, err := Load(Options{File: testenv.Data(t, name)}, true)
		testenv.WantRefusal(t, err, part)
	}
}

func TestNamedData(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	o := Options{Name: "banknote"}
	_, err := Load(o, true)
	testenv.WantRefusal(t, err, "apdperf data get banknote")

	entry, err := catalog.Lookup(o.Name)
	must(t, err)
	must(t, entry.InstallFrom(testenv.Data(t, banknote)))
	table, err := Load(o, true)
	must(t, err)
	if table.Rows != 1372 {
		t.Errorf("got %d rows", table.Rows)
	}

	must(t, os.WriteFile(table.Path, []byte(plainRows), 0o600))
	_, err = Load(o, true)
	testenv.WantRefusal(t, err, "damaged")
}
