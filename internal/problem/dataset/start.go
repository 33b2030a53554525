package dataset

import (
	"errors"
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// ReadStart reads a starting point with a row per agent, and returns it row-major.
func ReadStart(path string, agents, features int) ([]float64, error) {
	raw, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	start, err := parseStart(raw, agents, features)
	if err != nil {
		return nil, fault.Input("start.file %s: %w", path, err)
	}
	return start, nil
}

func parseStart(raw []byte, agents, features int) ([]float64, error) {
	// The number of agents settles whether a row that looks odd belongs.
	g, err := readStartGrid(raw, Options{ExtraRows: "keep"})
	if err == nil && g.rows() > agents {
		if trimmed, err := readStartGrid(raw, Options{ExtraRows: "drop"}); err == nil && trimmed.rows() == agents {
			g = trimmed
		}
	}
	if err != nil {
		// The keys of [data] do not apply to a start file, so advice to set one would not help.
		if cause, remedy, found := strings.Cut(err.Error(), "; "); found && strings.Contains(remedy, "data.") {
			err = fmt.Errorf("%s; write a row for each agent, with commas between the numbers and points for decimals", cause)
		}
		return nil, err
	}
	columns := g.dataColumns()
	if g.rows() != agents || len(columns) != features {
		return nil, fmt.Errorf("it has %s of %s, but needs a row for each of %s and a number for each of %s",
			format.Plural(g.rows(), "row"), format.Plural(len(columns), "number"), format.Plural(agents, "agent"), format.Plural(features, "feature"))
	}
	for i := range agents {
		for _, j := range columns {
			if x := g.at(i, j); isMissing(x) {
				return nil, fmt.Errorf("%s: %s has no value; fill it in", g.place(i), g.title(j))
			} else if isWord(x) {
				return nil, fmt.Errorf("%s: %s in %s is not a finite number; mend it", g.place(i), g.show(x), g.title(j))
			}
		}
	}
	return g.pack(columns), nil
}

func readStartGrid(raw []byte, o Options) (*grid, error) {
	f, content, _, err := identify(raw, o)
	if err != nil {
		return nil, err
	}
	read := f.read
	if f.arrays {
		read = readOnlyArray
	}
	s, err := read(content, o)
	if err != nil {
		return nil, err
	}
	g, dense := s.(*grid)
	if !dense {
		return nil, errors.New("it is sparse data, such as LIBSVM; give a plain table with a row per agent")
	}
	return g, g.removeExtraRows(o)
}
