package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/base/fault"
)

// maxSectionPoints bounds the combinations within [data] or [graph], each of
// which is checked while reading.
const maxSectionPoints = 1_000_000

// checkCases finds values that are valid alone but not together, such as more
// extra links than fit among the agents.
func (s *Spec) checkCases() error {
	for _, section := range []string{"data", "graph"} {
		f := s.factor(section)
		if f.size() > maxSectionPoints {
			return fault.Input("%s: the axes under [%s] multiply to %.0f combinations, past the limit of %d; shorten some",
				s.source.name, section, f.size(), maxSectionPoints)
		}
		for i := range int(f.size()) {
			if _, err := f.resolved(i); err != nil {
				return s.Place(err)
			}
		}
	}
	return nil
}

// resolved is the case that has the section's point i, and defaults elsewhere.
func (f factor) resolved(i int) (*Case, error) {
	c := blankCase()
	f.set(&c, i)
	return &c, c.resolve()
}

func (s *Spec) factor(section string) factor { return s.factors[1+slices.Index(sections, section)] }

// Place starts an error with the file and line of the first key that it names.
func (s *Spec) Place(err error) error {
	at, first := place{source: s.source.name}, len(err.Error())
	for _, key := range s.source.top.keys() {
		if i := strings.Index(err.Error(), key); i >= 0 && i < first {
			at, first = s.source.top[key].place, i
		}
	}
	return fmt.Errorf("%s: %w", at, err)
}
