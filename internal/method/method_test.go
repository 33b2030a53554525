package method

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method/formula"
)

func lookup(t testing.TB, name string) *Method {
	t.Helper()
	m, err := Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// values reads numbers and formulas alike, given as name, value, name, value.
func values(t testing.TB, pairs ...any) map[string]Value {
	t.Helper()
	given := map[string]Value{}
	for pair := range slices.Chunk(pairs, 2) {
		v, err := Value{}, error(nil)
		if text, ok := pair[1].(string); ok {
			v, err = ParseValue(text)
		} else {
			v.Number = pair[1].(float64)
		}
		if err != nil {
			t.Fatal(err)
		}
		given[pair[0].(string)] = v
	}
	return given
}

func TestBuiltInMethodsHaveTheirTrueCosts(t *testing.T) {
	floats := map[string]string{
		"apd": "3p + 1", "apd-sc": "3p + 1", "push-diging": "2p + 1", "add-opt": "2p + 1", "subgradient-push": "p + 1",
		"extra-push": "p + 1", "push-pull": "2p", "ab": "2p", "extra": "p", "nids": "p", "gd": "0", "agm": "0", "agm-sc": "0",
	}
	if len(All()) != len(floats) {
		t.Errorf("there are %d methods, and costs for %d", len(All()), len(floats))
	}
	for _, m := range All() {
		c := m.StepCost
		if Floats(c) != floats[m.Name] || c.Gradients != 1 || m.Central != (c.Messages == 0) || c.Messages > 1 || m.InitCost.Messages > 0 {
			t.Errorf("%s: a step costs %+v, and init %+v", m.Name, c, m.InitCost)
		}
		if m.Title == "" || m.Summary == "" || m.Source == "" {
			t.Errorf("%s lacks a title, a summary or a source", m.Name)
		}
		if slices.ContainsFunc(m.Program.Step, func(op formula.Op) bool { return op.Code == formula.Copy }) {
			t.Errorf("%s copies in its step:\n%v", m.Name, m.Program)
		}
		for _, p := range m.Params {
			if s := p.Tune; s != nil && !(p.Valid.Contains(s.From) && p.Valid.Contains(s.To) && s.From < s.To) {
				t.Errorf("%s: %s is tuned over %+v, but must be %v", m.Name, p.Name, *s, p.Valid)
			}
		}
		if _, err := m.Resolve(nil, 1e-3, 0.05, 100, 50); err != nil {
			t.Errorf("%s: %v", m.Name, err)
		}
	}
}

func TestResolve(t *testing.T) {
	for _, c := range []struct {
		given []any
		mu    float64
		want  []float64
	}{
		{nil, 0.125, []float64{0.25, 5, 0.5 / 64 * 5 * 0.125}},
		{nil, 100, []float64{0.25, 5, 0.025}},
		{[]any{"c_plus", "1/alpha", "alpha", "sqrt(L)*n/25"}, 100, []float64{0.125, 8, 0.125 / 16}},
		{[]any{"beta", 0.0}, 1, []float64{0.25, 5, 0}},
	} {
		got, err := lookup(t, "apd-sc").Resolve(values(t, c.given...), 1./64, c.mu, 16, 50)
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%v: %v, %v; want %v", c.given, got, err, c.want)
		}
	}
}

func wantKeyError(t *testing.T, err error, key, cause string) {
	t.Helper()
	var bad *KeyError
	if !errors.As(err, &bad) || !fault.IsInput(err) || bad.Key != key || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %q under the key %s", err, cause, key)
	}
}

func TestResolveRefuses(t *testing.T) {
	for cause, given := range map[string][]any{
		"above 0 and at most 1, not 0": {"c_plus", 0.0},
		"not NaN":                      {"w1", math.NaN()},
		"whole number":                 {"tau_shift", 0.5},
		"but 1/mu is +Inf where":       {"w1", "1/mu"},
		"depends on itself":            {"c_plus", "w1", "w1", "c_plus"},
		`did you mean "c_plus"`:        {"cplus", 0.1},
		`"eat" is not a parameter`:     {"w1", "2*eat"},
	} {
		_, err := lookup(t, "apd").Resolve(values(t, given...), 1e-3, 0, 100, 50)
		wantKeyError(t, err, given[0].(string), cause)
	}
	for _, text := range []string{"k/(k + 3)", "grad(1)", "X", "1 +", "", "sqr(2)"} {
		if _, err := ParseValue(text); !fault.IsInput(err) || !errors.As(err, new(*formula.Error)) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func definition(t *testing.T, step string, pairs ...any) Definition {
	d := Definition{Step: step, Estimate: "X", Params: map[string][]Value{}}
	for name, v := range values(t, pairs...) {
		d.Params[name] = []Value{v}
	}
	return d
}

func TestCustomRefuses(t *testing.T) {
	for _, c := range []struct {
		Definition
		key, cause string
	}{
		{definition(t, "X = C*X", "gamma", 1.0), "params.gamma", "no formula uses"},
		{definition(t, "X = mu*X", "mu", 1.0), "params.mu", "already has a meaning"},
		{definition(t, "X = X", "a b", 1.0), "params.a b", "not a name"},
		{definition(t, "X = a*X", "a", "b"), "params.a", "not a parameter"},
		{definition(t, "X = a*X", "a", "a/2"), "params.a", "depends on itself"},
		{definition(t, "X = a*X", "a", math.Inf(1)), "params.a", "finite"},
		{definition(t, "\nX = X*X"), "step", "step, line 2, column 6"},
		{Definition{Step: "X = X", Estimate: "X", Requires: "undirected"}, "requires", `"symmetric"`},
	} {
		_, err := Custom(c.Definition)
		wantKeyError(t, err, c.key, c.cause)
	}
}

func TestIdentityIgnoresOnlyLayout(t *testing.T) {
	identity := func(step string) string {
		m, err := Custom(definition(t, step, "a", "b/2", "b", 1.0))
		if err != nil {
			t.Fatal(err)
		}
		return m.Identity
	}
	plain := identity("X = C*X\nX = X - a*grad(X)")
	if other := identity("# mix\n X=C * X;X=X-(a*grad( X )) # descend\n"); other != plain {
		t.Errorf("%q is not %q", other, plain)
	}
	if identity("X = C*X\nX = X + a*grad(X)") == plain {
		t.Error("a sign is lost")
	}
}

func BenchmarkResolve(b *testing.B) {
	m, given := lookup(b, "apd-sc"), values(b, "alpha", 3.0)
	for b.Loop() {
		if _, err := m.Resolve(given, 1e-3, 0.05, 100, 50); err != nil {
			b.Fatal(err)
		}
	}
}
