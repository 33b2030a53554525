package dataset

import (
	"errors"
	"fmt"

	"github.com/apdperf/apdperf/internal/base/fault"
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
	if err == nil {
		err = t.sparsifyIfEmpty()
	}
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
	if t.Revised = t.Revised && f.released && !o.usesNewerKeys(); t.Revised {
		if t.Revised, err = t.differsFromFirstRelease(f, content, o, twoClasses); err != nil {
			return nil, err
		}
	}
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
