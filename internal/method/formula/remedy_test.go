package formula

import (
	"strings"
	"testing"
)

// Each row has a slip, the advice that it gets, and the formulas with that advice followed.
func TestAdviceLeadsToFormulasThatCompile(t *testing.T) {
	for _, c := range []struct{ init, step, advice, typed, mended string }{
		{"", "X = X - η*grad(X)", `did you mean "eta"?`, "η", "eta"},
		{"", "X = X - 𝜂*grad(X)", `did you mean "eta"?`, "𝜂", "eta"},
		{"", "X = μ*X", `did you mean "mu"?`, "μ", "mu"},
		{"gamma = 2", "X = γ*X", `did you mean "gamma"?`, "γ", "gamma"},
		{"", "X = β*X", "β is not set; set it", "X =", "β = 1; X ="},
		{"", "X = beta*X", "beta is not set; set it", "X =", "beta = 1; X ="},
		{"", "x = C*x", "the start is X", "x", "X"},
		{"", "X = α*X", "write eta if it is the step size", "α", "eta"},
		{"", "X = C*x", `did you mean "X"?`, "x", "X"},
		{"", "X = \u0421*X", `did you mean "C"?`, "\u0421", "C"},
		{"", "X = ∇F(X)", "the gradient is grad, as in grad(X)", "∇F", "grad"},
		{"", "X = gradF(X)", "the gradient is grad", "gradF", "grad"},
		{"", "X = W*X", "to mix, write C,", "W", "C"},
		{"", "X = WX", "write C*X", "WX", "C*X"},
		{"G = X", "X = ηG", "write eta*G", "ηG", "eta*G"},
		{"", "X = η(X + X)", "write eta*(...)", "η", "eta*"},
		{"", "X = X/(t + 1)", "steps done is k", "t", "k"},
		{"", "X = X/√(k + 1)", "write sqrt(...)", "√", "sqrt"},
		{"", "X = k²*X", "pow(a, b)", "k²", "pow(k, 2)"},
		{"", "X = X÷2", "write /", "÷", "/"},
		{"", "X = C∗X", "write *", "∗", "*"},
		{"", "X = X＋X", "write +", "＋", "+"},
		{"", "X = X\u00a0+ X", "typographic space", "\u00a0", " "},
		{"", "X ← C*X", "a plain =", "←", "="},
		{"", "X := C*X", "a plain =", ":=", "="},
		{"Y = zeros(n, 3)", "X = Y", "0*X", "zeros(n, 3)", "0*X"},
		{"v = ones(n)", "X = X/v", "ones, with no brackets", "(n)", ""},
		{"Y = 0", "Y = Y + X; X = Y", "for a matrix write Y = 0*X", "= 0", "= 0*X"},
		{"Y = 0", "Y = C*Y + X; X = Y", "for a matrix write Y = 0*X", "= 0", "= 0*X"},
		{"Y = 0", "X = grad(Y)", "for a matrix write Y = 0*X", "= 0", "= 0*X"},
		{"Y = 0", "Y = X; X = Y", "a matrix of zeros is 0*X", "= 0", "= 0*X"},
		{"s = 0; Y = 0", "s = s + 1; X = s*X - Y", "for a matrix write Y = 0*X", "Y = 0", "Y = 0*X"},
		{"Y = 0; Z = 0", "X = Y + Z + X", "0*X", "= 0", "= 0*X"},
		{"v = 1", "v = C*v; X = X/v", "for a column write v = ones", "1", "ones"},
		{"v = 0", "v = v + ones; X = X/v", "for a column write v = 0*ones", "0", "0*ones"},
	} {
		if _, _, err := compile(Source{c.init, c.step, "X"}); err == nil || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%s; %s: %v, want %s", c.init, c.step, err, c.advice)
		}
		mend := strings.NewReplacer(c.typed, c.mended).Replace
		if _, _, err := compile(Source{mend(c.init), mend(c.step), "X"}); err != nil {
			t.Errorf("%s; %s: %v", mend(c.init), mend(c.step), err)
		}
	}
}

func TestAScalarStartIsNotBlamedForOtherMistakes(t *testing.T) {
	for _, step := range []string{"s = s + 1; X = s*X*X", "X = s*gard(X)", "X = X*X + s*X", "X = X + 1"} {
		if _, _, err := compile(Source{"s = 0", step, "X"}); err == nil || strings.Contains(err.Error(), "in init") {
			t.Errorf("%s: %v", step, err)
		}
	}
}
