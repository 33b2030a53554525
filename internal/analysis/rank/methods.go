package rank

import (
	"cmp"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/method"
	"github.com/apdperf/apdperf/internal/spec"
)

// Contender is all the [[method]] blocks that share a label.
type Contender struct {
	Label string
	// Index counts labels in the spec's order.
	Index   int
	Central bool
	// Axes are the keys that its settings differ in, in the spec's order.
	Axes  []string
	spans map[string]*span
}

// span sums up the values that one key takes in a contender's settings.
type span struct {
	first     any
	varies    bool
	numeric   bool
	low, high float64
}

// block maps one [[method]] block to its contender. Its last setting is end-1.
type block struct {
	end       int
	contender *Contender
}

// Number converts a key's value, if it is a number.
func Number(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case int64:
		return float64(v), true
	}
	return 0, false
}

func (c *Contender) cover(key string, value any) {
	s := c.spans[key]
	if s == nil {
		s = &span{first: value}
		c.spans[key] = s
	}
	if !s.varies && s.first != value {
		s.varies = true
		c.Axes = append(c.Axes, key)
	}
	if x, ok := Number(value); ok && s.numeric {
		s.low, s.high = min(s.low, x), max(s.high, x)
	} else if ok {
		s.low, s.high, s.numeric = x, x, true
	}
}

func readContenders(s *spec.Spec) (contenders []*Contender, blocks []block) {
	labelled := map[string]*Contender{}
	for _, b := range s.Blocks() {
		c := labelled[b.Label]
		if c == nil {
			c = &Contender{Label: b.Label, Index: len(contenders), Central: b.Method.Central, spans: map[string]*span{}}
			contenders, labelled[b.Label] = append(contenders, c), c
		}
		for _, axis := range b.Axes {
			for i := range axis.Len() {
				c.cover(axis.Key, axis.Value(i))
			}
		}
		blocks = append(blocks, block{b.First + b.Settings, c})
	}
	return contenders, blocks
}

func (r *Ranking) contenderOf(setting int) *Contender {
	i, _ := slices.BinarySearchFunc(r.blocks, setting+1, func(b block, end int) int { return cmp.Compare(b.end, end) })
	return r.blocks[i].contender
}

// IsStep reports whether a key of a setting gives its step.
func IsStep(key string) bool { return key == "eta" || key == "eta_l" }

// distinctive returns a setting's step and the values that set it apart from the contender's others.
func (c *Contender) distinctive(s spec.Setting) []spec.Field {
	return slices.DeleteFunc(s.Fields(), func(f spec.Field) bool { return !IsStep(f.Key) && !slices.Contains(c.Axes, f.Key) })
}

// Edge is a best value that is the smallest or the largest tried.
type Edge struct {
	spec.Field
	Largest bool
}

// edges lists the values of s that are the smallest or largest tried, except
// where there is nothing beyond them to try.
func (c *Contender) edges(s spec.Setting) []Edge {
	var edges []Edge
	for _, f := range s.Fields() {
		x, isNumber := Number(f.Value)
		covered := c.spans[f.Key]
		if !isNumber || covered.low == covered.high || x != covered.low && x != covered.high {
			continue
		}
		// A parameter at 0 is switched off, which is as low as it is meant to go.
		if x == 0 && x == covered.low || atLimit(s.Method, f.Key, x) {
			continue
		}
		edges = append(edges, Edge{f, x == covered.high})
	}
	return edges
}

func atLimit(m *method.Method, key string, x float64) bool {
	i := m.Index(strings.TrimPrefix(key, "params."))
	return i >= 0 && (x == m.Params[i].Valid.Min || x == m.Params[i].Valid.Max)
}
