package rank

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// awkwardLaTeX has long labels, many settings, wide numbers, more methods than
// a page holds, and more tables than LaTeX can keep waiting.
func awkwardLaTeX(t *testing.T) string {
	run := func(c spec.Case, s spec.Setting) *store.Record {
		if c.Seed == 0 && s.Block%2 == 1 {
			return ended(measure.Diverged, 1)
		}
		return converged((1+int(c.Seed))*(1000+100_000*s.Block*s.Block), 123_456)
	}
	wide, tall := "seeds = 8\ntolerance = 1e-10\n", "seeds = 6\ntolerance = 1e-10\n"
	for _, label := range []string{strings.Repeat("W", 90), strings.Repeat("A_b-", 30), strings.Repeat("a long label, with η ", 6), "APD"} {
		wide += fmt.Sprintf("[[method]]\nname = 'apd'\nlabel = '%s'\neta = [2.154e-5, 3e-5]\nw1 = [0.0123, 0.02]\ntau_shift = [0, 1]\n", label)
	}
	for i := range 40 {
		tall += fmt.Sprintf("[[method]]\nname = 'apd'\nlabel = 'method %d'\n", i)
	}
	var out strings.Builder
	for _, text := range []string{wide, tall, "problem.mu = { from = 0.01, to = 1, count = 60 }\n" + contest} {
		for _, pairs := range []bool{false, true} {
			if pairs && text != wide {
				continue
			}
			if err := ranked(t, text, Options{By: Floats}, run).Write(&out, "latex", pairs); err != nil {
				t.Fatal(err)
			}
			out.WriteString("\\clearpage\n")
		}
	}
	return out.String()
}

func TestLaTeXLosesNoLetterOfALabel(t *testing.T) {
	text := awkwardLaTeX(t)
	first := text[strings.Index(text, `\hline`):strings.Index(text, `\end{table*}`)]
	if letters := strings.Count(first, "W"); letters != 90 || strings.Contains(first, strings.Repeat("W", 30)) {
		t.Errorf("the label of 90 letters has %d, or is not broken:\n%s", letters, first)
	}
	wantAll(t, text, "1 diverged", `\caption{Continued.}`, "method 39")
}

func TestLaTeXFitsAPlainArticle(t *testing.T) {
	pdflatex := testenv.Program(t, "pdflatex")
	body, dir := awkwardLaTeX(t), t.TempDir()
	for _, size := range []string{"10pt", "12pt"} {
		document := `\documentclass[` + size + `]{article}\begin{document}` + body + `\end{document}`
		if err := os.WriteFile(filepath.Join(dir, "a.tex"), []byte(document), 0o666); err != nil {
			t.Fatal(err)
		}
		latex := exec.CommandContext(t.Context(), pdflatex, "-draftmode", "-interaction=nonstopmode", "a.tex")
		latex.Dir = dir
		log, err := latex.CombinedOutput()
		if faults := regexp.MustCompile(`(?m)^(!|Overfull|.*Float too large).*`).FindAllString(string(log), 5); err != nil || faults != nil {
			t.Errorf("at %s: %v, %q", size, err, faults)
		}
	}
}
