package fault

import "testing"

func TestNearest(t *testing.T) {
	choices := []string{"X", "x_old", "k", "eta", "eta_l", "mu", "problem.mu", "w1", "γ", "Omega", "omega", "epsilon", "grad"}
	for typed, want := range map[string]string{
		"η": "eta", "𝜂": "eta", "η_l": "eta_l", "μ": "mu", "\u00b5": "mu", "problem.μ": "problem.mu", "ϵ": "epsilon",
		"ω": "omega", "Ω": "Omega", "gamma": "γ", "w₁": "w1", "\u0425": "X", "𝐗": "X", "x": "X", "gard": "grad", "etta": "eta",
		"β": "", "θ": "", "ν": "", "q": "", "Yo": "", "": "",
	} {
		if got := Nearest(typed, choices); got != want {
			t.Errorf("%q is taken for %q, want %q", typed, got, want)
		}
	}
}

func TestRomanizeSpellsEveryGreekLetter(t *testing.T) {
	const want = "alphabetagammadeltaepsilonzetaetathetaiotakappalambdamunuxiomicronpirhosigmasigmatauupsilonphichipsiomega"
	if got := Romanize("αβγδεζηθικλμνξοπρςστυφχψω"); got != want {
		t.Errorf("got %s", got)
	}
	if got := Romanize("ΓΔΣΩ"); got != "GammaDeltaSigmaOmega" || len(lookalikes) != len(latin) {
		t.Errorf("got %s, with %d lookalikes for %d letters", got, len(lookalikes), len(latin))
	}
}
