package shell

import (
	"os/exec"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func TestQuotedTextReachesAProgramAsItIs(t *testing.T) {
	shell := testenv.Program(t, "sh")
	for _, text := range []string{"", "a b", "it's", `"$HOME" \ ` + "`id`", "a\nb", "~", "*", "a;b", "50%"} {
		if out, err := exec.Command(shell, "-c", "printf '<%s>' "+Word(text)).Output(); err != nil || string(out) != "<"+text+">" {
			t.Errorf("%q came out as %q, %v", text, out, err)
		}
	}
}
