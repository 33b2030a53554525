package dataset

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/dataset/catalog"
)

// The choices for data.name, data.format and so on. Except in Names, the first is the default.
var (
	Names      = catalog.Names()
	Formats    = formatNames()
	Headers    = []string{"auto", "true", "false"}
	Delimiters = []string{"auto", ",", ";", "|", "tab", "space"}
	Decimals   = []string{"auto", ".", ","}
	Scales     = []string{"none", "standard", "minmax", "unit-rows"}
	Missings   = []string{"error", "drop", "mean"}
	ExtraRows  = []string{"auto", "drop", "keep"}
	Splits     = []string{"random", "ordered", "by-label", "dirichlet"}
)

// Options holds every key of a spec's [data] table at one value. It is
// comparable. Start from Defaults; an empty string also means the default.
type Options struct {
	// With neither File nor Name the data are synthetic.
	File string
	Name string

	// These apply to a file only.
	Format      string
	Header      string // a spec gives true or false
	Delimiter   string
	Decimal     string
	Sheet       string // a name, or a number from 1
	Variable    string // the matrix, in a file of several arrays
	LabelsFile  string // if set, Label picks within it
	Label       Column
	Positive    string // the class that becomes +1; a number is given in digits
	Drop        Columns
	Missing     string
	Negative    string  // the class that becomes -1; rows of other classes are dropped
	Categorical Columns // made one-hot even if they hold numbers
	ExtraRows   string  // what becomes of rows that look like totals, units or notes

	Scale     string
	Intercept bool

	SamplesPerAgent int // 0: all of a file's rows, or DefaultSamplesPerAgent synthetic ones
	Split           string
	Alpha           float64 // the concentration of the dirichlet split

	// These apply to synthetic data only.
	Features      int
	Condition     float64
	Noise         float64
	Heterogeneity float64

	// asFirstRelease asks for the old rules; see release.go.
	asFirstRelease bool
}

// DefaultSamplesPerAgent is the size of an agent's share of synthetic data.
const DefaultSamplesPerAgent = 20

// Defaults returns the options of an empty [data] table.
func Defaults() Options {
	return Options{
		Format: "auto", Header: "auto", Delimiter: "auto", Decimal: "auto",
		ExtraRows: "auto", Missing: "error", Scale: "none", Split: "random", Alpha: 0.5,
		Features: 4, Condition: 100, Noise: 1, Heterogeneity: 0.5,
	}
}

func isAuto(option string) bool { return option == "" || option == "auto" }

// IsSynthetic reports whether the data are drawn and not read.
func (o Options) IsSynthetic() bool { return o.File == "" && o.Name == "" }

// ForLoad keeps only what Load depends on: a key for a cache of tables.
func (o Options) ForLoad() Options {
	o.SamplesPerAgent, o.Split, o.Alpha = 0, "", 0
	o.Features, o.Condition, o.Noise, o.Heterogeneity = 0, 0, 0, 0
	return o
}

// Seeded reports whether the Partition depends on the seed.
func (o Options) Seeded() bool {
	return o.IsSynthetic() || o.Split != "ordered" && (o.Split != "by-label" || o.SamplesPerAgent > 0)
}

// Validate checks all that can be checked without a file.
func (o Options) Validate() error {
	for _, key := range []struct {
		name, value string
		choices     []string
	}{
		{"name", o.Name, Names}, {"format", o.Format, Formats}, {"header", o.Header, Headers},
		{"delimiter", o.Delimiter, Delimiters}, {"decimal", o.Decimal, Decimals},
		{"scale", o.Scale, Scales}, {"missing", o.Missing, Missings}, {"split", o.Split, Splits},
		{"extra_rows", o.ExtraRows, ExtraRows},
	} {
		if key.value != "" && !slices.Contains(key.choices, key.value) {
			return fault.Input("data.%s: unknown value %q; %s", key.name, key.value, fault.Suggest(key.value, key.choices))
		}
	}
	within := func(x, least float64) bool { return x >= least && x <= math.MaxFloat64 }
	switch {
	case o.File != "" && o.Name != "":
		return fault.Input("data.file and data.name are both given; keep one")
	case o.Negative != "" && o.Positive == "":
		return fault.Input("data.negative is given without data.positive; name both classes")
	case o.Negative != "" && o.Negative == o.Positive:
		return fault.Input("data.positive and data.negative are both %q; name two different classes", o.Positive)
	case o.SamplesPerAgent < 0 || o.SamplesPerAgent > limits.Entries:
		return fault.Input("data.samples_per_agent is %d; give 1 to %d", o.SamplesPerAgent, limits.Entries)
	case o.Split == "dirichlet" && !within(o.Alpha, math.SmallestNonzeroFloat64):
		return fault.Input("data.alpha is %v; give a finite number above 0", o.Alpha)
	case !o.IsSynthetic():
		return nil
	case o.Features < 1 || o.Features > limits.Features:
		return fault.Input("data.features is %d; give 1 to %d", o.Features, limits.Features)
	case !within(o.Condition, 1):
		return fault.Input("data.condition is %v; give a finite number of 1 or more", o.Condition)
	case !within(o.Noise, 0):
		return fault.Input("data.noise is %v; give a finite number of 0 or more", o.Noise)
	case !within(o.Heterogeneity, 0):
		return fault.Input("data.heterogeneity is %v; give a finite number of 0 or more", o.Heterogeneity)
	}
	return nil
}

// Column picks a column by its number, from 1, or by its name. The zero value picks none.
type Column struct {
	Number int
	Name   string
}

// String writes the column as a spec does.
func (c Column) String() string {
	if c.Name != "" {
		return strconv.Quote(c.Name)
	}
	return strconv.Itoa(c.Number)
}

// Columns is a list of columns in a comparable form. The zero value is empty.
type Columns struct{ lines string }

// NewColumns makes a list.
func NewColumns(columns ...Column) Columns {
	var lines strings.Builder
	for _, c := range columns {
		lines.WriteString(c.String() + "\n")
	}
	return Columns{lines.String()}
}

// List returns the columns in the order given.
func (c Columns) List() []Column {
	var list []Column
	for line := range strings.Lines(c.lines) {
		line = strings.TrimSuffix(line, "\n")
		// Each line is one of the two, and the other parser gives the zero value.
		name, _ := strconv.Unquote(line)
		number, _ := strconv.Atoi(line)
		list = append(list, Column{number, name})
	}
	return list
}
