// Package storetest makes results folders for tests, without computing anything.
// [Spec] parses a spec's text, and [New] returns a folder of made-up records for it.
package storetest

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// Spec parses a spec whose paths start from the working folder.
func Spec(t testing.TB, text string) *spec.Spec {
	t.Helper()
	s, err := spec.Parse([]byte(text), ".", "test.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Record invents case i's run with setting j. The loss falls, the numbers use
// all their bits, and the statuses vary; all follow from the run's id.
func Record(s *spec.Spec, i, j int) *store.Record {
	c, setting, id := s.Case(i), s.Setting(j), s.RunID(i, j)
	random := rand.New(rand.NewPCG(binary.LittleEndian.Uint64(id[:]), 0))
	values := spec.Values{}
	for _, f := range append(c.Fields(), setting.Fields()...) {
		values[f.Key] = f.Value
	}
	settings, _ := json.Marshal(values) // a spec's values always encode
	r := &store.Record{
		ID: id, Label: setting.Label, Method: setting.Method.Name, Problem: c.Problem(), Mu: c.Mu,
		Eta: setting.Step(8), EtaL: 8 * setting.Step(8), Seed: c.Seed, Agents: c.Graph.Agents, Settings: string(settings),
		Status: measure.Completed, L: 8, FStar: random.Float64(), FStarError: 1e-16, LossAgents: c.Graph.Agents,
		Seconds: random.Float64(), ISA: "avx2", CPU: "Test CPU", Version: "v1",
	}
	loss, unique := 1.0, random.IntN(3) > 0
	for _, k := range c.TracePoints() {
		loss *= 0.5 + 0.4*random.Float64()
		r.Final = measure.Blank(k)
		r.Final.Metrics[measure.Loss], r.Final.Metrics[measure.Consensus] = loss, loss/3
		r.Final.Cost = measure.Totals{measure.Messages: 100 * int64(k), measure.Floats: 1300 * int64(k), measure.Gradients: 50 * int64(k+1)}
		if unique {
			r.Final.Metrics[measure.Distance] = loss / 7
		}
		r.Trace = append(r.Trace, r.Final)
	}
	switch random.IntN(4) {
	case 0:
		r.Status, r.ConvergedAt, r.ConvergedCost = measure.Converged, r.Final.Iteration/2, r.Trace[len(r.Trace)/2].Cost
	case 1:
		r.Status, r.Final.Metrics[measure.Loss] = measure.Diverged, math.Inf(1)
		r.Trace[len(r.Trace)-1] = r.Final
	}
	return r
}

// Fill stores the runs of s that dir lacks. If edit is set, it may change each
// record first, and leaves out those for which it returns false.
func Fill(t testing.TB, dir string, s *spec.Spec, edit func(i, j int, r *store.Record) bool) {
	t.Helper()
	w, err := store.Create(dir, s)
	if err != nil {
		t.Fatal(err)
	}
	for n := range s.Runs() {
		i, j := n/s.Settings(), n%s.Settings()
		if r := Record(s, i, j); !w.Done(r.ID) && (edit == nil || edit(i, j, r)) {
			if err := w.Append(r); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
}

// New is Fill into a new folder, whose path it returns.
func New(t testing.TB, s *spec.Spec, edit func(i, j int, r *store.Record) bool) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "results")
	Fill(t, dir, s, edit)
	return dir
}

// Open opens a folder for reading.
func Open(t testing.TB, dir string) *store.Folder {
	t.Helper()
	f, err := store.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return f
}
