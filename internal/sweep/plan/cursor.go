package plan

import "slices"

// A Portion is the runs of one case that are the shard's.
type Portion struct {
	CaseIndex int
	Family    *Family
	Parts     []Part
}

// A Part is the settings From to To-1 of the group with that index.
type Part struct{ Group, From, To int }

// A Cursor walks through a plan's portions. It is not safe for concurrent use.
type Cursor struct {
	plan   *Plan
	spans  []span // what is left
	family *Family
}

// Cursor starts a walk.
func (p *Plan) Cursor() *Cursor { return &Cursor{plan: p, spans: slices.Clone(p.spans)} }

// Next returns the next portion, or nil after the last.
func (c *Cursor) Next() (*Portion, error) {
	if len(c.spans) == 0 {
		return nil, nil
	}
	p := c.plan
	caseIndex := c.spans[0].from / p.perCase
	if index := caseIndex / p.spec.Seeds(); c.family == nil || c.family.index != index {
		var err error
		if c.family, err = p.family(index); err != nil {
			return nil, err
		}
	}
	portion := &Portion{CaseIndex: caseIndex, Family: c.family}
	start, end := caseIndex*p.perCase, (caseIndex+1)*p.perCase
	for len(c.spans) > 0 && c.spans[0].from < end {
		next := &c.spans[0]
		first := start
		for i, g := range p.Groups {
			if from, to := max(next.from-first, 0), min(next.to-first, g.Runs); from < to {
				portion.Parts = append(portion.Parts, Part{i, from, to})
			}
			first += g.Runs
		}
		if next.to > end {
			next.from = end
		} else {
			c.spans = c.spans[1:]
		}
	}
	return portion, nil
}
