package spec

import (
	"strings"
	"testing"
)

func TestWarningsGiveTheirLine(t *testing.T) {
	const head = "[[method]]\nname = 'custom'\nestimate = 'X'\n"
	for text, want := range map[string][]string{
		"step = 'X = C*X - eta*grad(X)'\neta = [1, 2]":                      nil,
		"step = 'X = C*X - 0.1*grad(X)'":                                    nil,
		"step = 'X = a*X'\neta = [1, 2]\nparams = { a = 'b', b = '2*eta' }": nil,
		"step = '''\nX = C*X\n x = X'''":                                    {"s.toml:6:2: in step: x is set but never read"},
		"step = 'X = C*X - 0.1*grad(X)'\neta_l = [1, 2]":                    {"s.toml:5: eta_l: no formula that reaches the estimate reads eta"},
		"step = 'X = C*X; Y = a*X'\neta = 1\nparams.a = 'b*eta'\nparams.b = [1, 2]": {
			"s.toml:4:18: in step: Y is", "s.toml:6: params.a: a never reaches", "s.toml:7: params.b: b never reaches", "s.toml:5: eta: no formula"},
	} {
		s, err := Parse([]byte(head+text), ".", "s.toml", nil)
		if err != nil {
			t.Fatal(err)
		}
		got := s.Warnings()
		ok := len(got) == len(want)
		for i := 0; ok && i < len(got); i++ {
			ok = strings.HasPrefix(got[i], want[i])
		}
		if !ok {
			t.Errorf("%s:\ngot  %q\nwant %q", text, got, want)
		}
	}
}

func TestAGuessedEncodingIsAWarning(t *testing.T) {
	got := parse(t, "[[method]]\nname = 'apd'\nlabel = '\xec\xe5\xf2\xee\xe4'\n").Warnings() // cp1251
	if len(got) != 1 || !strings.Contains(got[0], "encoding was guessed") || !strings.Contains(got[0], "line 3") {
		t.Errorf("got %q", got)
	}
}
