package store

import (
	"fmt"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

// supersededNotes tells of the runs that the first release did for s on files
// that are now read differently. Their ids are not s's, so nothing else shows them.
func (x *index) supersededNotes(dir string, s *spec.Spec) []string {
	files := s.RevisedFiles()
	if len(files) == 0 || len(x.entries) == 0 {
		return nil
	}
	runs, settings := map[int]bool{}, settingDigests(s)
	for i := range s.Cases() {
		old := s.UnrevisedCaseDigest(i)
		if old == s.CaseDigest(i) {
			continue
		}
		for _, setting := range settings {
			if entry, ok := x.find(spec.RunID(old, setting)); ok {
				runs[entry] = true
			}
		}
	}
	if len(runs) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s holds %s from an earlier apdperf, which read %s differently: new runs take their place, "+
		"and the old ones show only in 'export --all' and the Parquet files", dir, format.Plural(len(runs), "run"), strings.Join(files, " and "))}
}
