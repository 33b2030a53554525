package paper

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/spec"
)

const (
	banknoteRows, banknoteFeatures = 1372, 4
	neededRows                     = 50 * 20
)

// source is where the samples come from.
type source struct {
	// toml is the line of [data] that says so.
	toml      string
	title     string
	synthetic bool
	notes     []string
}

// findData reads the data once, so that a fault in them shows before anything is written.
func findData(o Options) (source, error) {
	if o.Synthetic {
		return source{
			toml: "features = 4", title: "SYNTHETIC data", synthetic: true,
			notes: []string{"These are synthetic data, with the paper's steps rescaled by L: the verdicts say nothing of the paper's own experiments."},
		}, nil
	}
	options, s := dataset.Defaults(), source{toml: `name = "banknote"`, title: "Banknote"}
	if o.Data == "" {
		options.Name = "banknote"
		if _, err := options.Path(); err != nil {
			return s, fault.Input(`the paper's experiments need the Banknote Authentication data, and there is no finite copy here. Do one of:
  apdperf data get banknote    download them once, and run this again
  apdperf paper --data FILE    use your copy of data_banknote_authentication.txt
  apdperf paper --synthetic    run on synthetic data instead`)
		}
	} else {
		var err error
		if options.File, err = filepath.Abs(o.Data); err != nil {
			return s, err
		}
		s.toml = "file = " + spec.Format(options.File)
	}
	table, err := dataset.Load(options, true)
	if err != nil {
		return s, err
	}
	if table.Rows < neededRows {
		return s, fault.Input("%s: has %d rows, where the paper's 50 agents take 20 each; give the Banknote file, which has %d", table.Path, table.Rows, banknoteRows)
	}
	if table.Rows != banknoteRows || table.Features != banknoteFeatures {
		s.title = filepath.Base(table.Path) + " (not Banknote)"
		s.notes = append(s.notes, fmt.Sprintf("The data have %d rows of %d features, where Banknote has %d of %d. The paper's steps may not suit them, and the verdicts say nothing of its own experiments.",
			table.Rows, table.Features, banknoteRows, banknoteFeatures))
	}
	for _, note := range table.Notes {
		if strings.HasPrefix(note, "warning: ") {
			s.notes = append(s.notes, table.Path+": "+note)
		}
	}
	return s, nil
}
