package formula

import (
	"strings"
	"testing"
)

func TestErrorsGivePlaceAndCause(t *testing.T) {
	for step, want := range map[string]string{
		"X = X - eta*G\nG = grad(X)":           "line 1, column 13: G is read before it is set",
		"\n  X = X*X":                          "line 2, column 8: a matrix cannot be multiplied by a matrix",
		"X = gard(X)":                          `column 5: there is no function "gard"; did you mean "grad"?`,
		"X = X; X = etta*X":                    `column 12: etta is not set before this point or under params; did you mean "eta"?`,
		"η = 1; X = η*x":                       "column 14: x is not set",
		"X = X + 1":                            "column 7: a matrix and a scalar cannot be added",
		"X = X + v":                            "a matrix and a column cannot be added",
		"X = 0":                                "column 1: X is a matrix, and cannot become a scalar",
		"X = 1/X":                              "nothing can be divided by a matrix",
		"X = X/(1 - 1)":                        "column 6: this divides by zero",
		"X = sqrt(-1)*X":                       "column 5: this gives NaN",
		"X = X*C":                              "goes on the left",
		"X = (I + C)*X":                        "there is no identity I",
		"X = (1 - C)*X":                        "cannot be in a sum",
		"X = C/v*X":                            "cannot be divided by a column",
		"W = C":                                "would be a mixing operator",
		"eta = eta/2":                          "eta is given, and cannot be set",
		"a = 1":                                "a is given",
		"X = eta(X)":                           "eta is not a function",
		"X = grad":                             "grad is a function",
		"X = grad(v)":                          "grad takes a matrix, not a column",
		"X = grad(X, X)":                       "takes one argument, not 2",
		"X = X*min()":                          "two arguments or more",
		"X = sqrt(v)*X":                        "sqrt takes scalars, not a column",
		"X = mean(eta)":                        "mean takes a matrix or a column",
		"X = eta X":                            `column 9: "X" is not expected here`,
		"X = 2(X)":                             "column 6: an operator is missing",
		"X = k^2*X":                            "write pow(a, b)",
		"X = k**2*X":                           "write pow(a, b)",
		"X = X // half":                        "a comment starts with #",
		"X = X − X":                            "column 7: '−' is not the keyboard's minus",
		"X = C@X":                              "write * for every product",
		"X = X[0]":                             "'[' has no meaning here",
		"X = X.T":                              `column 6: "." is not expected`,
		"X = C*(X -\n X)":                      "line 1, column 7: this bracket is not closed",
		"X = X)":                               "closes nothing",
		"X = X +":                              "column 8: the formula stops short",
		"X =":                                  "a formula is missing",
		"X = 1e999*X":                          "not a finite decimal number",
		"X = 2i*X":                             "not a finite decimal number",
		"X -= eta*X":                           "write X = X - (...)",
		"X' = X":                               "is not a name",
		"C*X":                                  "name = formula",
		"# nothing":                            "needs a step",
		"X = " + strings.Repeat("(", 99):       "limit of 32",
		"X = X" + strings.Repeat(" + X", 999):  "limit of 2000 bytes",
		strings.Repeat("X = X\n", 999):         "line 201, column 1: there are more statements than the limit",
		strings.Repeat("# comment\n", 100_000): "longer than the limit",
	} {
		_, _, err := compile(Source{"v = ones", step, "X"})
		if err == nil || !strings.HasPrefix(err.Error(), "step, line ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %s", step, err, want)
		}
	}
}

func TestErrorsInTheEstimate(t *testing.T) {
	for estimate, want := range map[string]string{
		"C*X": "may not mix", "ones": "must be a matrix", "Y": "give it a first value in init", "": "needs an estimate", "X; X": "only one formula",
	} {
		_, _, err := compile(Source{"", "Y = C*X; X = Y", estimate})
		if err == nil || !strings.HasPrefix(err.Error(), "estimate, line 1") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", estimate, err, want)
		}
	}
}

// Run ids hash the canonical text, so this must hold in every release.
func TestCanonicalText(t *testing.T) {
	s, err := Parse(Source{"type=.50 ;; v = (ones)\r\n", "# a comment\nX=+((C*X))-(type*1E-7)*(X-(-X/(2*v)))  # more", " X / v "})
	want := Source{"type = 0.5\nv = ones\n", "X = C*X - type*1e-07*(X - -X/(2*v))\n", "X/v"}
	if err != nil || s.Canonical() != want {
		t.Errorf("got %q, %v; want %q", s.Canonical(), err, want)
	}
}
