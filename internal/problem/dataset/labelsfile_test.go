package dataset

import (
	"slices"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

const featuresAlone = "1.5,-2\n0.25,4000\n-3.75,6.5\n"

func TestLabelsInAFileOfTheirOwn(t *testing.T) {
	for _, c := range []struct {
		features, labels string
		label            Column
		header           string
	}{
		{features: featuresAlone, labels: "0\n1\n1\n"},
		{features: featuresAlone, labels: "-1 1 1"},
		{features: featuresAlone, labels: "no\nyes\nyes\n", header: "false"},
		{features: featuresAlone, labels: "kind\nno\nyes\nyes\n"},
		{features: featuresAlone, labels: "not spam\nspam\nspam\n", header: "false"},
		{features: featuresAlone, labels: "cat,dog,dog\n"},
		{features: featuresAlone, labels: "id,label\n7,0\n8,1\n9,1\n"},
		{features: featuresAlone, labels: "0,7\n1,8\n1,9\n", label: Column{Number: 1}},
		{features: featuresAlone, labels: npyOf("3, 1", 0, 1, 1)},
		{features: featuresAlone, labels: npyOf("3, 2", 7, 0, 8, 1, 9, 1), label: Column{Number: 2}},
		{features: featuresAlone, labels: "\x00\x00\x08\x01\x00\x00\x00\x03\x02\x06\x06"},
		{features: featuresAlone, labels: zipOf(t, member("a", "3,", 1, 2, 3), member("b", "3,", 0, 1, 1)), label: Column{Name: "b"}},
		{features: ",a,b\n0,1.5,-2\n1,0.25,4000\n2,-3.75,6.5\n", labels: ",0\n0,0\n1,1\n2,1\n"},
		{features: "a,b\n" + featuresAlone, labels: "0\n0\n1\n1\n"},
		{features: npyOf("3, 2", sampleValues...), labels: "0\n1\n1\n"},
		{features: "0 1:1.5 2:-2\n0 1:0.25 2:4000\n0 1:-3.75 2:6.5\n", labels: "0\n1\n1\n"},
	} {
		table, err := Load(Options{File: testenv.File(t, c.features), LabelsFile: testenv.File(t, c.labels), Label: c.label, Header: c.header}, true)
		if err != nil {
			t.Errorf("%q: %v", c.labels, err)
			continue
		}
		wantTable(t, table, sampleValues, sampleLabels)
	}
	for labels, part := range map[string]string{
		"0\n1\n":                        "has 2 labels; give one label for each row",
		"kind\nno\nyes\n":               "2 labels under a header, for 3 rows",
		"0\n0\n1\n1\n":                  "has 4 labels",
		"1,0\n0,1\n0,1\n":               "set data.label to the one that holds the labels",
		npyOf("3, 2", 1, 0, 0, 1, 0, 1): "is not a vector",
		"0 1:1\n1 1:1\n1 1:2\n":         "LIBSVM",
		"":                              "no rows",
	} {
		refuse(t, featuresAlone, Options{LabelsFile: testenv.File(t, labels)}, false, part)
	}
	wantNote(t, load(t, "a,label\n"+featuresAlone, Options{LabelsFile: testenv.File(t, "0\n1\n1\n")}), `warning: column 2 ("label") is a feature`)
}

func TestImpliedLabelsFile(t *testing.T) {
	there := []string{
		"images/train-labels-idx1-ubyte.gz", "images/t10k-labels.idx1-ubyte", "both-labels-idx1-ubyte", "both-labels-idx1-ubyte.gz",
		"emnist-digits-test-labels-idx1-ubyte", "labels.csv",
	}
	for images, want := range map[string]string{
		"images/train-images-idx3-ubyte.gz":       there[0],
		"images/train-images.idx3-ubyte":          there[0],
		"images/t10k-images-idx3-ubyte.gz":        there[1],
		"both-images-idx3-ubyte":                  there[2],
		"both-images-idx3-ubyte.gz":               there[3],
		"emnist-digits-test-images-idx3-ubyte.gz": there[4],
		"train-images-idx3-ubyte.gz":              "",
		"images/train-labels-idx1-ubyte.gz":       "",
		"images.csv":                              "",
	} {
		if got := ImpliedLabelsFile(images, func(path string) bool { return slices.Contains(there, path) }); got != want {
			t.Errorf("%s: got %q, want %q", images, got, want)
		}
	}
	refuse(t, "\x00\x00\x08\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x02\x01\x02\x03\x04", Options{}, false, "set data.labels_file")
}

func TestMNIST(t *testing.T) {
	table := loadPublic(t, "mnist/t10k-images-idx3-ubyte.gz", Options{Positive: "2", Negative: "6"})
	twos := len(slices.DeleteFunc(slices.Clone(table.labels), func(y float64) bool { return y != 1 }))
	if table.Rows != 1032+958 || twos != 1032 || table.Features != 784 || !table.IsSparse() || slices.Max(valuesOf(table)) != 255 {
		t.Errorf("got %d×%d with %d twos; notes: %q", table.Rows, table.Features, twos, table.Notes)
	}
}
