package store

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/base/measure"
)

// A Tally counts the latest spec's finished runs.
type Tally struct {
	ByStatus map[measure.Status]int
	Machines []MachineRuns // most runs first
	Seconds  float64
}

// A Machine is what computed a run.
type Machine struct{ ISA, CPU, Version string }

// MachineRuns counts the runs of one kind of machine.
type MachineRuns struct {
	Machine
	Runs int
}

// Tally reads the runs without their traces, and counts them.
func (f *Folder) Tally(ctx context.Context) (Tally, error) {
	t, machines := Tally{ByStatus: map[measure.Status]int{}}, map[Machine]int{}
	err := f.Each(ctx, Query{}, func(r *Run) error {
		t.ByStatus[r.Status]++
		t.Seconds += r.Seconds
		machines[Machine{r.ISA, r.CPU, r.Version}]++
		return nil
	})
	for m := range maps.Keys(machines) {
		t.Machines = append(t.Machines, MachineRuns{m, machines[m]})
	}
	slices.SortFunc(t.Machines, func(a, b MachineRuns) int {
		return cmp.Or(b.Runs-a.Runs, cmp.Compare(a.ISA, b.ISA), cmp.Compare(a.CPU, b.CPU), cmp.Compare(a.Version, b.Version))
	})
	return t, err
}

// MixesISAs reports whether the runs' last bits depend on where each was done.
func (t Tally) MixesISAs() bool {
	return slices.ContainsFunc(t.Machines, func(m MachineRuns) bool { return m.ISA != t.Machines[0].ISA })
}
