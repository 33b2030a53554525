// Package rank finds each method's best setting in a sweep, and compares the
// methods, seed by seed, by what it cost them to reach a level of loss.
//
// In come a sweep's records, through Read or Ranking.Add. Out comes a Group for
// each case, seeds aside, with an Entry for each method; and from those, tables
// (table.go, csv.go, latex.go) and notes with advice (notes.go, advice.go).
//
// Start at Ranking in this file. outcome.go says what one run counts as, and
// summary.go takes the medians over seeds.
package rank

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/host"
	"github.com/apdperf/apdperf/internal/base/measure"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/store"
)

// DefaultLevel is the loss to reach where neither the spec nor the user names one.
const DefaultLevel = 1e-8

// Options say what to rank by. The zero value goes by iterations to the spec's tolerance.
type Options struct {
	By By
	// Tolerance, if not 0, is the level of loss to reach.
	Tolerance float64
	// Where holds conditions "key=value" on the axes outside [[method]].
	Where []string
	// All says that the spec was widened to hold the runs of earlier specs, so that
	// the runs that it lacks were never asked for.
	All bool
}

// Ranking gathers the outcomes of a sweep's runs, at 56 bytes each, and ranks
// them a group at a time. It is not safe for concurrent use.
type Ranking struct {
	Spec       *spec.Spec
	By         By
	Contenders []*Contender

	tolerance  float64
	conditions []condition
	blocks     []block
	added      int
	rows       []row
	sorted     bool
	sparse     bool // see Options.All
	diagnoses  map[contenderInGroup]diagnosis
	// What Add knows of the group of the last run.
	current struct {
		index  int
		wanted bool
		Budget
	}
}

type row struct {
	group, setting int32
	Outcome
}

// New starts an empty ranking of a spec's runs.
func New(s *spec.Spec, o Options) (*Ranking, error) {
	if !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 1) {
		return nil, fault.Input("--tolerance: %g is not a level of loss; give a number above 0, such as 1e-8", o.Tolerance)
	}
	conditions, err := parseConditions(s, o.Where)
	if err != nil {
		return nil, err
	}
	r := &Ranking{Spec: s, By: o.By, tolerance: o.Tolerance, conditions: conditions, sparse: o.All, diagnoses: map[contenderInGroup]diagnosis{}}
	r.current.index = -1
	r.Contenders, r.blocks = readContenders(s)
	return r, nil
}

// Read ranks the runs of a folder's spec. It also shows observers each record,
// with the status that it has by today's rules.
func Read(ctx context.Context, f *store.Folder, o Options, observers ...func(*store.Record, measure.Status)) (*Ranking, error) {
	r, err := New(f.Spec(), o)
	if err != nil {
		return nil, err
	}
	if runs := f.Progress().Done; len(o.Where) == 0 {
		if err := host.CheckRoom(int64(runs)*int64(unsafe.Sizeof(row{})), "the ranking"); err != nil {
			return nil, err
		}
		r.rows = make([]row, 0, runs)
	}
	return r, f.Each(ctx, store.Query{Traces: true, Only: o.By.fields()}, func(run *store.Run) error {
		if o.By.At(run.Final) == measure.Unknown {
			return fault.Input("--by %s: the release that did these runs did not count %[1]s; rank by another cost, or sweep into a new folder", o.By)
		}
		r.Add(run.Case, run.Setting, &run.Record)
		for _, observe := range observers {
			status, _ := run.Judge(r.current.Tolerance)
			observe(&run.Record, status)
		}
		return nil
	})
}

func (r *Ranking) level(tolerance float64) float64 {
	return cmp.Or(r.tolerance, tolerance, DefaultLevel)
}

// Add takes the run of a case and a setting. Runs may come in any order, each
// once. The record needs its trace, and is not kept.
func (r *Ranking) Add(caseIndex, setting int, record *store.Record) {
	r.added++
	group := &r.current
	if index := caseIndex / r.Spec.Seeds(); index != group.index {
		c := r.Spec.Case(caseIndex)
		group.index, group.wanted, group.Budget = index, matches(c, r.conditions), Budget{c.Iterations, c.Tolerance}
	}
	if !group.wanted || r.By.Communication() && r.contenderOf(setting).Central {
		return
	}
	r.diagnoseRun(caseIndex, setting, record)
	outcome := r.By.outcome(record, r.level(group.Tolerance), group.Budget)
	r.rows, r.sorted = append(r.rows, row{int32(group.index), int32(setting), outcome}), false
}

// Group is the ranking on the cases that differ only in their seed.
type Group struct {
	// Index times Spec.Seeds is the index of Case, the group's first.
	Index int
	Case  spec.Case
	// Fields are the values that set the group apart from the others.
	Fields []spec.Field
	Level  float64
	// Entries has the contenders that have runs, best first.
	Entries []Entry
}

// traced reports whether costs were read off the traces.
func (g *Group) traced() bool { return g.Level != g.Case.Tolerance }

// Leader is the best entry that is not central, or failing that the best.
func (g *Group) Leader() *Entry {
	return &g.Entries[max(0, slices.IndexFunc(g.Entries, func(e Entry) bool { return !e.Central }))]
}

// Entry is a contender at its best setting.
type Entry struct {
	*Contender
	Candidate
	// Best is the setting that Candidate.Setting counts.
	Best spec.Setting
	// Tried has all the contender's settings that have runs, in the spec's order.
	Tried []Candidate
	Edges []Edge
}

// Candidate is one setting on one group's seeds.
type Candidate struct {
	Setting int
	Summary
	// Outcomes are in rising order of seed.
	Outcomes []Outcome
}

// Groups ranks each group that has runs, in the spec's order.
func (r *Ranking) Groups() iter.Seq[*Group] {
	if !r.sorted {
		slices.SortFunc(r.rows, func(a, b row) int {
			if a.group != b.group {
				return int(a.group - b.group)
			} else if a.setting != b.setting {
				return int(a.setting - b.setting)
			}
			return cmp.Compare(a.Seed, b.Seed)
		})
		r.sorted = true
	}
	axes := r.Spec.CaseAxes()
	return func(yield func(*Group) bool) {
		for rows := range splitBy(r.rows, func(x row) int32 { return x.group }) {
			if !yield(r.rank(rows, axes)) {
				return
			}
		}
	}
}

// splitBy cuts rows wherever their key changes.
func splitBy(rows []row, key func(row) int32) iter.Seq[[]row] {
	return func(yield func([]row) bool) {
		for start, end := 0, 1; start < len(rows); end++ {
			if end == len(rows) || key(rows[end]) != key(rows[start]) {
				if !yield(rows[start:end]) {
					return
				}
				start = end
			}
		}
	}
}

func (r *Ranking) rank(rows []row, axes []spec.Axis) *Group {
	g := &Group{Index: int(rows[0].group)}
	g.Case = r.Spec.Case(g.Index * r.Spec.Seeds())
	g.Level = r.level(g.Case.Tolerance)
	if len(axes) > 0 {
		g.Fields = slices.DeleteFunc(g.Case.Fields(), func(f spec.Field) bool {
			return !slices.ContainsFunc(axes, func(a spec.Axis) bool { return a.Key == f.Key })
		})
	}
	tried := make([][]Candidate, len(r.Contenders))
	for runs := range splitBy(rows, func(x row) int32 { return x.setting }) {
		outcomes := make([]Outcome, len(runs))
		for i := range runs {
			outcomes[i] = runs[i].Outcome
		}
		setting := int(runs[0].setting)
		i := r.contenderOf(setting).Index
		tried[i] = append(tried[i], Candidate{setting, Summarize(outcomes), outcomes})
	}
	for i, candidates := range tried {
		if len(candidates) > 0 {
			e := Entry{Contender: r.Contenders[i], Candidate: Best(candidates), Tried: candidates}
			e.Best = r.Spec.Setting(e.Setting)
			e.Edges = slices.DeleteFunc(e.edges(e.Best), func(edge Edge) bool { return r.ties(&e, edge) })
			g.Entries = append(g.Entries, e)
		}
	}
	slices.SortStableFunc(g.Entries, func(a, b Entry) int { return compareMethods(a.Summary, b.Summary) })
	return g
}

// ties reports whether another value of an edge's key does exactly as well, so
// that the best one is on the edge only for having come first.
func (r *Ranking) ties(e *Entry, edge Edge) bool {
	return slices.ContainsFunc(e.Tried, func(c Candidate) bool {
		same := Compare(c.Summary, e.Summary) == 0 || c.Cost.Median == 0
		return same && r.Spec.Setting(c.Setting).Value(edge.Key) != edge.Value
	})
}

// Best picks the first of the best candidates. In a partial sweep those with at
// most half the seeds of another do not compete, lest one win on a lucky seed.
func Best(candidates []Candidate) Candidate {
	most := slices.MaxFunc(candidates, func(a, b Candidate) int { return a.Seeds - b.Seeds }).Seeds
	var best *Candidate
	for i := range candidates {
		if c := &candidates[i]; 2*c.Seeds > most && (best == nil || Compare(c.Summary, best.Summary) < 0) {
			best = c
		}
	}
	return *best
}
