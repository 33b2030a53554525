package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/apdperf/apdperf/internal/perf/benchcmp"
	"github.com/apdperf/apdperf/internal/sweep/pool"
)

var errRegression = errors.New("slower in both rounds")

// judged is the one unit that decides. The others either follow from it or,
// like bytes averaged over a varying count, wander near zero.
const judged = ".unit:sec/op"

func gate(ctx context.Context, o options, stdout, log io.Writer) error {
	scratch, err := os.MkdirTemp("", "apdperf-gate")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if o.out == "" {
		o.out = scratch
	}
	head, err := build(ctx, o, o.root, filepath.Join(scratch, "head"))
	if err != nil {
		return fmt.Errorf("the working tree: %w", err)
	}
	names, err := head.list(o.bench)
	if err != nil {
		return err
	}
	for _, want := range o.required {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name+"/", want+"/") }) {
			return fmt.Errorf("the gated benchmark %s has vanished; restore it, or change bench/gate/list.go", want)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("no benchmark matches %q; 'go test -run ^$ -bench . -benchtime 1x ./bench' lists them", o.bench)
	}
	base, about, err := buildBase(ctx, o, scratch, names, log)
	if err != nil {
		return err
	}
	cpu, release := pool.Pin()
	defer release()
	where := fmt.Sprintf("on CPU %d", cpu)
	if cpu == pool.Unpinned {
		where = "unpinned"
	}
	fmt.Fprintf(log, "Timing the working tree against %s: %d benchmarks, %d samples a side, %s.\n", about, len(names), o.count, where)
	return trial{o, base, head, func(r *round) error { return r.show(ctx, o, stdout) }}.run(stdout)
}

// list runs the matching benchmarks once, which also warms the machine, and returns their names.
func (s side) list(pattern string) ([]string, error) {
	out, err := s(pattern)
	if err != nil {
		return nil, err
	}
	results, err := benchcmp.Read("the benchmarks", out, judged)
	if err != nil {
		return nil, err
	}
	return results.Names(), nil
}

func (s side) hasAny(names []string) error {
	have, err := s.list(pattern(names))
	if err == nil && !slices.ContainsFunc(have, func(name string) bool { return slices.Contains(names, name) }) {
		return errors.New("it has none of these benchmarks")
	}
	return err
}

// pattern makes go test select the named benchmarks and those below them.
func pattern(names []string) string {
	choices := make([]string, len(names))
	for i, name := range names {
		choices[i] = "^Benchmark" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
	}
	return strings.Join(choices, "|")
}

type trial struct {
	options
	base, head side
	show       func(*round) error
}

// run times the suspects of a first round again, since one test in twenty is a
// false alarm, and a busy neighbour can spoil a whole round.
func (t trial) run(stdout io.Writer) error {
	first, err := t.round("", t.bench)
	if err != nil {
		return err
	}
	suspects := regressed(first.report)
	if len(suspects) == 0 {
		return t.pass(first.report.Err(), stdout)
	}
	fmt.Fprintf(stdout, "Second round, for %s.\n\n", strings.Join(suspects, ", "))
	second, err := t.round("-again", pattern(suspects))
	if err != nil {
		return err
	}
	var confirmed strings.Builder
	for _, c := range second.report.With(benchcmp.Regressed) {
		if slices.Contains(suspects, c.Name) {
			fmt.Fprintf(&confirmed, "\n  %s: %s (%s)", c.Name, c.Delta(), c.Test)
		}
	}
	if confirmed.Len() > 0 {
		return fmt.Errorf("%w, by more than %g%%:%s", errRegression, t.threshold, confirmed.String())
	}
	return t.pass(nil, stdout)
}

func (t trial) pass(obstacle error, stdout io.Writer) error {
	if obstacle == nil {
		fmt.Fprintf(stdout, "The gate passes: nothing is repeatably slower by more than %g%%.\n", t.threshold)
	}
	return obstacle
}

func regressed(report *benchcmp.Report) []string {
	var names []string
	for _, c := range report.With(benchcmp.Regressed) {
		names = append(names, c.Name)
	}
	return names
}

type round struct {
	files  [2]string // names for the samples: the base's, then the head's
	output [2][]byte
	report *benchcmp.Report
}

// round takes samples in the order base, head, head, base, so that a drift in
// the machine's speed falls on both sides alike.
func (t trial) round(suffix, pattern string) (*round, error) {
	r := &round{files: [2]string{"base" + suffix + ".txt", "head" + suffix + ".txt"}}
	for turn := range 2 * t.count {
		i := (turn + 1) / 2 % 2
		out, err := []side{t.base, t.head}[i](pattern)
		if err != nil {
			return nil, err
		}
		r.output[i] = append(r.output[i], out...)
	}
	var results [2]*benchcmp.Results
	var err error
	for i := range results {
		if results[i], err = benchcmp.Read(r.files[i], r.output[i], judged); err != nil {
			return nil, err
		}
	}
	if r.report, err = benchcmp.Compare(results[0], results[1], t.threshold); err != nil {
		return nil, err
	}
	return r, t.show(r)
}

// show saves a round's samples and prints its table.
func (r *round) show(ctx context.Context, o options, stdout io.Writer) error {
	dir, err := filepath.Abs(o.out)
	if err == nil {
		err = os.MkdirAll(dir, 0o777)
	}
	args := []string{"tool", "benchstat"}
	for i, file := range r.files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, file), r.output[i], 0o666))
		args = append(args, file+"="+filepath.Join(dir, file))
	}
	table := []byte(r.report.String())
	if err == nil && o.benchstat {
		table, err = command(ctx, o.root, "go", args...)
		table = append(table, '\n')
		for _, name := range r.report.Vanished {
			table = fmt.Appendf(table, "Vanished: %s\n", name)
		}
	}
	if err == nil {
		_, err = stdout.Write(table)
	}
	return err
}
