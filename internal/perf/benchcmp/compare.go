package benchcmp

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchmath"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/apdperf/apdperf/internal/base/fault"
)

const (
	// DefaultThreshold is the change for the worse, in percent, that is tolerated.
	DefaultThreshold = 15
	confidence       = 0.95
)

// A Verdict is the judgement of one benchmark in one unit.
type Verdict int

// The verdicts.
const (
	Unchanged Verdict = iota // no significant change
	Improved
	Tolerated // significantly worse, within the threshold
	Regressed
	Unjudged // whether more is better is unknown
	TooFewSamples
)

// A Change is one benchmark in one unit, before and after.
type Change struct {
	Name, Unit    string
	Before, After benchmath.Summary
	Test          benchmath.Comparison
	Verdict       Verdict
}

// Delta is the change as benchstat prints it: "-17.20%", or "~" for none.
func (c Change) Delta() string {
	if c.Test.P <= c.Test.Alpha && math.IsInf(c.Before.Center, 0) && c.Before.Center != c.After.Center {
		return "?"
	}
	return c.Test.FormatDelta(c.Before.Center, c.After.Center)
}

// A Report is the comparison of two files.
type Report struct {
	Changes         []Change // grouped by unit
	Vanished, Added []string
	Warnings        []string

	before, after string
	threshold     float64
	lost          string // why a result may be missing, which forbids a pass
}

// sampleTable holds a file's samples by benchmark and unit.
type sampleTable struct {
	labels, units []string // in the order first seen
	values        map[string]map[string][]float64
}

func (r *Results) sampleTable(keys []string) sampleTable {
	c := sampleTable{values: map[string]map[string][]float64{}}
	seen := map[string]bool{}
	for _, s := range r.series {
		label := s.label(keys)
		if c.values[label] == nil {
			c.labels, c.values[label] = append(c.labels, label), map[string][]float64{}
		}
		for _, v := range s.samples {
			if !seen[v.unit] {
				c.units, seen[v.unit] = append(c.units, v.unit), true
			}
			c.values[label][v.unit] = append(c.values[label][v.unit], v.value)
		}
	}
	return c
}

// Compare judges every benchmark that both sides have. A change for the worse
// is a regression if it is significant and passes threshold, in percent.
func Compare(before, after *Results, threshold float64) (*Report, error) {
	if !(threshold >= 0) || math.IsInf(threshold, 1) {
		return nil, fault.Input("--threshold is %v; give a percentage of 0 or more", threshold)
	}
	r := &Report{before: before.name, after: after.name, threshold: threshold, Warnings: slices.Concat(before.warnings, after.warnings)}
	keys := slices.Concat(before.distinguishingKeys(), after.distinguishingKeys())
	if differs(before, after, "pkg") && !shareAny(before.values("pkg"), after.values("pkg")) {
		keys = append(keys, "pkg")
	}
	for _, key := range []string{"cpu", "goos", "goarch"} {
		if differs(before, after, key) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s differs (%s against %s), so changes may come from the machine and not the code",
				key, strings.Join(before.values(key), ", "), strings.Join(after.values(key), ", ")))
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	units := benchfmt.UnitMetadataMap{}
	maps.Copy(units, before.units)
	maps.Copy(units, after.units)
	r.match(before.sampleTable(keys), after.sampleTable(keys), units)
	if len(r.Changes) == 0 {
		return nil, nothingInCommon(before, after, r)
	}
	if r.lost = cmp.Or(after.lost, before.lost); r.lost == "" && after.failed && len(r.Vanished) > 0 {
		r.lost = fmt.Sprintf("go test failed in %s, which lacks %s", r.after, r.Vanished[0])
	}
	return r, nil
}

func differs(before, after *Results, key string) bool {
	a, b := before.values(key), after.values(key)
	return len(a) > 0 && len(b) > 0 && !slices.Equal(a, b)
}

func shareAny(a, b []string) bool {
	return slices.ContainsFunc(a, func(s string) bool { return slices.Contains(b, s) })
}

func (r *Report) match(before, after sampleTable, units benchfmt.UnitMetadataMap) {
	r.Vanished = slices.DeleteFunc(slices.Clone(before.labels), func(label string) bool { return after.values[label] != nil })
	r.Added = slices.DeleteFunc(slices.Clone(after.labels), func(label string) bool { return before.values[label] != nil })
	for _, unit := range before.units {
		better := direction(units, unit)
		compared := len(r.Changes)
		for _, label := range before.labels {
			switch a, b := before.values[label][unit], after.values[label][unit]; {
			case a == nil || after.values[label] == nil:
			case b == nil:
				r.Vanished = append(r.Vanished, label+" in "+unit)
			default:
				c := measure(a, b, units.GetAssumption(unit))
				c.Name, c.Unit = label, unit
				c.Verdict = c.judge(better, units.GetAssumption(unit) == benchmath.AssumeExact, r.threshold)
				r.Changes = append(r.Changes, c)
			}
		}
		if better == 0 && len(r.Changes) > compared {
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"%s is shown but not judged; to judge it, add the line 'Unit %[1]s better=higher' or 'better=lower' to either file", unit))
		}
	}
}

func measure(before, after []float64, assume benchmath.Assumption) Change {
	a := benchmath.NewSample(before, &benchmath.DefaultThresholds)
	b := benchmath.NewSample(after, &benchmath.DefaultThresholds)
	return Change{Before: summarize(a, assume), After: summarize(b, assume), Test: assume.Compare(a, b)}
}

func summarize(s *benchmath.Sample, assume benchmath.Assumption) benchmath.Summary {
	summary := assume.Summary(s, confidence)
	if math.IsNaN(summary.Center) { // interpolation next to an infinite sample, such as a seed that never converged
		summary.Center = s.Values[len(s.Values)/2]
	}
	return summary
}

func (c Change) judge(better int, exact bool, threshold float64) Verdict {
	gain := float64(better) * (c.After.Center - c.Before.Center)
	switch {
	case better == 0:
		return Unjudged
	case !exact && c.Test.P > c.Test.Alpha && leastP(c.Test.N1, c.Test.N2) > c.Test.Alpha:
		return TooFewSamples
	case c.Test.P > c.Test.Alpha || c.After.Center == c.Before.Center:
		return Unchanged
	case gain > 0:
		return Improved
	case -gain > threshold/100*math.Abs(c.Before.Center)*(1+1e-12) || math.IsInf(gain, 0):
		return Regressed
	}
	return Tolerated
}

// leastP is the U test's p-value when every sample of one side is below every
// sample of the other: 2 in (n1+n2 choose n1). No data can give less.
func leastP(n1, n2 int) float64 {
	return 2 / combin.GeneralizedBinomial(float64(n1+n2), float64(n1))
}

// direction is +1 if more of a unit is better, -1 if less is, and 0 if that is
// unknown. What the files declare comes first; then rates are better high, and
// times, sizes and costs per operation are better low.
func direction(units benchfmt.UnitMetadataMap, unit string) int {
	if better := units.GetBetter(unit); better != 0 || units.Get(unit, "better") != nil {
		return better
	}
	amount, per, _ := strings.Cut(strings.ToLower(unit), "/")
	amount = amount[strings.LastIndexByte(amount, '-')+1:]
	switch {
	case slices.Contains([]string{"s", "sec", "second", "ms", "us", "µs", "ns", "cycle"}, per), per == "" && strings.HasSuffix(amount, "flops"):
		return 1
	case per == "op", slices.Contains([]string{"sec", "seconds", "s", "ms", "us", "µs", "ns", "b", "bytes", "allocs", "cycles", "iterations", "loss"}, amount):
		return -1
	}
	return 0
}

func nothingInCommon(before, after *Results, r *Report) error {
	for _, side := range []*Results{before, after} {
		if len(side.series) == 0 {
			cause := "no line reads like 'BenchmarkName 100 123 ns/op', or --filter keeps none"
			if len(side.warnings) > 0 {
				cause = side.warnings[0]
			}
			return fault.Input("%s: has no benchmark results (%s); give the output of 'apdperf bench' or 'go test -bench'", side.name, cause)
		}
	}
	if len(r.Vanished) == 0 || len(r.Added) == 0 {
		return fault.Input("%s and %s have no benchmark in common with the same unit; run the same benchmarks on both sides", r.before, r.after)
	}
	return fault.Input("%s and %s have no benchmark in common: one has %s, the other %s; run the same benchmarks on both sides, "+
		"with the same GOMAXPROCS (the -N that ends a name)", r.before, r.after, r.Vanished[0], r.Added[0])
}

// With lists the changes that got a verdict.
func (r *Report) With(v Verdict) []Change {
	return slices.DeleteFunc(slices.Clone(r.Changes), func(c Change) bool { return c.Verdict != v })
}

// Err is nil for a pass. It is bad input if the samples allow no verdict.
func (r *Report) Err() error {
	if regressed := r.With(Regressed); len(regressed) > 0 {
		var list strings.Builder
		for _, c := range regressed {
			fmt.Fprintf(&list, "\n  %s: %s %s (%s)", c.Name, c.Delta(), c.Unit, c.Test)
		}
		return fmt.Errorf("regression beyond %g%%:%s", r.threshold, list.String())
	}
	if r.lost != "" {
		return fault.Input("no verdict, since %s; measure again, or delete those lines to compare the rest", r.lost)
	}
	if few := r.With(TooFewSamples); len(few) > 0 {
		return fault.Input("too few samples for a verdict: %s has %d in %s and %d in %s, with which no change could be significant; measure again with --count 10, or export a sweep with more seeds",
			few[0].Name, few[0].Test.N1, r.before, few[0].Test.N2, r.after)
	}
	if len(r.With(Unjudged)) == len(r.Changes) {
		return fault.Input("no verdict, since it is unknown whether more %s is better; add the line 'Unit %[1]s better=higher' or 'better=lower' to either file", r.Changes[0].Unit)
	}
	return nil
}
