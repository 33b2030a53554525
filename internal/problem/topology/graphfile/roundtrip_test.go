package graphfile

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// tables writes a graph in the forms that only their shape tells apart.
func tables(agents int, links [][2]int, name func(int) string, weight func() string, gap string) map[string]string {
	var list, weighted, matrix, labelled, header strings.Builder
	cells := make([]string, agents*agents)
	for _, l := range links {
		w := weight()
		cells[l[0]*agents+l[1]] = w
		list.WriteString(name(l[0]) + gap + name(l[1]) + "\n")
		weighted.WriteString(name(l[0]) + gap + name(l[1]) + gap + w + "\n")
	}
	for i := range agents {
		row := cells[i*agents : (i+1)*agents]
		for j := range row {
			if row[j] == "" {
				row[j] = "0"
			}
		}
		header.WriteString(gap + name(i))
		matrix.WriteString(strings.Join(row, gap) + "\n")
		labelled.WriteString(name(i) + gap + strings.Join(row, gap) + "\n")
	}
	forms := map[string]string{
		"list": list.String(), "weighted list": weighted.String(),
		"headed list":     "from" + gap + "to" + gap + "weight\n" + weighted.String(),
		"labelled matrix": header.String() + "\n" + labelled.String(),
	}
	if name(0) == "0" {
		forms["matrix"] = matrix.String()
	}
	return forms
}

// Bytes mutated at random seldom make a table, so this builds odd ones from cells.
func TestOddTablesGiveAGraphOrAMessage(t *testing.T) {
	random := rng.New(0, rng.Probe)
	cells := []string{"0", "1", "2", "3", "0", "1", "", "", "a", "b", "u", "v", "V1", "V2", "source", "target", "0.5", "True", "id", "{}", `""`}
	for range 30_000 {
		var text strings.Builder
		size, gap, variety := 1+random.IntN(5), []string{" ", ",", "\t"}[random.IntN(3)], 2+random.IntN(len(cells)-1)
		for range size + random.IntN(3) {
			row := make([]string, size+random.IntN(5)/3)
			for i := range row {
				row[i] = cells[random.IntN(variety)]
			}
			text.WriteString(strings.Join(row, gap) + "\n")
		}
		wantGraphOrMessage(t, []byte(text.String()), []string{"", "", Matrix, EdgeList, AdjacencyList}[random.IntN(5)])
	}
}

// Small tables are where the formats meet. Each must come back as the graph
// that was written, or be refused; and a refusal must be rare.
func TestSmallTablesAreNeverMisread(t *testing.T) {
	random := rng.New(0, rng.Probe)
	names := []func(int) string{
		func(i int) string { return fmt.Sprint(i) }, func(i int) string { return fmt.Sprint(i + 1) },
		func(i int) string { return string(rune('s' + i)) }, func(i int) string { return fmt.Sprintf("n%d", i) },
	}
	weights := []func() string{
		func() string { return "1" }, func() string { return fmt.Sprint(1 + random.IntN(4)) },
		func() string { return fmt.Sprint(float64(1+random.IntN(9)) / 10) },
	}
	tried, refused := 0, 0
	for range 3000 {
		agents, name := 3+random.IntN(5), names[random.IntN(len(names))]
		var links [][2]int
		want := map[string]bool{}
		order, extra := random.Perm(agents), random.IntN(agents)
		for i := range agents + extra {
			l := [2]int{order[i%agents], order[(i+1)%agents]}
			if i >= agents {
				l = [2]int{random.IntN(agents), random.IntN(agents)}
			}
			links, want[name(l[0])+">"+name(l[1])] = append(links, l), true
		}
		for form, text := range tables(agents, links, name, weights[random.IntN(3)], []string{" ", ",", "\t", ";"}[random.IntN(4)]) {
			tried++
			g, err := parse([]byte(text), "g", Options{})
			if fault.IsInput(err) && strings.Contains(err.Error(), "graph.format") {
				refused++
				continue
			}
			got := map[string]bool{}
			for i := 0; err == nil && i < len(g.Links); i++ {
				got[g.Names.At(int(g.Links[i].From))+">"+g.Names.At(int(g.Links[i].To))] = true
			}
			if !maps.Equal(got, want) {
				t.Errorf("%s:\n%swas read as %v, %v", form, text, got, err)
			}
		}
	}
	if refused > tried/20 {
		t.Errorf("%d of %d tables were refused", refused, tried)
	}
}
