package run_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/apdperf/apdperf/run"
)

func load(t *testing.T) *run.Spec {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(path, []byte("trace.at = [0, 5]\n[[method]]\nname = 'apd'\neta = 1e-4"), 0o666); err != nil {
		t.Fatal(err)
	}
	spec, err := run.Load(path, "iterations=5", "seeds=[7]")
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestResult(t *testing.T) {
	var r run.Result
	done := 0
	err := run.Each(t.Context(), load(t), run.Options{Progress: func(n, _ int) { done = n }}, func(result run.Result) error {
		r = result
		return nil
	})
	if err != nil || done != 1 {
		t.Fatalf("got %v, and progress %d", err, done)
	}
	if len(r.ID) != 32 || r.Method != "apd" || r.Seed != 7 || r.Eta != 1e-4 || r.EtaL <= r.Eta || r.Status != "completed" ||
		len(r.Trace) != 2 || r.Trace[1] != r.Final || r.Final.Gradients != 6*50 ||
		r.Settings["w1"] != 0.01 || r.Settings["graph.agents"] != int64(50) || r.Settings["eta"] != nil {
		t.Errorf("got %+v", r)
	}
}

func TestMistakesAreErrorsAndMakeNoFolder(t *testing.T) {
	spec, dir := load(t), filepath.Join(t.TempDir(), "out")
	for _, options := range []run.Options{{Workers: -1}, {ISA: 99}, {Shard: 1}, {Shard: 2, Shards: 2}, {Shards: -1}} {
		if _, err := run.Sweep(t.Context(), spec, dir, options); err == nil {
			t.Errorf("%+v was taken", options)
		}
	}
	for _, empty := range []*run.Spec{nil, {}} {
		if _, err := run.Sweep(t.Context(), empty, dir, run.Options{}); err == nil {
			t.Error("an empty spec was taken")
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := run.Sweep(ctx, spec, dir, run.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled beforehand: %v", err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made")
	}
}
