package spec

import (
	"slices"

	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/loss"
)

// A Case is one point of all the axes outside [[method]]: an instance, and how
// long to run on it. Its paths are absolute.
type Case struct {
	instance.Recipe
	Iterations int
	Tolerance  float64 // 0: none

	TraceAgents int // a costly loss averages over at most so many agents
	trace       trace
}

// resolve fills in the defaults that depend on other keys, and checks the keys
// that must agree.
func (c *Case) resolve() error {
	if c.Data.IsSynthetic() && c.Data.SamplesPerAgent == 0 {
		c.Data.SamplesPerAgent = dataset.DefaultSamplesPerAgent
	}
	var err error
	if c.Graph, err = c.Graph.Resolve(); err != nil {
		return err
	}
	return c.Data.Validate()
}

// defaultCase holds the defaults that depend on no other key.
func defaultCase() Case {
	return Case{
		Recipe: instance.Recipe{Data: dataset.Defaults(), Loss: loss.All[0]}, Iterations: 10_000,
		TraceAgents: 256, trace: trace{points: 100, spacing: "log"},
	}
}

// Problem is the case's problem.kind.
func (c Case) Problem() string { return c.Loss.Name }

// Fields lists the keys that apply to the case, defaults resolved, in a fixed
// order: "iterations", "problem.kind", "graph.agents" and so on. It leaves out
// the seed, and optional keys that are unset.
func (c Case) Fields() []Field {
	blank := defaultCase()
	fields := make([]Field, 0, 24)
	for _, k := range keys() {
		if !k.applies(&c) {
			continue
		}
		if value := k.get(&c); value != nil && (!k.optional || !equal(value, k.get(&blank))) {
			fields = append(fields, Field{k.name, value})
		}
	}
	return fields
}

// Value returns the value of one of the case's Fields, or nil.
func (c Case) Value(key string) any { return valueOf(c.Fields(), key) }

func valueOf(fields []Field, key string) any {
	for _, f := range fields {
		if f.Key == key {
			return f.Value
		}
	}
	return nil
}

func equal(a, b any) bool {
	if list, ok := a.([]any); ok {
		other, _ := b.([]any)
		return slices.Equal(list, other)
	}
	return a == b
}

// Cases is the number of cases.
func (s *Spec) Cases() int { return s.cases }

// Seeds is the number of seeds. They vary fastest: cases i and j differ only in
// their seed if i/Seeds() == j/Seeds().
func (s *Spec) Seeds() int { return s.seeds.n }

// Seed returns the seed of case i.
func (s *Spec) Seed(i int) uint64 { return uint64(s.seeds.at(i % s.seeds.n).(int64)) }

// Case returns case i.
func (s *Spec) Case(i int) Case {
	c := s.family(i / s.seeds.n).Case
	c.Seed = s.Seed(i)
	return c
}

// CaseAxes lists the keys outside [[method]] that take several values, the seed aside.
func (s *Spec) CaseAxes() []Axis {
	var axes []Axis
	for _, k := range keys() {
		if a := s.given[k.name]; a.n > 1 {
			axes = append(axes, a)
		}
	}
	return axes
}

// A family is the cases that differ only in their seed.
type family struct {
	Case
	index    int
	digest   Digest
	readings []reading
}

// family remembers its last answer, since callers mostly walk the cases in order.
func (s *Spec) family(index int) *family {
	if f := s.lastFamily.Load(); f != nil && f.index == index {
		return f
	}
	f := &family{Case: defaultCase(), index: index}
	for _, g := range slices.Backward(s.sectionGrids) {
		size := int(g.size())
		g.set(&f.Case, index%size)
		index /= size
	}
	_ = f.resolve() // checkCases has passed it
	if f.Data.LabelsFile == "" {
		f.Data.LabelsFile = s.impliedLabels[f.Data.File]
	}
	f.digest, f.readings = s.digestCase(f.Case), s.readings(f.Case)
	s.lastFamily.Store(f)
	return f
}
