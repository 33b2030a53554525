package graphfile

import (
	"strings"
	"testing"
)

func TestMETISRingWithWrongCountIsNoEdgeList(t *testing.T) {
	// The header counts each edge at both its ends.
	const ring = "5 10\n2 5\n1 3\n2 4\n3 5\n4 1\n"
	for path, want := range map[string]string{
		"ring.graph": "gives 10 edges, but the lines list 5",
		"ring.txt":   `set graph.format = "metis"`,
	} {
		if _, err := parse([]byte(ring), path, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", path, err, want)
		}
	}
	if _, err := parse([]byte("4 5\n2 4\n1 3\n2 4\n1 3\n"), "square.graph", Options{}); err == nil || !strings.Contains(err.Error(), "gives 5 edges, but the lines list 4") {
		t.Errorf("a ring of four: got %v, want its wrong count named", err)
	}
	if _, err := parse([]byte("5 1\n1 2\n2 3\n3 4\n4 5\n1 3\n"), "links.graph", Options{}); err != nil {
		t.Errorf("an edge list of the same shape was refused: %v", err)
	}
}

// FuzzMETIS also holds the reader to the header: what it accepts has the counts that the file gives.
func FuzzMETIS(f *testing.F) {
	for _, c := range readable {
		if strings.HasPrefix(c.want, METIS) {
			f.Add([]byte(c.text))
		}
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		h, _, ok := parseMETISHeader(text)
		if h.nodes > 1000 {
			t.Skip("a valid file of lone nodes only spends memory")
		}
		wantGraphOrMessage(t, text, "")
		g, err := parse(text, "g", Options{Format: METIS})
		plain := ok && !h.weighted && !strings.Contains(string(text), "\r")
		if err == nil && plain && (g.Agents != h.nodes || g.Entries != h.edges || g.SelfLoops+g.Repeats > 0) {
			t.Fatalf("%q was read as %s", text, formatGraph(g))
		}
	})
}
