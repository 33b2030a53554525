package dataset

import (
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
	signs  bool // the labels are two classes, as -1 and +1
}

// IsSparse reports whether the table's rows come in Partition.Sparse.
func (t *Table) IsSparse() bool { return t.sparse != nil }

// Load reads the file that o gives or names. With twoClasses the labels must
// be two classes, which become -1 and +1; without it they may be any numbers.
func Load(o Options, twoClasses bool) (*Table, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	path, err := o.Path()
	if err != nil {
		return nil, err
	}
	if o.File = path; o.LabelsFile == "" {
		o.LabelsFile = ImpliedLabelsFile(path, IsFile)
	}
	raw, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	t, err := parse(raw, o, twoClasses)
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	t.Path = path
	return t, nil
}

func parse(raw []byte, o Options, twoClasses bool) (*Table, error) {
	f, content, warning, err := identify(raw, o)
	if err != nil {
		return nil, err
	}
	t, err := f.table(content, o, twoClasses)
	switch {
	case err != nil && warning != "":
		return nil, fmt.Errorf("%w. Also, %s", err, warning)
	case err != nil:
		return nil, err
	case warning != "":
		(*notes)(&t.Notes).warn("%s", warning)
	}
	// So far Revised only says that a newer rule applied.
	t.Revised = t.Revised && f.released && !o.usesNewerKeys() && t.differsFromFirstRelease(f, content, o, twoClasses)
	return t, nil
}

func (f fileFormat) table(content []byte, o Options, twoClasses bool) (*Table, error) {
	s, err := f.readSamples(content, o)
	if err != nil {
		return nil, err
	}
	t, err := s.table(o, twoClasses)
	if err != nil {
		return nil, err
	}
	t.Format, t.Nonzeros = f.name, len(t.dense)
	if t.sparse != nil {
		t.Nonzeros = t.sparse.NNZ()
	}
	return t, nil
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

// checkMemory allows half of the memory, since the file's text or a Partition
// is held at the same time.
func checkMemory(bytes int64) error {
	if bytes > 32<<20 && bytes > host.Memory()/2 {
		return fmt.Errorf("the data take %s, over half of the %s of memory here; use less data, or a larger machine", format.Size(bytes), format.Size(host.Memory()))
	}
	return nil
}
