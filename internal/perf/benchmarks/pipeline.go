package benchmarks

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"github.com/apdperf/apdperf/internal/problem/dataset"
	"github.com/apdperf/apdperf/internal/problem/instance"
	"github.com/apdperf/apdperf/internal/problem/objective"
	"github.com/apdperf/apdperf/internal/problem/topology"
	"github.com/apdperf/apdperf/internal/store"
	"github.com/apdperf/apdperf/internal/sweep"
	"github.com/apdperf/apdperf/kernel"
)

// setups time what comes before the first iteration.
func setups() (all []Benchmark) {
	for _, agents := range []int{50, 100_000} {
		all = append(all, Benchmark{Name: name("Setup", "part", "graph", "n", agents), prepare: func(context.Context) (*Workload, error) {
			source, err := topology.Load(topology.Options{Agents: agents})
			return &Workload{Run: repeat(func() error { _, err := source.Build(0); return err })}, err
		}}, Benchmark{Name: name("Setup", "part", "data", "n", agents), prepare: func(context.Context) (*Workload, error) {
			return &Workload{Run: repeat(func() error { _, err := dataset.Synthetic(dataset.Defaults(), agents, false, 0); return err })}, nil
		}})
	}
	wide := study{method: "apd", problem: "logistic", agents: 100, features: 128, samples: 64, runs: 1}
	for _, s := range []study{paperShape(kernel.Auto, problems[0], 1), paperShape(kernel.Auto, problems[1], 1), wide} {
		solve := s.withInstance(func(ctx context.Context, in *instance.Instance) (*Workload, error) {
			return &Workload{Run: repeat(func() error {
				_, err := objective.New(ctx, in.Problem.Data, objective.Options{Loss: in.Problem.SampleLoss})
				return err
			})}, nil
		})
		all = append(all, Benchmark{Name: name("Setup", "part", "solve", "problem", s.problem, "n", s.agents, "p", s.features), prepare: solve})
	}
	return append(all, Benchmark{Name: name("Setup", "part", "csv", "rows", wide.agents*wide.samples, "p", wide.features), prepare: wide.withInstance(readCSV)})
}

func (s study) withInstance(prepare func(context.Context, *instance.Instance) (*Workload, error)) func(context.Context) (*Workload, error) {
	return func(ctx context.Context) (*Workload, error) {
		job, _, err := s.job(ctx)
		if err != nil {
			return nil, err
		}
		return prepare(ctx, job.Instance)
	}
}

// inFolder gives a workload a folder of its own, which Close removes.
func inFolder(w *Workload, operation func(dir string) error) (string, error) {
	dir, err := os.MkdirTemp("", "apdperf-bench-")
	w.Run, w.Close = repeat(func() error { return operation(dir) }), func() error { return os.RemoveAll(dir) }
	return dir, err
}

func readCSV(_ context.Context, in *instance.Instance) (*Workload, error) {
	data, text := in.Problem.Data, []byte(nil)
	for j, label := range data.Labels {
		for _, z := range data.Dense[j*data.Features:][:data.Features] {
			text = append(strconv.AppendFloat(text, z, 'g', 17, 64), ',')
		}
		text = append(strconv.AppendFloat(text, label, 'g', -1, 64), '\n')
	}
	w, options := &Workload{bytes: float64(len(text))}, dataset.Defaults()
	dir, err := inFolder(w, func(string) error { _, err := dataset.Load(options, true); return err })
	if err != nil {
		return nil, err
	}
	options.File = filepath.Join(dir, "data.csv")
	return w, os.WriteFile(options.File, text, 0o600)
}

// sweeps time whole sweeps into a folder, and the writing alone.
func sweeps() (all []Benchmark) {
	add := func(s study, seeds, iterations, workers int) {
		s.sets = []string{"seeds=" + strconv.Itoa(seeds), "iterations=" + strconv.Itoa(iterations)}
		prepare := func(ctx context.Context) (*Workload, error) {
			sp, err := s.spec()
			if err != nil {
				return nil, err
			}
			w := &Workload{runIterations: float64(sp.Runs()) * float64(iterations)}
			_, err = inFolder(w, func(dir string) error {
				out := filepath.Join(dir, "out")
				_, err := sweep.Into(ctx, sp, out, sweep.Options{Workers: workers, ISA: s.isa})
				return errors.Join(err, os.RemoveAll(out))
			})
			return w, err
		}
		all = append(all, Benchmark{Name: s.name("Sweep", "seeds", seeds, "iterations", iterations, "workers", workers), prepare: prepare})
	}
	for _, isa := range vectorISAs() {
		grid, single := paperShape(isa, problems[0], 128), paperShape(isa, problems[0], 1)
		add(grid, 8, 3000, 1)
		add(grid, 8, 3000, 2)
		add(single, 1, 2_000_000, 1)
		add(single, 256, 10_000, 1)
	}
	return append(all, Benchmark{Name: name("Write", "runs", writtenRuns, "points", 100), prepare: write})
}

const writtenRuns = 4096

func write(ctx context.Context) (*Workload, error) {
	s := paperShape(kernel.Auto, problems[0], writtenRuns)
	s.sets = []string{"iterations=99", "trace.spacing=linear"}
	sp, err := s.spec()
	if err != nil {
		return nil, err
	}
	w, records := new(Workload), make([]store.Record, writtenRuns)
	err = sweep.Each(ctx, sp, sweep.Options{}, func(run sweep.Run) error {
		run.Fill(&records[run.SettingIndex])
		w.bytes += 8 * 7 * float64(len(run.Trace))
		return nil
	})
	if err != nil {
		return nil, err
	}
	_, err = inFolder(w, func(dir string) error {
		out := filepath.Join(dir, "out")
		writer, err := store.Create(out, sp)
		if err != nil {
			return err
		}
		for i := 0; i < len(records) && err == nil; i++ {
			err = writer.Append(&records[i])
		}
		return errors.Join(err, writer.Close(), os.RemoveAll(out))
	})
	return w, err
}
