package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// The example of 'make run' must end in a ranking that needs no caveat.
func TestQuickstartRanksClearly(t *testing.T) {
	if testing.Short() {
		t.Skip("sweeps 1,120 runs")
	}
	out, err := exec.CommandContext(t.Context(), "apdperf", "sweep", "../../examples/quickstart.toml", "--out", t.TempDir()).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	ranking := regexp.MustCompile(`Finished 1,120 runs(?s:.*)\n  APD .* 32/32 .*\n  Push-DIGing .* 32/32 .*× \([34]\.\d\d–[34]\.\d\d\)\n`)
	if !ranking.Match(out) || strings.Contains(string(out), "note:") {
		t.Errorf("the sweep printed\n%s", out)
	}
}
