package dataset

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/limits"
	"github.com/apdperf/apdperf/internal/problem/textfile"
	"github.com/apdperf/apdperf/sparse"
)

// Table is a file's samples with every option applied but the split. It never
// changes, and is safe for concurrent use.
type Table struct {
	Path   string
	Format string // one of Formats
	Rows   int
	// Features counts the intercept; Nonzeros is the number of stored values.
	Features, Nonzeros int
	// Notes say what was understood, without naming the file. Those that ask
	// for a second look start with "warning: ".
	Notes []string
	// Revised says that the first release accepted this file with these options
	// and read other numbers from it, so its runs need new ids.
	Revised bool

	dense  []float64
	sparse *sparse.CSR
	labels []float64
}

// IsSparse reports whether the table's rows come in Partition.Sparse.
func (t *Table) IsSparse() bool { return t.sparse != nil }

// Load reads the file that o gives or names. Logistic demands two classes.
func Load(o Options, logistic bool) (*Table, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	path, err := o.Path()
	if err != nil {
		return nil, err
	}
	raw, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	t, err := parse(raw, o, logistic)
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	t.Path = path
	return t, nil
}

func parse(raw []byte, o Options, logistic bool) (*Table, error) {
	format, content, err := identify(raw, o)
	if err != nil {
		return nil, err
	}
	var t *Table
	if format == "libsvm" {
		t, err = libsvmTable(content, o, logistic)
	} else {
		t, err = gridTable(format, content, o, logistic)
	}
	if err != nil {
		return nil, err
	}
	t.Format, t.Nonzeros = format, len(t.dense)
	if t.sparse != nil {
		t.Nonzeros = t.sparse.NNZ()
	}
	return t, nil
}

// identify finds the format by content, and decodes a format that is text.
func identify(raw []byte, o Options) (format string, content []byte, err error) {
	switch {
	case !isAuto(o.Format):
		format = o.Format
	case bytes.HasPrefix(raw, []byte(npySignature)):
		format = "npy"
	case textfile.IsWorkbook(raw):
		format = "xlsx"
	}
	if o.Sheet != "" && format != "xlsx" {
		return "", nil, errors.New("data.sheet is set, but this is not an xlsx workbook; leave it out")
	}
	if format == "npy" || format == "xlsx" {
		return format, raw, nil
	}
	if content, err = textfile.Text(raw); err != nil || format != "" {
		return format, content, err
	}
	switch start := bytes.ToLower(bytes.TrimSpace(content[:min(len(content), 256)])); {
	case hasPrefix(start, "<!doctype", "<html", "<?xml", "<table"):
		return "", nil, errors.New("it is a web page or XML, not a table; download the raw file, or save the table as CSV")
	case hasPrefix(start, "{", "[{", "[[", "[\n"):
		return "", nil, errors.New("it looks like JSON, not a table; save it as CSV")
	case hasPrefix(start, "%%matrixmarket"):
		return "", nil, errors.New("it is a Matrix Market file, which is read only as a graph; save samples as LIBSVM or CSV")
	case looksLikeARFF(content):
		return "arff", content, nil
	case looksLikeLIBSVM(content):
		return "libsvm", content, nil
	}
	return "csv", content, nil
}

func readGrid(format string, content []byte, o Options) (*grid, error) {
	switch format {
	case "npy":
		return readNPY(content)
	case "xlsx":
		return readXLSX(content, o)
	case "arff":
		return readARFF(content)
	}
	return readDelimited(content, o)
}

func isAuto(option string) bool { return option == "" || option == "auto" }

func hasPrefix(text []byte, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if bytes.HasPrefix(text, []byte(prefix)) {
			return true
		}
	}
	return false
}

var errNoRows = errors.New("it has no rows of data; check that it was saved or downloaded in full")

// checkSize refuses a dense table that is too large, before it is allocated.
func checkSize(rows, columns int) error {
	if columns > limits.Features+1 {
		return fmt.Errorf("%d columns pass the limit of %d features; use fewer", columns, limits.Features)
	}
	if columns > 0 && rows > limits.Entries/columns {
		return fmt.Errorf("%d rows of %d numbers pass the limit of %d numbers; use fewer", rows, columns, limits.Entries)
	}
	return checkMemory(8 * int64(rows) * int64(columns))
}

// checkMemory leaves as much again for the file's text or the agents' shares.
func checkMemory(bytes int64) error {
	if bytes > 32<<20 && bytes > host.Memory()/2 {
		return fmt.Errorf("the data take %s, over half of the %s of memory here; use less data, or a larger machine", format.Size(bytes), format.Size(host.Memory()))
	}
	return nil
}
