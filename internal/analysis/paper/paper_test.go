package paper

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/kernel"
)

func options(t *testing.T, seeds int) Options {
	t.Helper()
	o := Options{Seeds: seeds, Out: t.TempDir(), Step: func(string) {}}
	var err error
	if o.Sweep.ISA, err = kernel.ParseISA("auto"); err != nil {
		t.Fatal(err)
	}
	return o
}

// The ranges are those of five seeds of an independent 80-bit implementation,
// whose seeds draw other instances than ours. Our medians must lie near them.
func TestBanknoteAgreesWithTheReference(t *testing.T) {
	o := options(t, 32)
	o.Data = testenv.Data(t, "banknote/data_banknote_authentication.txt")
	s, err := newStudy(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	swept := map[string]*sweptExperiment{}
	for _, r := range s.original {
		swept[r.name()] = r
	}
	for _, want := range []struct {
		run       string
		method    int
		low, high float64 // iterations if above 10, and otherwise final loss
	}{
		{"1a", accelerated, 800, 1000}, {"1a", pushDIGing, 2600, 3600}, {"1a", subgradientPush, 0.2, 0.2},
		{"1b", accelerated, 730, 1000}, {"1b", pushDIGing, 2200, 3000}, {"1b", subgradientPush, 3e-3, 6e-2},
		{"2a", accelerated, 3200, 4000}, {"2a", pushDIGing, 3e-3, 1e-2}, {"2a", subgradientPush, 1, 1},
		{"2b", accelerated, 5e-10, 9e-9}, {"2b", pushDIGing, 7e-5, 2e-4}, {"2b", subgradientPush, 0.4, 0.4},
		{"3a-150", accelerated, 300, 400}, {"3a-150", pushDIGing, 400, 550},
	} {
		e := swept[want.run].entry(want.method)
		got, slack := e.Loss, 2.5
		if want.low > 10 {
			got, slack = e.Cost.Median, 1.1
		}
		if !(got >= want.low/slack && got <= want.high*slack) {
			t.Errorf("panel %s, %s: %g, where the reference has %g to %g", want.run, e.Label, got, want.low, want.high)
		}
	}
	for _, c := range checkClaims(s.original) {
		if c.Verdict() == "fails" || strings.HasPrefix(c.Claim, "APD") && c.Verdict() != "holds" {
			t.Errorf("%+v", c)
		}
	}
}

func TestTunedStudy(t *testing.T) {
	o := options(t, 6)
	o.Synthetic = true
	s := &study{Options: o, tuningSeeds: 2}
	var err error
	if s.data, err = findData(o); err != nil {
		t.Fatal(err)
	}
	if err := prepareFolder(o.Out); err != nil {
		t.Fatal(err)
	}
	e := experiments()[9] // the quickest
	original, err := s.sweep(t.Context(), e, e.name(), e.toml(s.data, o.Seeds))
	if err != nil {
		t.Fatal(err)
	}
	s.original = []*sweptExperiment{original}
	if err := s.tuneExperiment(t.Context(), original, 3); err != nil {
		t.Fatal(err)
	}
	s.Step = func(step string) { t.Errorf("the same search was made again: %s", step) }
	if err := s.tuneExperiment(t.Context(), original, 3); err != nil || s.tuned[1].text != s.tuned[0].text {
		t.Fatalf("the saved settings were not kept: %v", err)
	}
	s.tuned = s.tuned[:1]
	tuned := s.tuned[0]
	if got, was := tuned.entry(accelerated).Cost.Median, original.entry(accelerated).Cost.Median; !(got < was) {
		t.Errorf("tuned APD-SC takes %g iterations, and %g at the paper's settings", got, was)
	}
	// Over each of 250 links APD sends three vectors of four and a weight, and Push-DIGing two.
	for method, floats := range map[int]float64{accelerated: 13, pushDIGing: 9} {
		if got, want := entryOf(tuned.floats, method).Cost.Median, 250*floats*tuned.entry(method).Cost.Median; got != want {
			t.Errorf("method %d: %g floats, want %g", method, got, want)
		}
	}
	saved, err := spec.Load(filepath.Join(o.Out, specsDir, "tuned-3b-150.toml"), nil)
	if err != nil || saved.Settings() != 3 || saved.Seeds() != 6 {
		t.Errorf("the tuned spec: %v", err)
	}
	if sections := s.tunedSections(s.tunedTables()); len(sections) != 2 || len(sections[1].Figures) != 2 || len(sections[0].Tables[0].Rows) != 4 {
		t.Errorf("%d sections", len(sections))
	}
}

func candidate(outcomes ...rank.Outcome) rank.Candidate {
	for i := range outcomes {
		outcomes[i].Seed = uint64(i)
	}
	return rank.Candidate{Summary: rank.Summarize(outcomes), Outcomes: outcomes}
}

func TestVerdicts(t *testing.T) {
	at := func(cost float64) rank.Outcome { return rank.Outcome{Cost: cost, Loss: 1e-11} }
	short := func(loss float64) rank.Outcome { return rank.Outcome{Cost: math.Inf(1), Loss: loss} }
	diverged := rank.Outcome{Cost: math.Inf(1), Loss: math.NaN(), Diverged: true}
	for _, c := range []struct {
		ours, rival rank.Candidate
		wins        int
		verdict     string
	}{
		{candidate(at(1), at(9), short(1e-3), short(1)), candidate(at(2), short(1e-12), short(1e-2), diverged), 4, "holds"},
		{candidate(at(1), at(1), at(2)), candidate(at(2), at(2), at(2)), 2, "mostly"},
		{candidate(at(1), diverged), candidate(at(2), diverged), 1, "fails"},
	} {
		if got := faster("", "", c.ours, c.rival); got.Wins != c.wins || got.Verdict() != c.verdict {
			t.Errorf("got %+v (%s), want %d wins", got, got.Verdict(), c.wins)
		}
	}
	if got := checkStepWasBest("", candidate(at(105), at(120), diverged, short(1)), candidate(at(100), at(100), at(100), short(2))); got.Wins != 2 {
		t.Errorf("within 10%%: %+v", got)
	}
}

func TestOtherWorkIsNotOverwritten(t *testing.T) {
	for _, name := range []string{"report.html", "manifest.json", "specs/2b.toml"} {
		dir := t.TempDir()
		if err := os.Mkdir(filepath.Join(dir, specsDir), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666); err != nil {
			t.Fatal(err)
		}
		if err := prepareFolder(dir); !fault.IsInput(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
