package formula

import (
	"fmt"
	"strings"
	"testing"
)

const descent = "X = C*X - eta*grad(X)"

func TestWarnings(t *testing.T) {
	const track = "Fnew = grad(X)\nG = C*G + Fnew - F\nF = Fnew\n"
	for _, c := range []struct {
		Source
		want []string
	}{
		{algorithm1, nil},
		{Source{"Xnew = X", "Xnew = C*X; X = Xnew", "X"}, nil},
		{Source{"A = X; B = X", "X = B; B = A; A = C*X", "X"}, nil},
		{Source{"Y = C*X", "Y = C*X; X = Y", "Y"}, nil},
		{Source{"", "X = mean(X - eta*grad(X))", "X"}, nil},
		{Source{"", "x = C*X", "X"}, []string{`step, line 1, column 1: x is set but never read, so this statement changes nothing; did you mean "X"?`}},
		{Source{"", "\u0425 = C*X", "X"}, []string{`did you mean "X"?`}},
		{Source{"F = grad(X); G = F", track + "x = C*X - eta*G", "X"}, []string{"line 4, column 1: x is set but never read"}},
		{Source{"F = grad(X); G = F", track + descent, "X"}, []string{"line 2, column 1: G never reaches the estimate"}},
		{Source{"Xold = X", "X = C*X + a*Xold; Xodl = X", "X"}, []string{`Xodl is set but never read, so this statement changes nothing; did you mean "Xold"?`}},
		{Source{"q = 2", descent + "; Y = X", "X"}, []string{"init, line 1, column 1: q is set but never read", "Y is set but never read, so this statement changes nothing; use it"}},
		{Source{"", "Y = C*X\nY = R*X\nX = Y", "X"}, []string{"line 1, column 1: this value of Y is never read"}},
		{Source{"Y = X; Z = X", "Y = C*Z; Z = C*Y; " + descent, "X"}, []string{"column 1: Y never reaches"}},
		{Source{"", descent, "X - eta*grad(X)"}, []string{"estimate, line 1, column 9: this grad is not charged"}},
		{Source{"", descent, "mean(X)"}, []string{"estimate, line 1, column 1: this mean takes communication"}},
		{Source{"X = mean(X)", descent, "X"}, []string{"init, line 1, column 5: this mean"}},
	} {
		s, _, err := compile(c.Source)
		if err != nil {
			t.Fatal(err)
		}
		got := s.Warnings()
		ok := len(got) == len(c.want)
		for i := 0; ok && i < len(got); i++ {
			ok = strings.Contains(got[i].Error(), c.want[i])
		}
		if !ok {
			t.Errorf("%q:\ngot  %v\nwant %v", c.Source, got, c.want)
		}
	}
}

func TestOnlyAMeanInTheStepIsCentral(t *testing.T) {
	for src, want := range map[Source]bool{
		{"", "X = mean(X)", "X"}: true, {"", descent, "mean(X)"}: false, {"X = mean(X)", descent, "X"}: false, {"", "Y = mean(X); " + descent, "X"}: false,
	} {
		if got := mustCompile(t, src).Central; got != want {
			t.Errorf("%q: central is %v", src, got)
		}
	}
}

func TestNonFiniteScalars(t *testing.T) {
	in := Inputs{Eta: 0.5, L: 4, Agents: 3, Params: map[string]float64{"a": 0, "b": 2}}
	for _, c := range []struct {
		Source
		want string
	}{
		{Source{"", descent + "/sqrt(k)", "X"},
			"step, line 1, column 22: 1/sqrt(k), in the formula for X, is not finite at k = 0; k starts at 0, so write k + 1 for k, as in 1/sqrt(k + 1)"},
		{Source{"", "s = eta/k; X = s*X", "X"}, "eta/k, in the formula for s, is not finite at k = 0, where eta = 0.5; k starts at 0, so write k + 1 for k, as in eta/(k + 1)"},
		{Source{"", "s = sqrt(k); X = X/s", "X"}, "1/s, in the formula for X, is not finite at k = 0, where s = 0; k starts at 0"},
		{Source{"", "X = pow(k, -0.5)*X", "X"}, "as in pow(k + 1, -0.5)"},
		{Source{"", "X = sqrt(k - 1)*X", "X"}, "write k + 1"},
		{Source{"v = ones", "X = X/(k*v)", "X"}, "write k + 1"},
		{Source{"", "X = (k - 1)/(k - 3)*X", "X"}, "not finite at k = 3; keep k - 3 from being 0"},
		{Source{"", "X = sqrt(7 - k)*X", "X"}, "at k = 8; keep 7 - k from being negative"},
		{Source{"q = sqrt(L/mu)", "X = (q - 1)/(q + 1)*X", "X"}, "init, line 1, column 11: L/mu, in the formula for q, is not finite at k = 0, where L = 4 and mu = 0; keep mu from being 0"},
		{Source{"", "X = X/(a*k)", "X"}, "where a = 0; keep a*k from being 0"},
		{Source{"", "X = sqrt(1 - eta*L)*X", "X"}, "where eta = 0.5 and L = 4; keep 1 - eta*L from being negative"},
		{Source{"s = b", "s = s*s; X = s*X", "X"}, "s*s, in the formula for s, is not finite at k = 9, where s = 1.341e+154; it overflows"},
		{Source{"", "X = min(1, 1/k)*X", "X"}, ""},
		{Source{"", "X = X/(1/k)", "X"}, ""},
		{Source{"", "Y = X/k; " + descent, "X"}, ""},
		{Source{"", "X = X/(k - 30)", "X"}, ""},
		{algorithm1, ""},
	} {
		s, p, err := compile(c.Source)
		if err != nil {
			t.Fatal(err)
		}
		if got := s.NonFinite(in, 20); (got == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(got), c.want) {
			t.Errorf("%q:\ngot  %v\nwant %s\n%v", c.Source, got, c.want, p)
		}
	}
}

func TestAnEstimateThatDividesByK(t *testing.T) {
	s, _, err := compile(Source{"S = X", descent + "; S = S + X", "S/k"})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(s.NonFinite(Inputs{}, 0)); !strings.Contains(got, "estimate, line 1, column 2: 1/k is not finite at k = 0; k starts at 0") {
		t.Error(got)
	}
}
