package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// rankedCosts reads the rows of a ranking of the tutorial's three methods, in order.
func rankedCosts(text string) (labels []string, costs []float64) {
	row := regexp.MustCompile(`(?m)^#? +(apd|mine|push-diging) +eta_l=.*?  +([\d,]+) `)
	for _, match := range row.FindAllStringSubmatch(text, -1) {
		cost, _ := strconv.ParseFloat(strings.ReplaceAll(match[2], ",", ""), 64) // the pattern admits only digits
		labels, costs = append(labels, match[1]), append(costs, cost)
	}
	return labels, costs
}

// The page's spec is saved, its commands are run, and its tables must be near what they print.
func TestTutorial(t *testing.T) {
	shell, dir := testenv.Program(t, "sh"), t.TempDir()
	page, err := os.ReadFile("../../docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	var printed string
	commands, tables := 0, 0
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		switch language, text := block[1], block[2]; language {
		case "toml":
			if err := os.WriteFile(filepath.Join(dir, "mine.toml"), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		case "sh":
			commands += strings.Count(text, "\n")
			if _, file, redirects := strings.Cut(text, "> "); redirects {
				text += "cat " + file
			}
			var stderr strings.Builder
			cmd := exec.CommandContext(t.Context(), shell, "-ec", text)
			cmd.Dir, cmd.Stderr = dir, &stderr
			out, err := cmd.Output()
			if err != nil {
				t.Fatalf("%s%v\n%s", text, err, &stderr)
			}
			printed = string(out)
		case "text":
			tables++
			wantLabels, want := rankedCosts(text)
			labels, got := rankedCosts(printed)
			if len(want) != 3 || len(got) < 3 {
				t.Fatalf("the page shows\n%sand the commands print\n%s", text, printed)
			}
			for i := range want {
				if last := len(got) - 3 + i; labels[last] != wantLabels[i] || got[last] > 1.15*want[i] || got[last] < want[i]/1.15 {
					t.Fatalf("the page shows\n%sand the commands print\n%s", text, printed)
				}
			}
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "results/tuned/report.html")); err != nil || commands > 10 || tables != 3 {
		t.Errorf("%d commands and %d tables; the report: %v", commands, tables, err)
	}
}
