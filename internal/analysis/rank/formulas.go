package rank

import (
	"cmp"

	"github.com/apdperf/apdperf/internal/analysis/diagnose"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/store"
)

// A diagnosis blames a contender's formulas for how it fared in one group.
type diagnosis struct {
	note               string
	setting, caseIndex int // of the run that it describes
}

type contenderInGroup struct{ contender, group int }

// diagnoseRun keeps the diagnosis of the first run that has one, whatever order the runs come in.
func (r *Ranking) diagnoseRun(caseIndex, setting int, record *store.Record) {
	if record.Status != measure.Diverged {
		return
	}
	key := contenderInGroup{r.contenderOf(setting).Index, caseIndex / r.Spec.Seeds()}
	if kept, ok := r.diagnoses[key]; ok && cmp.Or(setting-kept.setting, caseIndex-kept.caseIndex) > 0 {
		return
	}
	if note := diagnose.NonFinite(r.Spec, setting, record); note != "" {
		r.diagnoses[key] = diagnosis{note, setting, caseIndex}
	}
}

// FormulaNotes returns up to most of the Notes that blame a typed method's formulas.
func (r *Ranking) FormulaNotes(most int) []string {
	return r.gather(most, func(g *Group) (notes []string) {
		for i := range g.Entries {
			if note := r.formulaFault(g, &g.Entries[i]); note != "" {
				notes = append(notes, note)
			}
		}
		return notes
	})
}

// formulaFault returns the note that blames an entry's formulas, or "". If the
// entry misses the level, advice on steps and iterations would then mislead.
func (r *Ranking) formulaFault(g *Group, e *Entry) string {
	key := contenderInGroup{e.Index, g.Index}
	if _, known := r.diagnoses[key]; !known && !e.Finite() && diagnose.Suspect(e.Best.Method, e.Loss, g.Level) {
		var stall diagnosis
		if network := r.networkOf(g); network != nil {
			stall.note = diagnose.NeedsPushSum(e.Label, network)
		}
		r.diagnoses[key] = stall
	}
	return r.diagnoses[key].note
}

// networkOf builds the graph of a group's first seed again, or returns nil if its files have changed or gone.
func (r *Ranking) networkOf(g *Group) *topology.Network {
	source, err := r.Spec.StoredGraph(g.Case)
	if err != nil {
		return nil
	}
	network, _ := source.Build(g.Case.Seed) // nil on an error
	return network
}
