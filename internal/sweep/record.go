package sweep

import (
	"cmp"
	"encoding/json"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"

	"github.com/apdperf/apdperf/internal/base/version"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// maxFamilies bounds the families whose JSON the recorder caches.
const maxFamilies = 2 * MaxWorkers

// recorder turns finished runs into a folder's records.
type recorder struct {
	sweep             *Sweep
	writer            *store.Writer
	isa, cpu, version string
	scratch           sync.Pool // of *scratch

	mu       sync.Mutex
	families map[int][]byte
}

type scratch struct {
	record store.Record
	text   []byte
}

func (w *Sweep) newRecorder(writer *store.Writer) *recorder {
	return &recorder{
		sweep: w, writer: writer, families: map[int][]byte{}, scratch: sync.Pool{New: func() any { return new(scratch) }},
		isa: w.ISA.String(), cpu: cmp.Or(strings.TrimSpace(cpuid.CPU.BrandName), runtime.GOARCH), version: version.String(),
	}
}

func (r *recorder) store(run Run, repeats []int) error {
	s := r.scratch.Get().(*scratch)
	defer r.scratch.Put(s)
	s.text = append(append(s.text[:0], '{'), r.caseMembers(run)...)
	s.text = append(appendMembers(s.text, run.Setting.Fields()), '}')
	run.Fill(&s.record)
	s.record.Settings, s.record.ISA, s.record.CPU, s.record.Version = string(s.text), r.isa, r.cpu, r.version
	if err := r.writer.Append(&s.record); err != nil {
		return err
	}
	if stored := r.sweep.options.Stored; stored != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		stored(run.CaseIndex, run.SettingIndex, &s.record)
		for _, index := range repeats {
			s.record.Label = r.sweep.spec.Setting(index).Label
			stored(run.CaseIndex, index, &s.record)
		}
	}
	return nil
}

// Fill overwrites a record with the run, all but the settings' JSON and the
// machine. It reuses the memory of the record's trace.
func (run Run) Fill(r *store.Record) {
	problem := run.Instance.Problem
	*r = store.Record{
		ID: run.ID, Label: run.Setting.Label, Method: run.Setting.Method.Name, Problem: run.Case.Problem(),
		Mu: run.Case.Mu, Eta: run.Eta, EtaL: cmp.Or(run.Setting.EtaL, run.Eta*problem.L),
		Seed: run.Case.Seed, Agents: run.Instance.Network.Agents,
		Status: run.Status, ConvergedAt: run.ConvergedAt, ConvergedCost: run.ConvergedCost,
		Final: run.Final, Trace: append(r.Trace[:0], run.Trace...),
		L: problem.L, FStar: problem.FStar, FStarError: problem.FStarError, LossAgents: run.LossAgents,
		Seconds: run.Seconds,
	}
}

func (r *recorder) caseMembers(run Run) []byte {
	family := run.CaseIndex / r.sweep.spec.Seeds()
	r.mu.Lock()
	defer r.mu.Unlock()
	members, ok := r.families[family]
	if !ok {
		if len(r.families) == maxFamilies {
			clear(r.families)
		}
		members = appendMembers(nil, run.Case.Fields())
		r.families[family] = members
	}
	return members
}

// appendMembers adds to a JSON object the fields that have no column of their own.
func appendMembers(text []byte, fields []spec.Field) []byte {
	for _, f := range fields {
		if store.HasColumn(f.Key) {
			continue
		}
		if len(text) > 0 {
			text = append(text, ',')
		}
		// Keys hold only letters, digits, dots and underscores.
		text = append(append(append(text, '"'), f.Key...), `":`...)
		if x, ok := f.Value.(float64); ok {
			text = appendFloat(text, x)
		} else {
			value, _ := json.Marshal(f.Value) // a spec's other values always encode
			text = append(text, value...)
		}
	}
	return text
}

// appendFloat writes 5 as 5.0, so that readers give a key one type in every row.
func appendFloat(text []byte, x float64) []byte {
	start := len(text)
	text = strconv.AppendFloat(text, x, 'g', -1, 64)
	if !strings.ContainsAny(string(text[start:]), ".e") {
		text = append(text, ".0"...)
	}
	return text
}
