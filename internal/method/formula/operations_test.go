package formula

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestEveryCodeHasACompleteRow(t *testing.T) {
	for code := range NumCodes {
		o := code.operation()
		if o.takes != nil && slices.Contains(o.takes[0], Scalar) != (o.scalar != nil) {
			t.Errorf("%s must have a scalar evaluator exactly if it takes scalars", o.name)
		}
		if o.name != "" && (&expr{form: call, name: o.name}).code() != code {
			t.Errorf("two rows are named %s", o.name)
		}
	}
}

func TestUnknownOperationsPanic(t *testing.T) {
	for name, use := range map[string]func(){
		"evaluating":           func() { (&Op{Code: NumCodes}).Scalar(1, 2) },
		"a matrix op, on 1, 2": func() { (&Op{Code: Mean}).Scalar(1, 2) },
		"listing":              func() { _ = Op{Code: NumCodes}.String() },
		"naming":               func() { (&expr{form: call, name: "median"}).code() },
		"counting":             func() { costOf([]*node{{code: carried + 1}}) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "formula: ") {
					t.Errorf("recovered %s", cause)
				}
			}()
			use()
		})
	}
}

func TestListing(t *testing.T) {
	p := mustCompile(t, Source{"", "X = C*X - pow(k, 2)*grad(X)", "X"})
	for _, want := range []string{"s7 = 1\n", "= pow(s0, s8)\n", "m1 = C*m0\n", "m2 = grad(m0)\n", "*m1 + s"} {
		if !strings.Contains(p.String(), want) {
			t.Errorf("no %q in\n%v", want, p)
		}
	}
}
