package graphfile

import (
	"html"
	"strings"

	"github.com/apdperf/apdperf/internal/problem/textfile"
)

type gmlReader struct {
	*builder
	scanner
	// declared tells, by agent, whether a node has its id; usedAt has the line
	// where the id first appears.
	declared []bool
	usedAt   []int
	// nameKey is the key under which the file's writer keeps the names of nodes.
	nameKey string
}

func (b *builder) readGML(text []byte) error {
	r := &gmlReader{builder: b, scanner: scanner{text: text, line: 1}, nameKey: "label"}
	b.Undirected, b.labelsAreNames = true, true
	graphs := 0
	err := r.pairs(end, func(key, value token) error {
		if key.is("creator") && strings.Contains(value.text, "igraph") {
			r.nameKey = "name"
		}
		if !key.is("graph") || value.kind != '[' {
			return r.skip(value)
		}
		if graphs++; graphs > 1 {
			return b.fail(key.line, "a second graph starts here; keep one graph to a file")
		}
		return r.pairs(']', r.graphItem)
	})
	if err != nil {
		return r.blameOpenQuote(b, err)
	}
	if graphs == 0 {
		return b.fail(0, `there is no "graph [", so this is not GML; check graph.format`)
	}
	for agent, declared := range r.declared {
		if !declared {
			return b.fail(r.usedAt[agent], "an edge names node %s, but no node has that id; add the node or mend the edge", excerpt(b.ids.At(agent)))
		}
	}
	return nil
}

// pairs visits each key and its value up to the closing token. A visitor must
// read or skip a value that opens a list.
func (r *gmlReader) pairs(closing byte, visit func(key, value token) error) error {
	for {
		key := r.next()
		if key.kind == closing {
			return nil
		}
		if key.kind != word {
			return r.fail(key.line, "GML needs a key here, but there is %v; the file is cut short or damaged", key)
		}
		value := r.next()
		if !value.isValue() && value.kind != '[' {
			return r.fail(value.line, "the key %v needs a value, but there is %v; the file is cut short or damaged", key, value)
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}

func (r *gmlReader) skip(value token) error {
	if value.kind != '[' {
		return nil
	}
	for depth := 1; depth > 0; {
		switch r.next().kind {
		case '[':
			depth++
		case ']':
			depth--
		case end:
			return r.fail(value.line, "this [ never closes; the file is cut short or damaged")
		}
	}
	return nil
}

func (r *gmlReader) graphItem(key, value token) error {
	switch {
	case key.is("directed"):
		if value.text != "0" && value.text != "1" {
			return r.fail(key.line, "directed is %v; write 0 or 1", value)
		}
		r.Undirected = value.text == "0"
		return nil
	case value.kind != '[' || !key.is("node") && !key.is("edge"):
		return r.skip(value)
	}

	var id, label, source, target, weight string
	nested := false
	err := r.pairs(']', func(key, value token) error {
		nested = nested || value.kind == '[' && (key.is("node") || key.is("edge"))
		switch {
		case value.kind == '[':
			return r.skip(value)
		case key.is("id"):
			id = value.text
		case key.is(r.nameKey), label == "" && (key.is("label") || key.is("name")):
			label = html.UnescapeString(value.text)
		case key.is("source"):
			source = value.text
		case key.is("target"):
			target = value.text
		case key.is("weight"), key.is("value") && weight == "":
			weight = value.text
		}
		return nil
	})
	switch {
	case nested && !r.asReleased:
		return r.fail(key.line, "this %s is not closed before the next one starts; add its ]", key.text)
	case err != nil:
		return err
	case key.is("edge") && (source == "" || target == ""):
		return r.fail(key.line, "this edge lacks a source or a target; give it both")
	case key.is("edge"):
		r.link(r.agent(source, key.line), r.agent(target, key.line), weightOf(weight))
		return nil
	case id == "":
		return r.fail(key.line, "this node has no id; give it one")
	}
	agent := r.agent(id, key.line)
	if r.declared[agent] {
		return r.fail(key.line, "a second node has the id %s; give each its own", excerpt(id))
	}
	r.declared[agent] = true
	r.setLabel(agent, label)
	return nil
}

func (r *gmlReader) agent(id string, line int) int32 {
	agent := r.ids.text(id)
	if int(agent) == len(r.declared) {
		r.declared, r.usedAt = append(r.declared, false), append(r.usedAt, line)
	}
	return agent
}

// weightOf reads an attribute. What is no number counts as no weight, which
// matters only under graph.weights = "file", and is refused there.
func weightOf(text string) float64 {
	if weight, ok := textfile.Number([]byte(strings.TrimSpace(text))); ok {
		return weight
	}
	return noWeight()
}
