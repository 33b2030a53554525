package benchcmp

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

// lines is n samples of a benchmark, spread by 0.1% each.
func lines(name string, n int, value float64, unit string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "Benchmark%s\t100\t%g %s\n", name, value*(1+float64(i)/1000), unit)
	}
	return text.String()
}

func compare(before, after string, threshold float64) (*Report, error) {
	a, err := Read("old", []byte(before), "*")
	if err != nil {
		return nil, err
	}
	b, err := Read("new", []byte(after), "*")
	if err != nil {
		return nil, err
	}
	return Compare(a, b, threshold)
}

func TestVerdicts(t *testing.T) {
	base := lines("A", 10, 100, "ns/op")
	slow := lines("A", 10, 130, "ns/op")
	both := base + lines("B-2", 6, 100, "ns/op")
	// printing has B nine times slower, and its own output mixed into its results.
	printing := func(format string) string {
		text := base
		for i := range 6 {
			text += fmt.Sprintf(format, 900+i)
		}
		return text
	}
	little := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(slow, "\n", "\r\n"))) {
		little = append(little, byte(unit), byte(unit>>8))
	}
	for name, test := range map[string]struct {
		before, after string
		status        int
		shows         string
	}{
		"same":                 {base, base, 0, "~"},
		"faster":               {slow, base, 0, "-23.08%"},
		"slower":               {base, slow, 1, "+30.00%"},
		"a little slower":      {base, lines("A", 10, 114, "ns/op"), 0, "1 worse"},
		"noise":                {base, lines("A", 4, 50, "ns/op") + lines("A", 6, 200, "ns/op"), 0, "~"},
		"less throughput":      {lines("A", 10, 100, "MB/s"), lines("A", 10, 80, "MB/s"), 1, "-20.00%"},
		"more flops":           {lines("A", 10, 50, "GFLOP/s"), lines("A", 10, 80, "GFLOP/s"), 0, "better"},
		"fewer flops":          {lines("A", 10, 80, "GFLOP/s"), lines("A", 10, 50, "GFLOP/s"), 1, "REGRESSION"},
		"time per iteration":   {lines("A", 10, 50, "ns/run-iter"), lines("A", 10, 80, "ns/run-iter"), 1, "sec/run-iter"},
		"a declared unit":      {lines("A", 10, 80, "score"), "Unit score better=higher\n" + lines("A", 10, 50, "score"), 1, "-37.50%"},
		"an unknown unit":      {lines("A", 10, 80, "score"), lines("A", 10, 50, "score"), 2, "better=higher"},
		"an exact unit":        {"Unit text-bytes assume=exact\nBenchmarkA 1 100 text-bytes", "BenchmarkA 1 120 text-bytes", 1, "+20.00%"},
		"at the threshold":     {"Unit text-bytes assume=exact\nBenchmarkA 1 100 text-bytes", "BenchmarkA 1 115 text-bytes", 0, "+15.00%"},
		"first allocations":    {lines("A", 10, 0, "allocs/op"), lines("A", 10, 2, "allocs/op"), 1, "REGRESSION"},
		"never converging":     {lines("A", 5, 9, "iterations"), strings.Repeat("BenchmarkA 1 +Inf iterations\n", 5), 1, "+Inf"},
		"3 against 3":          {lines("A", 3, 100, "ns/op"), lines("A", 3, 200, "ns/op"), 2, "too few samples"},
		"3 against 4":          {lines("A", 3, 100, "ns/op"), lines("A", 4, 200, "ns/op"), 2, "too few samples"},
		"3 against 10":         {lines("A", 3, 100, "ns/op"), slow, 1, "p=0.007"},
		"10 against 3":         {base, lines("A", 3, 100, "ns/op"), 0, "~"},
		"2 against 8":          {lines("A", 2, 100, "ns/op"), lines("A", 8, 200, "ns/op"), 1, "p=0.044"},
		"1 against 10":         {lines("A", 1, 100, "ns/op"), slow, 2, "too few samples"},
		"a logged line":        {both, printing("BenchmarkB-2 \twarming up\n 10 %d ns/op\n"), 1, "B-2: +800.25%"},
		"logs on both sides":   {printing("BenchmarkB-2 \tup\n 10 %d ns/op\n"), printing("BenchmarkB-2 \t\n\n 10\t%d ns/op\n"), 0, "2 unchanged"},
		"no line end":          {both, printing("upBenchmarkB-2 \tup 5      10\t%d ns/op\t8 B/op\n"), 1, "B-2: +800.25%"},
		"a log before and in":  {both, printing("upBenchmarkB-2 \tup\n 10\t%d ns/op\n"), 1, "B-2: +800.25%"},
		"logs like keys":       {both, printing("BenchmarkB-2 \tup\nstep: %d\n 10 %[1]d ns/op\n"), 1, "B-2: +800.25%"},
		"a very long log":      {both, printing("BenchmarkB-2 \tup\n" + strings.Repeat("x", 70_000) + "\n 10 %d ns/op\n"), 1, "B-2: +800.25%"},
		"a log like a result":  {both, printing("BenchmarkB-2 \t3 5 items\n 10 %d ns/op\n"), 2, "new:12 has a result with no"},
		"a crash":              {both, base + "BenchmarkB-2 \tpanic: no\n", 2, "new:11 names B-2"},
		"a decimal comma":      {both, printing("BenchmarkB-2 10 %d,5 ns/op\n"), 2, "new:11 names B-2"},
		"a failure":            {both, base + "--- FAIL: BenchmarkB\nFAIL\n", 2, "failed in new, which lacks B-2"},
		"a comment":            {both, both + "# BenchmarkC-2 10 900 ns/op\n--- BENCH: BenchmarkC-2\n    a_test.go:9: BenchmarkC-2 is next\n", 0, "2 unchanged"},
		"one thin benchmark":   {base + lines("B", 1, 5, "ns/op"), base + lines("B", 1, 5, "ns/op"), 2, "B has 1"},
		"nothing in common":    {base, lines("A-8", 10, 100, "ns/op"), 2, "GOMAXPROCS"},
		"another package":      {"pkg: a\n" + base, "pkg: b\n" + base, 2, "pkg: a"},
		"trailing spaces":      {"pkg: a\n" + base, strings.ReplaceAll("pkg: a\n"+base, "\n", " \n"), 0, "~"},
		"another unit":         {base, lines("A", 10, 100, "B/op"), 2, "same unit"},
		"empty":                {"PASS\n", base, 2, "old: has no benchmark results"},
		"vanished":             {base + lines("B", 10, 5, "ns/op"), base, 0, "Vanished, only in old: B"},
		"UTF-16 and CRLF":      {base, string(little), 1, "+30.00%"},
		"raw go test output":   {base, "goos: linux\nBenchmarkA\n    a_test.go:9: hello\n" + slow + "PASS\nok  \tx\t1s\n", 1, "n=10"},
		"commits and dates":    {"commit: a\n" + base, "commit: b\ndate: 1\n" + lines("A", 2, 130, "ns/op") + "date: 2\n" + slow, 1, "n=10+12"},
		"one name in two pkgs": {"pkg: a\n" + base + "pkg: b\n" + slow, "pkg: a\n" + slow + "pkg: b\n" + base, 1, "A (pkg: a): +30.00%"},
		"another CPU":          {"cpu: x\n" + base, "cpu: y\n" + base, 0, "cpu differs"},
		"a cut line":           {base, base + "BenchmarkA 100", 0, "new:11"},
	} {
		t.Run(name, func(t *testing.T) {
			report, err := compare(test.before, test.after, DefaultThreshold)
			shown := ""
			if err == nil {
				shown, err = fmt.Sprint(report, report.Summary(), report.Warnings), report.Err()
			}
			status := 0
			if err != nil {
				shown, status = shown+err.Error(), 1
			}
			if fault.IsInput(err) {
				status = 2
			}
			if status != test.status || !strings.Contains(shown, test.shows) || strings.Contains(shown, "Pass") != (status == 0) {
				t.Errorf("status %d, want %d and %q, in\n%s", status, test.status, test.shows, shown)
			}
		})
	}
}

func TestAgreesWithBenchstat(t *testing.T) {
	for _, pair := range [][2]string{{"old.txt", "new.txt"}, {"new.txt", "old.txt"}, {"crc-old.txt", "crc-new.txt"}, {"units.txt", "units.txt"}} {
		var paths, texts []string
		for _, name := range pair {
			path := testenv.Data(t, "gobench/"+name)
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			paths, texts = append(paths, path), append(texts, string(text))
		}
		report, err := compare(texts[0], texts[1], DefaultThreshold)
		if err != nil {
			t.Fatal(err)
		}
		out, err := exec.Command("go", "tool", "benchstat", "-format", "csv", "-ignore", "note", "a="+paths[0], "b="+paths[1]).Output()
		if err != nil {
			t.Fatal(err)
		}
		reader := csv.NewReader(strings.NewReader(string(out)))
		reader.FieldsPerRecord = -1
		rows, err := reader.ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		var theirs, ours []string
		for _, row := range rows {
			if len(row) == 7 && row[0] != "" && row[0] != "geomean" {
				theirs = append(theirs, fmt.Sprintln(row[0], row[2], row[4], row[5], row[6]))
			}
		}
		for _, c := range report.Changes {
			ours = append(ours, fmt.Sprintln(c.Name, c.Before.PctRangeString(), c.After.PctRangeString(), c.Delta(), c.Test))
		}
		if fmt.Sprint(ours) != fmt.Sprint(theirs) {
			t.Errorf("%v: got\n%s\nbut benchstat has\n%s", pair, ours, theirs)
		}
		if pair[0] == "old.txt" && report.Err() != nil || pair[0] == "new.txt" && len(report.With(Regressed)) != 1 {
			t.Errorf("%v: the verdict is %v", pair, report.Err())
		}
	}
}
