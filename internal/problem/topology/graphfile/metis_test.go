package graphfile

import (
	"strings"
	"testing"
)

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
