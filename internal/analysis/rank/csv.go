package rank

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/spec"
)

// cells formats values so that pandas reads the same ones back.
func cells(values ...any) []string {
	out := make([]string, len(values))
	for i, value := range values {
		switch v := value.(type) {
		case nil:
		case string:
			out[i] = format.SafeText(v)
		case int:
			out[i] = strconv.Itoa(v)
		case float64:
			if !math.IsNaN(v) {
				out[i] = spec.Format(v)
			}
		default:
			out[i] = spec.Format(v)
		}
	}
	return out
}

// settingKeys lists the keys of every method's settings, the step first.
func (r *Ranking) settingKeys() []string {
	keys := []string{"eta", "eta_l"}
	for _, b := range r.Spec.Blocks() {
		for _, axis := range b.Axes {
			if !slices.Contains(keys, axis.Key) {
				keys = append(keys, axis.Key)
			}
		}
	}
	return keys
}

func (r *Ranking) writeCSV(w io.Writer, pairs bool) error {
	var caseKeys []string
	for _, axis := range r.Spec.CaseAxes() {
		caseKeys = append(caseKeys, axis.Key)
	}
	settingKeys := r.settingKeys()
	speedup := []string{"speedup", "speedup_low", "speedup_high", "speedup_at_least", "paired_seeds", "wins"}
	header := slices.Concat(caseKeys, []string{"by", "level", "rank", "label", "method", "central"}, settingKeys,
		[]string{"median", "low", "high", "seeds", "reached", "diverged", "unstable", "loss", "edge", "leader"}, speedup, []string{"unconfirmed", "untested"})
	if pairs {
		header = slices.Concat(caseKeys, []string{"by", "level", "label", "over"}, speedup)
	}
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for g := range r.Groups() {
		var group []any
		for _, key := range caseKeys {
			i := slices.IndexFunc(g.Fields, func(f spec.Field) bool { return f.Key == key })
			if group = append(group, nil); i >= 0 {
				group[len(group)-1] = g.Fields[i].Value
			}
		}
		rows := entryRows(g, settingKeys)
		if pairs {
			rows = pairRows(g)
		}
		for _, row := range rows {
			if err := out.Write(cells(slices.Concat(group, []any{r.By.String(), g.Level}, row)...)); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func speedupCells(ours, rival *Entry) []any {
	if ours == rival {
		return make([]any, 6)
	}
	s := Pair(ours.Outcomes, rival.Outcomes)
	return []any{s.Median, s.Low, s.High, s.AtLeast, s.Seeds, s.Wins}
}

func entryRows(g *Group, settingKeys []string) (rows [][]any) {
	leader := g.Leader()
	for i := range g.Entries {
		e := &g.Entries[i]
		row := []any{i + 1, e.Label, e.Best.Method.Name, e.Central}
		for _, key := range settingKeys {
			row = append(row, e.Best.Value(key))
		}
		var edges []string
		for _, edge := range e.Edges {
			edges = append(edges, edge.Key)
		}
		row = append(row, e.Cost.Median, e.Cost.Low, e.Cost.High, e.Seeds, e.Reached, e.Diverged, e.Unstable, e.Loss, strings.Join(edges, " "), leader.Label)
		rows = append(rows, slices.Concat(row, speedupCells(leader, e), []any{e.Unconfirmed, e.Untested}))
	}
	return rows
}

func pairRows(g *Group) (rows [][]any) {
	for i := range g.Entries {
		for j := range g.Entries {
			if ours, rival := &g.Entries[i], &g.Entries[j]; i != j {
				rows = append(rows, append([]any{ours.Label, rival.Label}, speedupCells(ours, rival)...))
			}
		}
	}
	return rows
}
