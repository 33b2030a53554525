package inspect

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
)

// textWriter builds the report's text: sections of labelled lines.
type textWriter struct {
	strings.Builder
	*Report
}

// String lays the report out for a reader. It leaves warnings to the caller.
func (r *Report) String() string {
	p := &textWriter{Report: r}
	if r.Data.Source != "" {
		p.data()
	}
	if r.Graph.Source != "" {
		p.graph()
	}
	if r.Problem.Kind != "" {
		p.problem()
	} else if r.Data.Source != "" {
		p.heading("Problem", "left out: "+r.LeftOut["problem"])
	}
	if r.Problem.Kind != "" && r.Graph.Source != "" && *r.Graph.StronglyConnected {
		p.steps()
	}
	return p.Builder.String()
}

// Warnings returns the notes that ask for a second look at the data.
func (r *Report) Warnings() []string {
	var warnings []string
	for _, note := range r.Data.Notes {
		if text, ok := strings.CutPrefix(note, warningPrefix); ok {
			warnings = append(warnings, format.Plain.Text(warningPrefix+string(r.Data.Source)+": "+text))
		}
	}
	return warnings
}

const warningPrefix = "warning: "

func (p *textWriter) data() {
	d := p.Data
	p.heading("Data", string(d.Source))
	if d.Format != "" {
		p.line("format", string(d.Format))
	}
	if d.Rows.Known {
		p.line("rows", count(d.Rows))
		p.line("features", count(d.Features))
	}
	if cells := d.Rows.Value * d.Features.Value; d.Stored.Value < cells {
		p.line("sparse", fmt.Sprintf("%s entries, %.3g%% of the cells", count(d.Stored), 100*d.Stored.Value/cells))
	}
	if d.Samples.Known {
		p.line("shares", fmt.Sprintf("%s over %s, %s each", counted(d.Samples, "row"), counted(p.Problem.Agents, "agent"), span(d.ShareMin, d.ShareMax, count)))
	}
	p.notes(d.Notes)
}

func (p *textWriter) graph() {
	g := p.Graph
	p.heading("Graph", string(g.Source))
	if g.Format != "" {
		p.line("format", string(g.Format))
	}
	p.line("agents", count(g.Agents))
	p.line("one-way links", count(g.Links))
	p.line("in-degree", span(g.InDegreeMin, g.InDegreeMax, count))
	p.line("out-degree", span(g.OutDegreeMin, g.OutDegreeMax, count))
	weights := string(g.Weights)
	if *g.Lazy {
		weights += ", lazy"
	}
	if *g.Symmetric {
		weights += ", symmetric"
	}
	p.line("weights", weights)
	if !*g.StronglyConnected {
		p.line("strongly connected", fmt.Sprintf("no: the largest of %s components has %s", count(g.Components), counted(g.LargestComponent, "agent")))
	} else if p.line("strongly connected", "yes"); *g.Varies {
		p.constant("constants", "graph.rho", g.Rho)
	} else {
		p.constant("rho", "graph.rho", g.Rho)
		p.constant("theta", "graph.theta", g.Theta)
		p.constant("v_minus", "graph.v_minus", g.VMinus)
		if g.PerronMin.Known && g.PerronMax.Known {
			p.line("Perron vector", span(g.PerronMin, g.PerronMax, digits))
		} else {
			p.constant("Perron vector", "graph.perron_min", Number{})
		}
		p.constant("delta_C", "graph.delta_c", g.DeltaC)
	}
	p.notes(g.Notes)
}

func (p *textWriter) problem() {
	q := p.Problem
	p.heading("Problem", fmt.Sprintf("%s, seed %d", q.Kind, p.Seed))
	p.line("mu", digits(q.Mu))
	p.line("L", digits(q.L))
	p.constant("condition", "problem.condition", q.Condition)
	value := strconv.FormatFloat(q.FStar.Value, 'g', -1, 64)
	if q.FStarError.Value > 0 {
		value += fmt.Sprintf(" (error about %.0e)", q.FStarError.Value)
	}
	p.line("f*", value)
	p.line("minimiser", string(q.Minimiser))
	p.notes(q.Notes)
}

func (p *textWriter) steps() {
	q := p.Problem
	p.heading("Largest steps", "by Theorem 1, and in trial runs")
	p.step("apd, theorem", theoremKeys[0], q.TheoremEta)
	p.step("apd, practice", practicalKeys[0], q.PracticalEta)
	p.step("apd-sc, theorem", theoremKeys[1], q.TheoremEtaSC)
	p.step("apd-sc, practice", practicalKeys[1], q.PracticalEtaSC)
	if q.TrialIterations.Known {
		p.line("trials", counted(q.TrialIterations, "iteration")+" each, other parameters at their defaults")
	}
}

func (p *textWriter) step(label, key string, eta Number) {
	if !eta.Known {
		p.constant(label, key, eta)
		return
	}
	p.line(label, fmt.Sprintf("eta = %.2e   eta_l = %.3g", eta.Value, eta.Value*p.Problem.L.Value))
}

func (p *textWriter) heading(title, subject string) {
	if p.Len() > 0 {
		p.WriteByte('\n')
	}
	fmt.Fprintf(p, "%s: %s\n", title, format.Plain.Text(subject))
}

func (p *textWriter) line(label, text string) {
	fmt.Fprintf(p, "  %-19s %s\n", label, format.Plain.Text(text))
}

func (p *textWriter) constant(label, key string, n Number) {
	if n.Known {
		p.line(label, digits(n))
	} else {
		p.line(label, "left out: "+p.LeftOut[key])
	}
}

func (p *textWriter) notes(notes Notes) {
	for _, note := range notes {
		if !strings.HasPrefix(note, warningPrefix) {
			fmt.Fprintf(p, "  - %s\n", format.Plain.Text(note))
		}
	}
}

// count writes plain digits, which paste into a spec.
func count(n Number) string { return strconv.FormatFloat(n.Value, 'f', 0, 64) }

func counted(n Number, noun string) string {
	if n.Value != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

func digits(n Number) string { return strconv.FormatFloat(n.Value, 'g', 7, 64) }

func span(least, most Number, write func(Number) string) string {
	if write(least) == write(most) {
		return write(least)
	}
	return write(least) + " to " + write(most)
}
