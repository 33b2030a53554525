package store

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
)

// Untested reports whether the run was stopped as converged before its first
// step, as the first release did to any run that started within the tolerance.
// Such a record says nothing of the method, so a sweep does the run again.
func (r *Record) Untested() bool { return r.Status == measure.Converged && r.Final.Iteration == 0 }

func untestedWarning(dir string, runs int) string {
	return fmt.Sprintf(`%s holds %s that an earlier apdperf stopped as "converged" at iteration 0, before any step: the next sweep does them again`,
		dir, format.Plural(runs, "run"))
}

// dropUntested removes from the parts the untested rows of runs that s will do
// again, or that have been done again.
//
// A row goes before its run is redone, so the parts never hold both. A part is
// replaced by writing the new one first: after a kill in between, the next
// sweep writes the same bytes under the same name, and then removes the old one.
func (w *Writer) dropUntested(s *spec.Spec) error {
	obsolete := w.index.obsolete(s)
	if len(obsolete) == 0 {
		return nil
	}
	for attempt := 0; ; attempt++ {
		// The scan sees what has been adopted, and what other shards have replaced.
		x, err := scan(w.dir, false)
		if err != nil {
			return err
		}
		stale := slices.DeleteFunc(slices.Clone(x.sources), func(s *source) bool {
			return s.journal || !slices.ContainsFunc(s.untested, func(e entry) bool { return obsolete[e.id] })
		})
		if len(stale) == 0 || attempt == maxRescans {
			w.index = x
			break
		}
		for _, part := range stale {
			if err := w.rewriteWithout(part.path, obsolete); err != nil && !isGone(err) {
				return err
			}
		}
	}
	redone := 0
	for id := range obsolete {
		if !w.Done(id) {
			redone++
		}
	}
	if redone > 0 {
		w.note(`an earlier apdperf stopped %s in %s as "converged" at iteration 0, before any step: those are done again`, format.Plural(redone, "run"), w.dir)
	}
	return nil
}

// obsolete returns the ids whose untested rows can go. Those of other specs
// stay, since nothing would replace them.
func (x *index) obsolete(s *spec.Spec) map[ID]bool {
	if len(x.untested) == 0 {
		return nil
	}
	ids := map[ID]bool{}
	for _, id := range x.untested {
		if i, _ := x.find(id); !x.isUntested(i) {
			ids[id] = true
		}
	}
	x.eachStored(s, settingDigests(s), nil, func(_, _, entry int) bool {
		if x.isUntested(entry) {
			ids[x.entries[entry].id] = true
		}
		return true
	})
	return ids
}

// rewriteWithout replaces a part with one that lacks the obsolete untested rows.
func (w *Writer) rewriteWithout(path string, obsolete map[ID]bool) error {
	part, err := scanPart(path, true)
	if err != nil {
		return err
	} else if part.source.damage != nil { // a new name would hide the damage
		return w.setAsidePart(part.source)
	}
	kept := len(part.ids)
	for _, e := range part.source.untested {
		if obsolete[e.id] {
			kept--
		}
	}
	if kept > 0 {
		err = writePart(w.dir, "", func(add func(*Record) error) error {
			return copyRuns([]scanned{part}, func(r *Record) error {
				if r.Untested() && obsolete[r.ID] {
					return nil
				}
				return add(r)
			})
		})
	}
	if err == nil {
		err = remove(path)
		syncDir(filepath.Dir(path))
	}
	return err
}
