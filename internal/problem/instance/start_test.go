package instance_test

import (
	"slices"
	"testing"

	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/spec"
)

func TestStartKinds(t *testing.T) {
	start := func(overrides ...string) []float64 {
		t.Helper()
		s, err := spec.Parse(nil, ".", "test", append(overrides, "method.name=apd"))
		if err != nil {
			t.Fatal(err)
		}
		x0, err := new(instance.Builder).Start(s.Case(0).Recipe, 3, 5)
		if err != nil {
			t.Fatal(err)
		}
		return x0
	}
	normal := start()
	for kind, want := range map[string][]float64{"normal": normal, "zeros": make([]float64, 15), "shared": slices.Repeat(normal[:5], 3)} {
		if got := start("start.kind=" + kind); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", kind, got, want)
		}
	}
	if slices.Equal(start("start.kind=shared", "seeds=[1]"), start("start.kind=shared")) {
		t.Error("a shared start does not follow the seed")
	}
}
