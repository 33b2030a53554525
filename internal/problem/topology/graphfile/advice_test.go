package graphfile

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/base/rng"
)

var (
	offeredFormats = regexp.MustCompile(`graph\.format = "([a-z-]+)"(?: or "([a-z-]+)")?`)
	blamedLine     = regexp.MustCompile(`line (\d+): .*put # before it`)
)

// followAdvice returns the graphs at the ends of all the chains of advice that
// can be followed without thought: set a format, or comment a line out.
func followAdvice(text, format string, depth int) (ends []*Graph) {
	g, err := parse([]byte(text), "g", Options{Format: format})
	if err == nil {
		return []*Graph{g}
	}
	if depth == 4 {
		return nil
	}
	for _, match := range offeredFormats.FindAllStringSubmatch(err.Error(), -1) {
		for _, offered := range match[1:] {
			if offered != "" {
				ends = append(ends, followAdvice(text, offered, depth+1)...)
			}
		}
	}
	if match := blamedLine.FindStringSubmatch(err.Error()); match != nil {
		lines, line := strings.SplitAfter(text, "\n"), 0
		_, _ = fmt.Sscan(match[1], &line)
		lines[line-1] = "#" + lines[line-1]
		ends = append(ends, followAdvice(strings.Join(lines, ""), format, depth+1)...)
	}
	return ends
}

// linkSet lists a graph's one-way links by name.
func linkSet(g *Graph) map[string]bool {
	links := map[string]bool{}
	for _, l := range g.Links {
		from, to := g.Names.At(int(l.From)), g.Names.At(int(l.To))
		if links[from+">"+to] = true; g.Undirected {
			links[to+">"+from] = true
		}
	}
	return links
}

// awkwardForms writes an undirected graph, given by its neighbour lists, in
// forms that the readers take only after advice, or not at all.
func awkwardForms(neighbours [][]int, name func(int) string) map[string]string {
	var lists, headless, pairs, someWeights, indexed strings.Builder
	links := 0
	for i, row := range neighbours {
		var names []string
		for _, j := range row {
			names = append(names, name(j))
			link := name(i) + " " + name(j)
			pairs.WriteString(link + "\n")
			someWeights.WriteString(link + []string{" 0.5", " 0.25", ""}[links%3] + "\n")
			fmt.Fprintln(&indexed, links, link)
			links++
		}
		lists.WriteString(name(i) + " " + strings.Join(names, " ") + "\n")
		headless.WriteString(strings.Join(names, " ") + "\n")
	}
	counts := fmt.Sprintln(len(neighbours), links/2)
	forms := map[string]string{
		"adjacency list": lists.String(), "counted adjacency list": counts + lists.String(),
		"edge list": pairs.String(), "counted edge list": counts + pairs.String(), "indexed edge list": indexed.String(),
		"some weights": someWeights.String(), "counts and some weights": counts + someWeights.String(),
	}
	if name(0) == "1" {
		forms["METIS"], forms["METIS without a header"] = counts+headless.String(), headless.String()
		forms["METIS with a wrong count"] = fmt.Sprintln(len(neighbours), links) + headless.String()
	}
	return forms
}

func TestAdviceNeverEndsInAWrongGraph(t *testing.T) {
	random := rng.New(0, rng.Probe)
	names := []func(int) string{
		func(i int) string { return fmt.Sprint(i) }, func(i int) string { return fmt.Sprint(i + 1) },
		func(i int) string { return string(rune('a' + i)) }, func(i int) string { return fmt.Sprint("Node ", i) },
		func(i int) string { return []string{"Old ", "", "New "}[i%3] + string(rune('A'+i/2)) },
		func(i int) string { return fmt.Sprintf("(%d, %d)", i/3, i%3) },
	}
	read := map[string]int{}
	for range 300 {
		agents, name := 5+random.IntN(5), names[random.IntN(len(names))]
		neighbours, want, order := make([][]int, agents), map[string]bool{}, random.Perm(agents)
		// A ring, and at least one chord so that the degrees differ.
		for i := range agents + 1 + random.IntN(2) {
			a, b := order[i%agents], order[(i+1)%agents]
			if i >= agents {
				b = order[(i+2+random.IntN(agents-3))%agents]
			}
			if !slices.Contains(neighbours[a], b) {
				neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
				want[name(a)+">"+name(b)], want[name(b)+">"+name(a)] = true, true
			}
		}
		for form, text := range awkwardForms(neighbours, name) {
			for _, g := range followAdvice(text, "", 0) {
				if read[form]++; !maps.Equal(linkSet(g), want) {
					t.Fatalf("%s:\n%sended as %s", form, text, formatGraph(g))
				}
			}
		}
	}
	for _, form := range []string{"adjacency list", "counted adjacency list", "counted edge list", "METIS"} {
		if read[form] == 0 {
			t.Errorf("no advice leads to reading any %s", form)
		}
	}
}

func TestAFormatDoesNotExcuseAMisreading(t *testing.T) {
	const metis = "5 6\n2 3 5\n1 3\n1 2 4\n3 5\n1 4\n"
	for _, c := range []struct{ format, text, want string }{
		{AdjacencyList, metis, "this is a METIS graph"},
		{EdgeList, metis, "this is a METIS graph"},
		{AdjacencyList, "#" + metis, "as METIS does"},
		{AdjacencyList, "0 1 0.5\n1 0\n", "looks like a weight"},
		{AdjacencyList, "0 1 0 0\n0 0 1 0\n1 0 0 0\n", "looks like a matrix"},
		{AdjacencyList, "Old Town Hill\nOld Port Hill\nHill Old Town Old Port\n", "hold spaces"},
		{EdgeList, "Old Town Port\nPort Old Town\n", "hold spaces"},
		{EdgeList, "3 3\n0 1 0.5\n1 2 0.5\n2 0 0.5\n", "may count"},
		{EdgeList, "0 1\n1 NA\n2 0\n", "missing value"},
		{METIS, "0 1 2 3 4\n", "starts with the numbers of nodes"},
		{METIS, "2000000000 1\n", "limits"},
	} {
		if _, err := parse([]byte(c.text), "g", Options{Format: c.format}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q as %s: got %v, want %s", c.text, c.format, err, c.want)
		}
	}
}
