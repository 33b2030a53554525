package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/base/shell"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// Origin gathers what computed some runs.
type Origin struct {
	versions, isas, cpus []string
	statuses             map[measure.Status]int
	// fewestAgents is the least that a loss averages over, where that is not all.
	fewestAgents int
}

func appendNew(seen []string, value string) []string {
	if value == "" || slices.Contains(seen, value) {
		return seen
	}
	return append(seen, strings.Clone(value))
}

// Add takes account of a run, and of the status that it has by today's rules.
func (o *Origin) Add(r *store.Record, status measure.Status) {
	o.versions, o.isas, o.cpus = appendNew(o.versions, r.Version), appendNew(o.isas, r.ISA), appendNew(o.cpus, r.CPU)
	if o.statuses == nil {
		o.statuses = map[measure.Status]int{}
	}
	o.statuses[status]++
	if r.LossAgents < r.Agents && (o.fewestAgents == 0 || r.LossAgents < o.fewestAgents) {
		o.fewestAgents = r.LossAgents
	}
}

// Facts lists what was gathered.
func (o *Origin) Facts() []page.Fact {
	var counts []string
	for _, status := range measure.Statuses {
		if n := o.statuses[status]; n > 0 {
			counts = append(counts, format.Plain.Count(float64(n))+" "+string(status))
		}
	}
	facts := []page.Fact{
		{Name: "runs", Value: strings.Join(counts, ", ")},
		{Name: "apdperf", Value: strings.Join(o.versions, "; ")},
		{Name: "ISA", Value: strings.Join(o.isas, "; ")},
		{Name: "CPU", Value: strings.Join(o.cpus, "; ")},
	}
	if o.fewestAgents > 0 {
		facts = append(facts, page.Fact{Name: "loss", Value: fmt.Sprintf("on large graphs, averaged over %d of the agents (trace.agents)", o.fewestAgents)})
	}
	return slices.DeleteFunc(facts, func(f page.Fact) bool { return f.Value == "" })
}

// InputFacts lists a spec's input files with their hashes.
func InputFacts(s *spec.Spec) []page.Fact {
	const most = 40
	var facts []page.Fact
	for _, path := range slices.Sorted(maps.Keys(s.Inputs())) {
		if len(facts) == most {
			return append(facts, page.Fact{Name: "more inputs", Value: "see manifest.json"})
		}
		facts = append(facts, page.Fact{Name: "input", Value: path + ", SHA-256 " + s.Hash(path)})
	}
	return facts
}

func (w *writer) repeatSection(o rank.Options) page.Section {
	sweep, report := "apdperf sweep spec.toml --out again", "apdperf report again"
	if len(w.origin.isas) == 1 {
		sweep += " --isa " + shell.Word(w.origin.isas[0])
	}
	if o.By != rank.Iterations {
		report += " --by " + o.By.String()
	}
	if o.Tolerance != 0 {
		report += " --tolerance " + spec.Format(o.Tolerance)
	}
	for _, condition := range o.Where {
		report += " --where " + shell.Word(condition)
	}
	text := w.ranking.Spec.TOML()
	const longest = 200_000
	if len(text) > longest {
		text = "# The spec is too long to show: see " + specFile + "."
	}
	return page.Section{
		Heading:    "Repeating the sweep",
		Paragraphs: []string{"The spec below, also saved as " + specFile + ", has every default written out. With the same inputs, release and ISA it gives the same numbers, bit for bit."},
		Facts:      append(w.origin.Facts(), InputFacts(w.ranking.Spec)...),
		Listings:   []page.Listing{{Title: "Commands", Text: sweep + "\n" + report}, {Title: "spec.toml", Text: text}},
	}
}
