// Package bench runs the benchmarks of internal/perf/benchmarks under "go test -bench".
// With -short it leaves out the few that are slow to set up.
package bench

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/apdperf/apdperf/internal/perf/benchmarks"
)

func TestMain(m *testing.M) {
	if flag.Parse(); flag.Lookup("test.bench").Value.String() != "" {
		fmt.Printf("%s", benchmarks.Units)
	}
	os.Exit(m.Run())
}

func BenchmarkMachine(b *testing.B)  { family(b) }
func BenchmarkMix(b *testing.B)      { family(b) }
func BenchmarkStep(b *testing.B)     { family(b) }
func BenchmarkGradient(b *testing.B) { family(b) }
func BenchmarkLoss(b *testing.B)     { family(b) }
func BenchmarkFeatures(b *testing.B) { family(b) }
func BenchmarkSamples(b *testing.B)  { family(b) }
func BenchmarkHub(b *testing.B)      { family(b) }
func BenchmarkRuns(b *testing.B)     { family(b) }
func BenchmarkJob(b *testing.B)      { family(b) }
func BenchmarkSetup(b *testing.B)    { family(b) }
func BenchmarkSweep(b *testing.B)    { family(b) }
func BenchmarkWrite(b *testing.B)    { family(b) }

func family(b *testing.B) {
	prefix := strings.TrimPrefix(b.Name(), "Benchmark") + "/"
	for _, benchmark := range benchmarks.All() {
		keys, ok := strings.CutPrefix(benchmark.Name, prefix)
		if !ok || benchmark.Slow && testing.Short() {
			continue
		}
		// b.Run calls its function several times, which share one workload.
		var w *benchmarks.Workload
		ctx := b.Context()
		b.Run(keys, func(b *testing.B) {
			var err error
			if w == nil {
				if w, err = benchmark.Prepare(ctx); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportAllocs()
			b.ResetTimer()
			if err := w.Run(b.N); err != nil {
				b.Fatal(err)
			}
			b.StopTimer()
			for _, m := range w.Metrics(float64(b.Elapsed()) / float64(b.N)) {
				b.ReportMetric(m.Value, m.Unit)
			}
		})
		if w != nil && w.Close != nil {
			if err := w.Close(); err != nil {
				b.Error(err)
			}
		}
	}
}

func TestEveryFamilyHasAFunction(t *testing.T) {
	source, err := os.ReadFile("bench_test.go")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for _, benchmark := range benchmarks.All() {
		family, _, _ := strings.Cut(benchmark.Name, "/")
		if seen[benchmark.Name] || !strings.Contains(string(source), "func Benchmark"+family+"(") {
			t.Errorf("%s is defined twice, or go test cannot run it", benchmark.Name)
		}
		seen[benchmark.Name] = true
	}
}
