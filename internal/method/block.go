package method

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/method/formula"
)

// TOML is the value as a spec writes it.
func (v Value) TOML() string {
	if v.Formula != nil {
		return strconv.Quote(v.String())
	}
	return v.String()
}

// Floats is a cost's floats per link as a formula in p, such as "3p + 1".
func Floats(c formula.Cost) string {
	var parts []string
	if c.Matrices == 1 {
		parts = append(parts, "p")
	} else if c.Matrices > 1 {
		parts = append(parts, strconv.Itoa(c.Matrices)+"p")
	}
	if c.Columns > 0 || len(parts) == 0 {
		parts = append(parts, strconv.Itoa(c.Columns))
	}
	return strings.Join(parts, " + ")
}

// Block writes a built-in method as a custom [[method]] block that computes
// the same iterates, with its source and parameters in comments.
func (m *Method) Block() string {
	var b strings.Builder
	comment := func(format string, args ...any) { b.WriteString(wrap(fmt.Sprintf(format, args...))) }
	comment("%s: %s.", m.Title, m.Summary)
	comment("Source: %s.", m.Source)
	if !m.Central {
		comment("A step sends %d message of %s floats over each link.", m.StepCost.Messages, Floats(m.StepCost))
	}
	comment("Paste this block into a spec and edit it. To run the method as it is, name = %q is enough.", m.Name)
	fmt.Fprintf(&b, "[[method]]\nname = %q\nlabel = %q\neta_l = 0.05\n", CustomName, m.Title)
	if m.RequiresSymmetric {
		b.WriteString("requires = \"symmetric\"\n")
	}
	for _, p := range m.Params {
		comment("%s: %s; %v.", p.Name, p.About, p.Valid)
		fmt.Fprintf(&b, "params.%s = %s\n", p.Name, p.Default.TOML())
	}
	fmt.Fprintf(&b, "init = \"\"\"\n%s\"\"\"\nstep = \"\"\"\n%s\"\"\"\nestimate = %q\n", m.Formulas.Init, m.Formulas.Step, m.Formulas.Estimate)
	return b.String()
}

// wrap makes comment lines that fit a terminal.
func wrap(text string) string {
	const width = 79
	lines := []string{"#"}
	for _, word := range strings.Fields(text) {
		if len(lines[len(lines)-1])+1+len(word) > width {
			lines = append(lines, "#  ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n") + "\n"
}
