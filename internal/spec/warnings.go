package spec

import (
	"fmt"
	"slices"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/method"
)

// Warnings lists the likely slips in a spec that runs all the same, each with
// its place. Every command that reads a spec shows them.
func (s *Spec) Warnings() []string {
	warnings := slices.Clone(s.source.warnings)
	for i, b := range s.blocks {
		for _, w := range b.Method.Warnings {
			warnings = append(warnings, s.Locate(i, w))
		}
		// A stored spec has a step whether or not the user gave one.
		step := b.grid[len(b.grid)-1]
		if b.Method.IgnoresStep && (step.n > 1 || b.Gives(step.Key) && !s.source.methods[i].restored) {
			warnings = append(warnings, s.Locate(i, &method.KeyError{Key: step.Key,
				Err: fmt.Errorf("no formula that reaches the estimate reads eta, so every step size gives the same run; use eta, or remove %s", step.Key)}))
		}
	}
	return warnings
}

// Locate words a finding about a [[method]] block, with the line where it stands.
// A spec that came from no file has no lines, so the block's label says where.
func (s *Spec) Locate(block int, finding *method.KeyError) string {
	m := s.source.methods[block]
	if m.line == 0 {
		return fmt.Sprintf("%s: %v", format.Plain.Text(m.label()), finding)
	}
	return m.placeError(finding).Error()
}
