package benchcmp

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"golang.org/x/perf/benchmath"
	"golang.org/x/perf/benchunit"
)

var verdictWords = [...]string{
	Improved: "better", Tolerated: "worse", Regressed: "REGRESSION", Unjudged: "not judged", TooFewSamples: "too few samples",
}

// String is a table for each unit, of medians with 95% intervals, then the
// benchmarks that only one side has.
func (r *Report) String() string {
	var padded strings.Builder
	table := tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0)
	row := func(cells ...string) { _, _ = fmt.Fprintln(table, strings.Join(cells, "\t")) } // a Builder cannot fail
	for i, c := range r.Changes {
		if i == 0 || c.Unit != r.Changes[i-1].Unit {
			row()
			row(c.Unit, r.before, r.after, "change", "", "")
		}
		before, after := c.scaled()
		row(c.Name, before, after, c.Delta(), "("+c.Test.String()+")", verdictWords[c.Verdict])
	}
	_ = table.Flush()

	var text strings.Builder
	for line := range strings.Lines(strings.TrimPrefix(padded.String(), "\n") + "\n") {
		text.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	for _, name := range r.Vanished {
		fmt.Fprintf(&text, "Vanished, only in %s: %s\n", r.before, name)
	}
	for _, name := range r.Added {
		fmt.Fprintf(&text, "New, only in %s: %s\n", r.after, name)
	}
	return text.String()
}

// Summary is the closing line for a pass, and otherwise empty: Err says what is wrong.
func (r *Report) Summary() string {
	if r.Err() != nil {
		return ""
	}
	return fmt.Sprintf("Pass: %d better, %d unchanged, %d worse by at most %g%%.\n",
		len(r.With(Improved)), len(r.With(Unchanged)), len(r.With(Tolerated)), r.threshold)
}

// scaled writes both sides with one prefix, such as µ or Mi.
func (c Change) scaled() (before, after string) {
	var finite []float64
	for _, x := range []float64{c.Before.Center, c.After.Center} {
		if !math.IsInf(x, 0) {
			finite = append(finite, x)
		}
	}
	scale := benchunit.CommonScale(finite, benchunit.ClassOf(c.Unit))
	formatSide := func(s benchmath.Summary) string {
		if math.IsInf(s.Center, 0) {
			return fmt.Sprint(s.Center)
		}
		center := scale.Format(s.Center)
		if size := math.Abs(s.Center); size != 0 && size < 1e-12 || size > 1e16 { // past the prefixes, as a loss can be
			center = fmt.Sprintf("%.3e", s.Center)
		}
		return center + " ± " + s.PctRangeString()
	}
	return formatSide(c.Before), formatSide(c.After)
}
