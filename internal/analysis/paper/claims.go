package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/format"
)

// Check is one claim on one panel.
type Check struct {
	Claim, Panel string
	// The claim is true on Wins of Seeds.
	Wins, Seeds int
	Evidence    string
}

// Verdict is "holds" on every seed, "mostly" on over half, and otherwise "fails".
func (c Check) Verdict() string {
	switch {
	case c.Wins == c.Seeds:
		return "holds"
	case 2*c.Wins > c.Seeds:
		return "mostly"
	}
	return "fails"
}

const meaningOfFaster = "On a seed, the faster run reaches 1e-10 at a lower cost or, if neither reaches it, ends lower."

func reached(o rank.Outcome) bool { return !math.IsInf(o.Cost, 1) }

func finalLoss(o rank.Outcome) float64 {
	if o.Diverged || o.Unstable || math.IsNaN(o.Loss) {
		return math.Inf(1)
	}
	return o.Loss
}

// faster checks that ours beats rival, on the seeds that both have in the same order.
func faster(claim, panel string, ours, rival rank.Candidate) Check {
	c := Check{Claim: claim, Panel: panel, Seeds: len(ours.Outcomes)}
	for i, a := range ours.Outcomes {
		b := rival.Outcomes[i]
		if a.Cost < b.Cost || !reached(a) && !reached(b) && finalLoss(a) < finalLoss(b) {
			c.Wins++
		}
	}
	if s := rank.Pair(ours.Outcomes, rival.Outcomes); ours.Finite() || rival.Finite() {
		c.Evidence = rank.Plain.Speedup(s)
	} else {
		c.Evidence = fmt.Sprintf("loss %s vs %s", format.Plain.Real(ours.Loss, 2), format.Plain.Real(rival.Loss, 2))
	}
	return c
}

func checkClaims(swept []*sweptExperiment) (checks []Check) {
	for _, claim := range []struct {
		text        string
		ours, rival int
	}{
		{"APD(-SC) is faster than Push-DIGing", accelerated, pushDIGing},
		{"APD(-SC) is faster than Subgradient-Push", accelerated, subgradientPush},
		{"Push-DIGing is faster than Subgradient-Push", pushDIGing, subgradientPush},
	} {
		for _, r := range swept {
			if !r.repeats() && claim.rival < len(r.steps) {
				checks = append(checks, faster(claim.text, r.name(), r.entry(claim.ours).Candidate, r.entry(claim.rival).Candidate))
			}
		}
	}
	for method, name := range []string{accelerated: "APD(-SC)", pushDIGing: "Push-DIGing"} {
		for i, r := range swept {
			if r.variesDensity() && !r.repeats() {
				sparser := swept[i-1]
				where := fmt.Sprintf("%s, %d vs %d", r.panel, r.links, sparser.links)
				checks = append(checks, faster(name+" is faster on a denser graph", where, r.entry(method).Candidate, sparser.entry(method).Candidate))
			}
		}
	}
	return checks
}

func claimsTable(caption string, checks []Check) rank.Table {
	t := rank.Table{Caption: caption, Header: []string{"claim", "panel", "verdict", "seeds", "speed-up (95% interval)"}, Words: 3}
	for i, c := range checks {
		if i > 0 && c.Claim == checks[i-1].Claim {
			c.Claim = ""
		}
		t.Rows = append(t.Rows, []string{c.Claim, c.Panel, c.Verdict(), fmt.Sprintf("%d/%d", c.Wins, c.Seeds), c.Evidence})
	}
	return t
}

// Verdicts counts the checks of each verdict, and says what the verdicts mean.
func Verdicts(checks []Check) string {
	counts := map[string]int{}
	for _, c := range checks {
		counts[c.Verdict()]++
	}
	return fmt.Sprintf("Of the %d checks at the paper's settings, %d hold on every seed, %d on most, and %d on half or fewer.\n%s", len(checks), counts["holds"], counts["mostly"], counts["fails"], meaningOfFaster)
}

// outcome gives the median cost with the range of the seeds that reached the tolerance, or else the final loss likewise.
func outcome(c rank.Candidate) string {
	n := rank.Plain
	var values []float64
	for _, o := range c.Outcomes {
		value := o.Cost
		if !c.Finite() {
			value = finalLoss(o)
		}
		if !math.IsInf(value, 1) {
			values = append(values, value)
		}
	}
	var text string
	switch {
	case c.Finite():
		text = fmt.Sprintf("%s (%s–%s)", n.Count(c.Cost.Median), n.Count(slices.Min(values)), n.Count(slices.Max(values)))
		if late := c.Seeds - c.Reached - c.Diverged - c.Unstable; late > 0 {
			text += fmt.Sprintf(", %d late", late)
		}
	case c.Failed() < 0.5:
		text = fmt.Sprintf("loss %s (%s–%s)", n.Real(c.Loss, 2), n.Real(slices.Min(values), 2), n.Real(slices.Max(values), 2))
	default:
		text = "–"
	}
	if failed := c.Diverged + c.Unstable; failed > 0 {
		text += fmt.Sprintf(", %d failed", failed)
	}
	return text
}

func resultsTable(swept []*sweptExperiment) rank.Table {
	t := rank.Table{
		Caption: "Iterations to a loss of 1e-10, or else the loss after 6,000: median (range). Failed seeds diverged or were unstable",
		Header:  []string{"panel", "problem", "APD(-SC)", "Push-DIGing", "Subgradient-Push"}, Words: 2,
	}
	for _, r := range swept {
		row := []string{r.name(), r.problemName(), "", "", ""}
		for method := range r.steps {
			row[2+method] = outcome(r.entry(method).Candidate)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
