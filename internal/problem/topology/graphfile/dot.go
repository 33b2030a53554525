package graphfile

import (
	"cmp"
	"slices"

	"github.com/apdperf/apdperf/internal/base/limits"
)

const deepestSubgraph = 100

type dotReader struct {
	*builder
	scanner
	ahead token
	// mentions lists every use of a node, so that a subgraph is a range of it.
	mentions []int32
	named    map[string][]mentionRange
	// expansionLeft is how many more agents and links subgraphs may expand to.
	expansionLeft int64
	sawDir        bool
	// merged holds the place in Links of each link of a strict graph, which has
	// no repeats. It is nil for other graphs.
	merged map[Link]int
}

type mentionRange struct{ from, to int }

func (b *builder) readDOT(text []byte) error {
	r := &dotReader{builder: b, scanner: scanner{text: text, line: 1, escapes: true}, named: map[string][]mentionRange{}}
	r.expansionLeft = min(limits.Links, 1<<24+16*int64(len(text)))
	r.take()
	if r.ahead.is("strict") {
		r.take()
		r.merged = map[Link]int{}
	}
	if !r.ahead.is("graph") && !r.ahead.is("digraph") {
		return r.unexpected(`"graph" or "digraph"`)
	}
	b.Undirected = r.take().is("graph")
	if r.ahead.isValue() {
		r.take()
	}
	if err := r.block(0, noWeight()); err != nil {
		return r.blameOpenQuote(b, err)
	}
	b.labelsAreNames = b.labelsAreNames && b.idsCount("")
	if r.accept(';'); r.ahead.kind != end {
		return b.fail(r.ahead.line, "%v follows the graph's closing brace; keep one graph to a file", r.ahead)
	}
	if r.sawDir {
		b.note("dir attributes only draw arrowheads, and are ignored: each link runs as its -> or -- says")
	}
	return nil
}

func (r *dotReader) take() token {
	taken := r.ahead
	r.ahead = r.next()
	return taken
}

func (r *dotReader) accept(kind byte) bool {
	if r.ahead.kind != kind {
		return false
	}
	r.take()
	return true
}

func (r *dotReader) unexpected(want string) error {
	return r.fail(r.ahead.line, "DOT needs %s here, but there is %v; mend it, and quote names that hold punctuation", want, r.ahead)
}

// id reads a name, joining "strings" + "like these".
func (r *dotReader) id() (string, error) {
	if !r.ahead.isValue() {
		return "", r.unexpected("a name")
	}
	first := r.take()
	if r.ahead.kind != '+' {
		return first.text, nil
	}
	text := []byte(first.text)
	for r.accept('+') {
		if r.ahead.kind != quoted {
			return "", r.unexpected("a string")
		}
		text = append(text, r.take().text...)
	}
	return string(text), nil
}

// block reads statements in braces. weight is the default for their links.
func (r *dotReader) block(depth int, weight float64) (err error) {
	if depth > deepestSubgraph {
		return r.fail(r.ahead.line, "subgraphs nest deeper than the limit of %d; flatten them", deepestSubgraph)
	}
	if !r.accept('{') {
		return r.unexpected("{")
	}
	for err == nil && !r.accept('}') {
		switch {
		case r.accept(';') || r.accept(','):
		case r.ahead.is("edge"):
			r.take()
			var set dotAttributes
			if set, err = r.attributes(); set.hasWeight {
				weight = set.weight
			}
		case r.ahead.is("node") || r.ahead.is("graph"):
			r.take()
			_, err = r.attributes()
		case r.ahead.kind == end:
			return r.unexpected("}")
		default:
			err = r.statement(depth, weight)
		}
	}
	return err
}

// statement reads a node, a subgraph, a chain of links between such, or a setting.
func (r *dotReader) statement(depth int, weight float64) error {
	var chain [][]mentionRange
	for {
		nodes, err := r.operand(depth, weight)
		if err != nil {
			return err
		}
		if chain = append(chain, nodes); r.ahead.kind != arrow {
			break
		}
		if (r.ahead.text == "--") != r.Undirected {
			return r.fail(r.ahead.line, `%v does not fit this graph; write "->" in a digraph and "--" in a graph`, r.ahead)
		}
		r.take()
	}
	line := r.ahead.line
	set, err := r.attributes()
	if err != nil {
		return err
	}
	if len(chain) == 1 {
		if nodes := chain[0]; len(nodes) == 1 && nodes[0].to == nodes[0].from+1 {
			r.setLabel(r.mentions[nodes[0].from], cmp.Or(set.name, set.label))
			r.labelsAreNames = r.labelsAreNames || set.name != ""
		}
		return nil
	}
	if set.hasWeight {
		weight = set.weight
	}
	senders := r.members(chain[0])
	for _, nodes := range chain[1:] {
		receivers := r.members(nodes)
		if r.expansionLeft -= int64(len(senders)) * int64(len(receivers)); r.expansionLeft < 0 {
			return r.fail(line, "links between subgraphs expand to far more than the file holds; save the graph as an edge list")
		}
		for _, from := range senders {
			for _, to := range receivers {
				r.edge(from, to, weight, set.hasWeight)
			}
		}
		senders = receivers
	}
	return nil
}

// edge adds a link. In a strict graph a repeat is the same link, whose weight
// changes only if the repeat gives one of its own.
func (r *dotReader) edge(from, to int32, weight float64, ownWeight bool) {
	if r.merged == nil || r.noRoom != nil {
		r.link(from, to, weight)
		return
	}
	key := Link{from, to}
	if r.Undirected {
		key = Link{min(from, to), max(from, to)}
	}
	place, repeated := r.merged[key]
	switch {
	case !repeated || !r.corrects():
		r.merged[key] = len(r.Links)
		r.link(from, to, weight)
	case ownWeight:
		if r.Weights == nil {
			r.Weights = slices.Repeat([]float64{noWeight()}, len(r.Links))
		}
		r.Weights[place] = weight
	}
}

func (r *dotReader) members(ranges []mentionRange) []int32 {
	var agents []int32
	for _, s := range ranges {
		if r.expansionLeft -= int64(1 + s.to - s.from); r.expansionLeft < 0 {
			return nil
		}
		agents = append(agents, r.mentions[s.from:s.to]...)
	}
	slices.Sort(agents)
	return slices.Compact(agents)
}

// operand reads a subgraph, or nodes parted by commas.
func (r *dotReader) operand(depth int, weight float64) ([]mentionRange, error) {
	if r.ahead.kind == '{' || r.ahead.is("subgraph") {
		return r.subgraph(depth, weight)
	}
	first := len(r.mentions)
	for more := true; more; more = r.accept(',') {
		line := r.ahead.line
		name, err := r.id()
		if err != nil {
			return nil, err
		}
		if r.accept('=') { // a setting of the graph
			_, err = r.id()
			return nil, err
		}
		if name == "" {
			return nil, r.fail(line, "a node's name is empty; give it one")
		}
		r.mentions = append(r.mentions, r.ids.text(name))
		for r.accept(':') { // a port
			if _, err := r.id(); err != nil {
				return nil, err
			}
		}
	}
	return []mentionRange{{first, len(r.mentions)}}, nil
}

// subgraph returns a subgraph's nodes: with those of earlier ones of its name.
func (r *dotReader) subgraph(depth int, weight float64) ([]mentionRange, error) {
	name, first := "", len(r.mentions)
	if r.ahead.kind != '{' {
		if r.take(); r.ahead.isValue() {
			name = r.take().text
		}
	}
	if name == "" || r.ahead.kind == '{' {
		if err := r.block(depth+1, weight); err != nil {
			return nil, err
		}
	}
	nodes := append(r.named[name], mentionRange{first, len(r.mentions)})
	if name != "" {
		r.named[name] = nodes
	}
	return nodes, nil
}

// dotAttributes are the attributes that bear on the graph.
type dotAttributes struct {
	weight      float64
	hasWeight   bool
	name, label string
}

// attributes reads any lists in brackets.
func (r *dotReader) attributes() (set dotAttributes, err error) {
	for opened := r.ahead.line; r.accept('['); opened = r.ahead.line {
		for !r.accept(']') {
			if r.accept(',') || r.accept(';') {
				continue
			}
			if !r.ahead.isValue() && r.ahead.line > opened {
				return set, r.fail(opened, "this [ is still open at %v on line %d; add its ]", r.ahead, r.ahead.line)
			}
			key, err := r.id()
			value := ""
			if err == nil && r.accept('=') {
				value, err = r.id()
			}
			if err != nil {
				return set, err
			}
			switch key {
			case "weight":
				set.weight, set.hasWeight = weightOf(value), true
			case "name":
				set.name = value
			case "label":
				set.label = value
			case "dir":
				r.sawDir = true
			}
		}
	}
	return set, nil
}
