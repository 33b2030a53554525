// Package earlier brings the runs of a folder's earlier specs into a ranking, for --all.
//
// A folder keeps every run, but only its latest spec. Include works out from
// each earlier record the case and the setting that it ran with (identify.go),
// and widens the latest spec to hold them (widen.go). Records are then found by
// their ids, as always, so one that was worked out wrongly is left out, and
// never taken for another.
package earlier

import (
	"context"
	"fmt"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/store"
)

// Include opens a folder again, with a spec that holds the runs of its earlier
// specs too. The notes count those that had to be left out.
func Include(ctx context.Context, f *store.Folder) (*store.Folder, []string, error) {
	id, wide := newIdentifier(f.Spec()), newWidening(f.Spec())
	found, unknown, unfit := 0, 0, 0
	noneOfTheLatest := func(_, _ int) bool { return false }
	err := f.Each(ctx, store.Query{All: true, Keep: noneOfTheLatest}, func(run *store.Run) error {
		found++
		if c, setting := id.identify(&run.Record); c == nil {
			unknown++
		} else if !wide.add(c, setting, &run.Record) {
			unfit++
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	var notes []string
	const remedy = "Sweeping their spec into the folder again makes it the latest"
	if unknown > 0 {
		notes = append(notes, fmt.Sprintf("--all leaves out %s whose formulas or input files are no longer known. %s.", format.Plural(unknown, "earlier run"), remedy))
	}
	if unfit > 0 {
		notes = append(notes, fmt.Sprintf("--all leaves out %s that one spec cannot hold beside the latest, such as those on another kind of data. %s.",
			format.Plural(unfit, "earlier run"), remedy))
	}
	if found == unknown+unfit {
		return f, notes, nil
	}
	s, err := wide.spec()
	if err != nil {
		return nil, nil, fmt.Errorf("--all: %w", err)
	}
	f, err = store.OpenFor(f.Dir(), s)
	return f, notes, err
}
