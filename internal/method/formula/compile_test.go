package formula

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var algorithm1 = Source{
	Init: "v = ones; Y = X; Z = X; F = grad(X); G = F",
	Step: `alpha = 1 + a*k
tau = b/alpha
v = C*v
Y = C*(X - eta*G)
Z = C*(Z - alpha*eta*G)
X = (1 - tau)*Y + tau*Z
Fnew = grad(X/v)
G = C*G + Fnew - F
F = Fnew`,
	Estimate: "Y/v",
}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func compile(src Source) (*Syntax, *Program, error) {
	s, err := Parse(src)
	if err != nil {
		return nil, nil, err
	}
	p, err := s.Compile(testParams)
	return s, p, err
}

func mustCompile(t failer, src Source) *Program {
	t.Helper()
	_, p, err := compile(src)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p
}

// checkAgainstSyntax runs the program beside its syntax tree, and reports
// whether the formulas were tame enough to compare to the end.
func checkAgainstSyntax(t failer, s *Syntax, p *Program) bool {
	t.Helper()
	m, want, shaken := newMachine(p), newDirect(s, 0), newDirect(s, 1e-12)
	for k := range 4 {
		got, exact, near := m.estimate(), want.eval(s.estimate).array, shaken.eval(s.estimate).array
		if want.extreme || shaken.extreme {
			return false
		}
		for i := range got {
			if !(math.Abs(got[i]-exact[i]) <= 1e-9+100*math.Abs(near[i]-exact[i])) {
				t.Fatalf("after %d steps: %v, want %v\n%v\n%v", k, got, exact, s.Canonical(), p)
			}
		}
		m.step()
		want.advance()
		shaken.advance()
	}
	return true
}

func checkCanonical(t failer, s *Syntax, p *Program) {
	t.Helper()
	again, q, err := compile(s.Canonical())
	if err != nil && strings.Contains(err.Error(), "the limit of") {
		return // standard spacing and brackets can lengthen the text
	}
	if err != nil || again.Canonical() != s.Canonical() || !reflect.DeepEqual(p, q) {
		t.Fatalf("the canonical text %q is another method: %v", s.Canonical(), err)
	}
}

// randomFormula draws a formula of the given kind over variables that are all set.
func randomFormula(t *rapid.T, kind Kind, depth int, mix bool) string {
	leaves := [][]string{{"s", "u", "k", "eta", "a", "b", "2", "0.3", "1", "n"}, {"v", "w", "ones"}, {"X", "Y", "Z", "F"}}[kind]
	if depth == 0 || rapid.IntRange(0, 4).Draw(t, "leaf") == 4 {
		return rapid.SampledFrom(leaves).Draw(t, "name")
	}
	// $ is a scalar, % a column and & the kind asked for.
	forms := []string{"& + &", "& - &", "& + & - & + & - &", "$*&", "-&", "&/2", "&/(1 + pow($, 2))"}
	if kind == Scalar {
		forms = append(forms, "min($, $)", "max($, $, $)", "sqrt(1 + pow($, 2))")
	} else {
		forms = append(forms, "%*&", "&*%", "&/(ones + w*w)", "mean(&)")
		if mix {
			forms = append(forms, "C*&", "R*&", "$*C*&", "-C/2*R*&", "%*C*&")
		}
	}
	forms = append(forms, [][]string{nil, {"$/(2*ones + v*v)"}, {"grad(&)", "& + grad(&) - F"}}[kind]...)
	var text strings.Builder
	for _, r := range rapid.SampledFrom(forms).Draw(t, "form") {
		if i := strings.IndexRune("$%&", r); i >= 0 {
			text.WriteString("(" + randomFormula(t, []Kind{Scalar, Column, kind}[i], depth-1, mix) + ")")
		} else {
			text.WriteRune(r)
		}
	}
	return text.String()
}

func randomStatements(t *rapid.T, least int) string {
	var text strings.Builder
	for range rapid.IntRange(least, 9).Draw(t, "statements") {
		i := rapid.IntRange(0, 7).Draw(t, "variable")
		kind := []Kind{Matrix, Matrix, Matrix, Matrix, Column, Column, Scalar, Scalar}[i]
		fmt.Fprintf(&text, "%c = %s\n", "XYZFvwsu"[i], randomFormula(t, kind, rapid.IntRange(0, 3).Draw(t, "depth"), true))
	}
	return text.String()
}

func TestProgramsAgreeWithTheirSyntax(t *testing.T) {
	compared, drawn := 0, 0
	for seed := range 1500 {
		src := rapid.Custom(func(t *rapid.T) Source {
			return Source{
				Init:     "s = a; u = 0.5; v = ones; w = C*v; F = grad(X); Y = R*X; Z = X\n" + randomStatements(t, 0),
				Step:     randomStatements(t, 1),
				Estimate: "(" + randomFormula(t, Matrix, 2, false) + ")" + rapid.SampledFrom([]string{"", " + s*v*X + u*w*Y + Z/3 + F/7"}).Draw(t, "all"),
			}
		}).Example(seed)
		s, p, err := compile(src)
		if err != nil {
			t.Fatalf("%v\n%v", err, src)
		}
		checkCanonical(t, s, p)
		if drawn++; checkAgainstSyntax(t, s, p) {
			compared++
		}
	}
	if compared < drawn/2 {
		t.Errorf("only %d of %d programs were tame enough to compare", compared, drawn)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(algorithm1.Init, algorithm1.Step, algorithm1.Estimate)
	f.Add("s = 1; u = 2; Y = 0*X", "t = s; s = u; u = t; T = X; X = Y + s*T; Y = T # turn", "mean(X)")
	f.Add("var = 1/ones", "X = var*C*R/2*X - min(k, 1e-3, pow(L, -1))*grad(X)", "+X")
	f.Fuzz(func(t *testing.T, init, step, estimate string) {
		s, p, err := compile(Source{init, step, estimate})
		if at := (*Error)(nil); err != nil {
			if !errors.As(err, &at) || at.Line < 1 || at.Column < 1 {
				t.Fatalf("an error with no place: %v", err)
			}
			return
		}
		checkCanonical(t, s, p)
		checkAgainstSyntax(t, s, p)
		for _, finding := range append(s.Warnings(), s.NonFinite(Inputs{Agents: agents}, 3)) {
			if finding != nil && (finding.Line < 1 || finding.Column < 1) {
				t.Fatalf("a finding with no place: %v", finding)
			}
		}
	})
}

// passes lists the step's ops that touch every entry of a matrix.
func passes(p *Program) (codes []Code) {
	for _, op := range p.Step {
		if op.Kind == Matrix && op.Code != Swap {
			codes = append(codes, op.Code)
		}
	}
	return codes
}

func TestAlgorithm1IsLean(t *testing.T) {
	p := mustCompile(t, algorithm1)
	want := []Code{Combine, MixC, Combine, MixC, Combine, DivRows, Grad, MixC, Combine}
	if !slices.Equal(passes(p), want) || p.Matrices != 7 || len(p.State[Matrix]) != 5 || p.UsesR || p.Central {
		t.Errorf("%d matrices:\n%v", p.Matrices, p)
	}
}

func TestOptimisations(t *testing.T) {
	for _, c := range []struct {
		name, step string
		want       []Code
	}{
		{"a sum is one pass", "X = a*(X + b*Y)/n - (Z + 2*X)", []Code{Combine}},
		{"a long sum is split", "X = X + a*Y + b*Z + L*grad(X) + n*C*X", []Code{Grad, MixC, Combine, Combine}},
		{"a named sum that is read once is merged", "T = X + Y; X = T + a*Z", []Code{Combine}},
		{"factors pass through mixing and scaling", "X = Y + C*(a*X)/(b*v)", []Code{MixC, DivRows, Combine}},
		{"a repeated part is computed once", "X = grad(X/v) + X/v", []Code{DivRows, Grad, Combine}},
		{"dead code goes", "T = grad(X); Y = C*Y; X = R*X", []Code{MixR}},
		{"assignments are swaps", "T = X; X = Y; Y = Z; Z = T", nil},
		{"a shared value is copied once", "X = X + Y; Y = X", []Code{Combine, Copy}},
		{"a difference is not multiplied out", "X = Z + a*(X - Y)", []Code{Combine, Combine}},
		{"unless that is exact", "X = Z + (X - Y)/2", []Code{Combine}},
	} {
		s, p, err := compile(Source{"Y = C*X; Z = R*X; v = C*ones", c.step, "X"})
		if err != nil || !slices.Equal(passes(p), c.want) || !checkAgainstSyntax(t, s, p) {
			t.Errorf("%s: %v\n%v", c.name, err, p)
		}
	}
}

func TestFixedScalarsAreComputedOnce(t *testing.T) {
	p := mustCompile(t, Source{"q = sqrt(mu/L)", "X = (1 - q)/(1 + q)*X - eta*a*grad(X)", "X"})
	if slices.ContainsFunc(p.Step, func(op Op) bool { return op.Kind == Scalar }) || len(p.State[Scalar]) > 0 {
		t.Errorf("scalar work is left in the step:\n%v", p)
	}
}

// The local gradients are of size 10 at the optimum. If they were added to G
// one at a time, their rounding would stay in G and keep it from falling.
func TestTrackingStaysExactNearConvergence(t *testing.T) {
	for _, update := range []string{"C*G + Fnew - F", "C*G - F + Fnew", "Fnew + C*G - F", "C*G + (Fnew - F)", "C*G - (F - Fnew)"} {
		m := newMachine(mustCompile(t, Source{"F = grad(X); G = 1e-30*X", "Fnew = grad(X); G = " + update + "; F = Fnew", "G"}))
		m.step()
		if got, want := m.estimate(), columnStochastic.times(elementwise(Mul, array{1e-30}, start)); !slices.Equal(got, want) {
			t.Errorf("G = %s gives %v, want %v", update, got, want)
		}
	}
}

func TestCosts(t *testing.T) {
	for step, want := range map[string]Cost{
		algorithm1.Step:                         {Messages: 1, Matrices: 3, Columns: 1, Gradients: 1},
		"X = C*C*R*X":                           {Messages: 3, Matrices: 3},
		"X = C*X + R*X + eta*C*X":               {Messages: 1, Matrices: 2},
		"v = C*v; Y = C*(X/v); X = Y":           {Messages: 2, Matrices: 1, Columns: 1},
		"X = mean(grad(X - grad(X))) + grad(X)": {Gradients: 2},
	} {
		p := mustCompile(t, Source{algorithm1.Init, step, "X"})
		if p.StepCost != want {
			t.Errorf("%s costs %+v, want %+v", step, p.StepCost, want)
		}
	}
	if p := mustCompile(t, algorithm1); p.InitCost != (Cost{Gradients: 1}) || p.StepCost.Floats(4) != 13 {
		t.Errorf("init costs %+v, and a step %d floats", p.InitCost, p.StepCost.Floats(4))
	}
}
