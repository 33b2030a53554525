package format_test

import (
	"testing"

	"github.com/apdperf/apdperf/internal/base/format"
)

func TestSafeText(t *testing.T) {
	for _, text := range []string{"=1+1", "+A1", "-A1", "-1+1", "@SUM(A1)", "  =1", "\t=1", "＝1", "-inf", "-"} {
		if got := format.SafeText(text); got != "'"+text {
			t.Errorf("%q became %q", text, got)
		}
	}
	for _, text := range []string{"", " ", "APD", "a=b", "-0.5", "-1e-05", "+3", "β", "\xff"} {
		if got := format.SafeText(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}
