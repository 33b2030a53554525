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
		g := s.sectionGrid(section)
		if g.size() > maxSectionPoints {
			return fault.Input("%s: the axes under [%s] multiply to %.0f combinations, past the limit of %d; shorten some",
				s.source.name, section, g.size(), maxSectionPoints)
		}
		for i := range int(g.size()) {
			if _, err := g.resolved(i); err != nil {
				return s.Place(err)
			}
		}
	}
	return nil
}

// resolved is the case that has the section's point i, and defaults elsewhere.
func (g sectionGrid) resolved(i int) (*Case, error) {
	c := defaultCase()
	g.set(&c, i)
	return &c, c.resolve()
}

func (s *Spec) sectionGrid(section string) sectionGrid {
	return s.sectionGrids[1+slices.Index(sections, section)]
}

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
