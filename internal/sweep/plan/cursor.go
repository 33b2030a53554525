package plan

import "slices"

// A CaseRuns is the runs of one case that belong to the shard.
type CaseRuns struct {
	CaseIndex int
	Family    *Family
	Ranges    []SettingRange
}

// A SettingRange is the settings From to To-1 of the group with that index.
type SettingRange struct{ Group, From, To int }

// A Cursor walks through a shard's cases. It is not safe for concurrent use.
type Cursor struct {
	plan   *Plan
	spans  []span // what is left
	family *Family
}

// Cursor starts a walk.
func (p *Plan) Cursor() *Cursor { return &Cursor{plan: p, spans: slices.Clone(p.spans)} }

// Next returns the runs of the next case, or nil after the last.
func (c *Cursor) Next() (*CaseRuns, error) {
	if len(c.spans) == 0 {
		return nil, nil
	}
	p := c.plan
	caseIndex := c.spans[0].from / p.runsPerCase
	if index := caseIndex / p.spec.Seeds(); c.family == nil || c.family.index != index {
		var err error
		if c.family, err = p.family(index); err != nil {
			return nil, err
		}
	}
	caseRuns := &CaseRuns{CaseIndex: caseIndex, Family: c.family}
	start, end := caseIndex*p.runsPerCase, (caseIndex+1)*p.runsPerCase
	for len(c.spans) > 0 && c.spans[0].from < end {
		next := &c.spans[0]
		first := start
		for i, g := range p.Groups {
			if from, to := max(next.from-first, 0), min(next.to-first, g.Runs); from < to {
				caseRuns.Ranges = append(caseRuns.Ranges, SettingRange{i, from, to})
			}
			first += g.Runs
		}
		if next.to > end {
			next.from = end
		} else {
			c.spans = c.spans[1:]
		}
	}
	return caseRuns, nil
}
