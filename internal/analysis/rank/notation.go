package rank

import (
	"math"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

// Notation extends format.Notation to settings, intervals and speed-ups.
type Notation struct{ format.Notation }

// The notations in which a ranking can be written.
var (
	Plain    = Notation{format.Plain}
	Markdown = Notation{format.Markdown}
	LaTeX    = Notation{format.LaTeX}
)

// Value writes a key's value for reading rather than for pasting.
func (n Notation) Value(value any) string {
	switch v := value.(type) {
	case float64:
		return n.Real(v, 4)
	case string:
		return n.Text(v)
	}
	return n.Text(spec.Format(value))
}

// Fields writes keys with their values.
func (n Notation) Fields(fields []spec.Field) string {
	pairs := make([]string, len(fields))
	for i, f := range fields {
		pairs[i] = n.Text(f.Key) + "=" + n.Value(f.Value)
	}
	return strings.Join(pairs, ", ")
}

func (n Notation) interval(e Estimate, write func(float64) string) string {
	if !e.hasInterval() || math.IsInf(e.Low, 1) {
		return n.None()
	}
	return write(e.Low) + n.None() + write(e.High)
}

func (n Notation) factor(x float64) string {
	if x >= 0.1 && x < 9.995 {
		return strconv.FormatFloat(x, 'f', 2, 64)
	}
	return n.Real(x, 3)
}

// Speedup writes the median with its interval, or the bound on an infinite median.
func (n Notation) Speedup(s Speedup) string {
	times := n.Pick("×", `$\times$`)
	switch {
	case math.IsNaN(s.Median):
		return n.None()
	case math.IsInf(s.Median, 1) && s.AtLeast > 1 && !math.IsInf(s.AtLeast, 1):
		return n.Pick("≥ ", `$\geq$ `) + n.factor(math.Floor(100*s.AtLeast)/100) + times
	case math.IsInf(s.Median, 1) || s.Median == 0:
		return n.Real(s.Median, 1)
	case s.hasInterval():
		return n.factor(s.Median) + times + " (" + n.interval(s.Estimate, n.factor) + ")"
	}
	return n.factor(s.Median) + times
}
