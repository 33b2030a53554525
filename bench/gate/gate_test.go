package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apdperf/apdperf/internal/dev/testenv"
	"github.com/apdperf/apdperf/internal/perf/benchmarks"
	"github.com/apdperf/apdperf/kernel"
)

func TestARegressionMustRepeat(t *testing.T) {
	const count = 10
	for name, test := range map[string]struct {
		head   [2][2]float64 // times of A and B in each round, against the base's 100
		status int
		rounds int
	}{
		"equal":                 {[2][2]float64{{100, 100}}, 0, 1},
		"within the threshold":  {[2][2]float64{{110, 50}}, 0, 1},
		"slower twice":          {[2][2]float64{{130, 100}, {130, 100}}, 1, 2},
		"slower once":           {[2][2]float64{{130, 100}, {100, 100}}, 0, 2},
		"another one each time": {[2][2]float64{{130, 100}, {100, 130}}, 0, 2},
	} {
		var order string
		var patterns []string
		scripted := func(letter string, times [2][2]float64) side {
			calls := 0
			return func(pattern string) ([]byte, error) {
				round, noise := times[calls/count], float64(calls%count)/10
				calls++
				order, patterns = order+letter, append(patterns, pattern)
				return fmt.Appendf(nil, "BenchmarkA/n=1 9 %g ns/op\nBenchmarkB 9 %g ns/op\n", round[0]+noise, round[1]+noise), nil
			}
		}
		err := trial{
			options{bench: ".", count: count, threshold: 15},
			scripted("b", [2][2]float64{{100, 100}, {100, 100}}), scripted("h", test.head), func(*round) error { return nil },
		}.run(io.Discard)
		if status := exitStatus(err, io.Discard); status != test.status {
			t.Errorf("%s: status %d (%v), want %d", name, status, err, test.status)
		}
		if want := strings.Repeat("bhhb", test.rounds*count/2); order != want {
			t.Errorf("%s: the turns were %s, want %s", name, order, want)
		}
		if want := []string{".", "^BenchmarkA$/^n=1$"}[:test.rounds]; !slices.Equal(slices.Compact(patterns), want) {
			t.Errorf("%s: ran %q, want %q", name, patterns, want)
		}
	}
}

func TestTheGatedBenchmarksExist(t *testing.T) {
	for _, name := range runnable(gated, kernel.Available()) {
		if !slices.ContainsFunc(benchmarks.All(), func(b benchmarks.Benchmark) bool { return strings.HasPrefix(b.Name+"/", name+"/") }) {
			t.Errorf("there is no benchmark %s", name)
		}
	}
}

func TestOnlyAvailableISAsAreGated(t *testing.T) {
	got := runnable([]string{"A/isa=avx2/n=1", "A/isa=generic/n=1", "B"}, []kernel.ISA{kernel.Generic})
	if !slices.Equal(got, []string{"A/isa=generic/n=1", "B"}) {
		t.Errorf("got %q", got)
	}
}

// The benchmark of this repository reports a time that is written in its source.
const reporter = `package bench

import "testing"

func BenchmarkStep(b *testing.B) {
	b.Run("n=1", func(b *testing.B) {
		for b.Loop() {
		}
		b.ReportMetric(%d, "ns/op")
	})
}
`

func TestGateOnARepository(t *testing.T) {
	root, git := t.TempDir(), testenv.Program(t, "git")
	write := func(name, text string) {
		t.Helper()
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	commit := func(name, text string) string {
		t.Helper()
		write(name, text)
		var out []byte
		for _, words := range []string{"init", "add .", "-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -m step", "rev-parse HEAD"} {
			var err error
			if out, err = command(t.Context(), root, git, strings.Fields(words)...); err != nil {
				t.Fatal(err)
			}
		}
		return string(out)
	}
	expect := func(o options, status int, parts ...string) {
		t.Helper()
		o.root, o.bench, o.time, o.threshold = root, pattern([]string{"Step"}), time.Microsecond, 15
		o.count = 4 + o.count
		var out strings.Builder
		got := exitStatus(gate(t.Context(), o, &out, &out), &out)
		if got != status || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(out.String(), part) }) {
			t.Errorf("status %d, want %d and %q, in\n%s", got, status, parts, &out)
		}
	}
	empty := commit("go.mod", "module toy\n\ngo 1.26\n")
	fast := commit("bench/bench_test.go", fmt.Sprintf(reporter, 100))
	expect(options{}, 0, "names no commit", "the parent (HEAD^): it has no benchmarks", "against the last commit")

	commit("bench/bench_test.go", fmt.Sprintf(reporter, 130))
	commit(baselineFile, "commit: "+fast)
	expect(options{}, 1, "against the baseline", "Step/n=1: +30.00%")
	expect(options{base: "HEAD"}, 0, "The gate passes")
	expect(options{base: "HEAD", count: -1}, 2, "too few samples")
	expect(options{base: "nowhere"}, 2, "lacks that commit")
	expect(options{required: []string{"Step/n=2"}}, 2, "Step/n=2 has vanished")

	write(baselineFile, "commit: "+strings.Repeat("a", 40))
	expect(options{}, 0, "lacks that commit", "against the parent")
	write(baselineFile, "commit: "+empty)
	expect(options{}, 0, "it has no benchmarks", "against the parent")
}
