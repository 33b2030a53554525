package method

import (
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/method/formula"
)

// findWarnings fills in Warnings and IgnoresStep, given every value of each parameter.
func (m *Method) findWarnings(values map[string][]Value) {
	for _, w := range m.syntax.Warnings() {
		m.Warnings = append(m.Warnings, &KeyError{w.Section, w})
	}
	needs := m.syntax.Needs()
	for range m.Params { // each round follows one more link in a chain of parameters
		for _, name := range slices.Collect(maps.Keys(needs)) {
			for _, v := range values[name] {
				for _, read := range v.reads() {
					needs[read] = needs[read] || needs[name]
				}
				needs["eta"] = needs["eta"] || needs[name] && v.Formula != nil && v.Formula.Reads("eta")
			}
		}
	}
	for _, p := range m.Params {
		if !needs[p.Name] {
			m.Warnings = append(m.Warnings, &KeyError{m.Key(p.Name),
				fmt.Errorf("%s never reaches the estimate, so its value changes nothing; use it or remove it", p.Name)})
		}
	}
	m.IgnoresStep = !needs["eta"]
}

// NonFinite names the scalar in the formulas that made a run's estimates infinite
// or NaN after so many steps, and returns nil if none did. It takes what Resolve does.
func (m *Method) NonFinite(given map[string]Value, eta, mu, l float64, n, steps int) *KeyError {
	values, err := m.Resolve(given, eta, mu, l, n)
	if err != nil {
		return nil // no run has such parameters
	}
	in := formula.Inputs{Eta: eta, Mu: mu, L: l, Agents: n, Params: map[string]float64{}}
	for i, p := range m.Params {
		in.Params[p.Name] = values[i]
	}
	if found := m.syntax.NonFinite(in, steps); found != nil {
		return &KeyError{found.Section, found}
	}
	return nil
}

// LacksPushSum reports whether a method mixes only with C and mixes no column.
// Its agents can then agree only if the rows of C sum to 1 as well.
func (m *Method) LacksPushSum() bool {
	return !m.Central && !m.Program.UsesR && m.StepCost.Matrices > 0 && m.StepCost.Columns+m.InitCost.Columns == 0
}
