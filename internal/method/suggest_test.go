package method

import (
	"strings"
	"testing"
)

func TestADecentralizedNameIsOfferedNoCentralMethod(t *testing.T) {
	for name, want := range map[string]string{
		"dgd": `"subgradient-push"`, "D-GD": `"subgradient-push"`, "GT": `"push-diging"`, "DIGing": `"push-diging"`, "pgd": "choose from ab,",
		"dagm": "choose from ab,", "d-agm-sc": "choose from ab,", "gdd": `"gd"`, "agm_sc": `"agm-sc"`,
	} {
		got := Suggest(name)
		if !strings.Contains(got, want) || strings.HasPrefix(want, "choose") && strings.Contains(got, "agm") {
			t.Errorf("%s: %s, want %s", name, got, want)
		}
	}
	for name, relative := range relatives {
		if m, err := Lookup(relative); err != nil || m.Central {
			t.Errorf("%s leads to %s: %v", name, relative, err)
		}
	}
}

func TestBuiltInFormulasHaveNoWarnings(t *testing.T) {
	for _, m := range All() {
		d := Definition{Init: m.Formulas.Init, Step: m.Formulas.Step, Estimate: m.Formulas.Estimate, Params: map[string][]Value{}}
		for _, p := range m.Params {
			d.Params[p.Name] = []Value{p.Default}
		}
		if typed, err := Custom(d); err != nil {
			t.Error(err)
		} else if typed.Warnings != nil || typed.IgnoresStep {
			t.Errorf("%s: %v; ignores the step: %v", m.Name, typed.Warnings, typed.IgnoresStep)
		}
	}
}
