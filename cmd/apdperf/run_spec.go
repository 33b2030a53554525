package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/shell"
	"github.com/apdperf/apdperf/internal/spec"
)

// overridingFlags are the flags of run that stand for an override, with a spec or without.
var overridingFlags = []string{"problem", "mu", "eta", "iterations", "data", "graph", "seed"}

// oneRunOfSpec reads a spec that the flags must narrow to one run. There --method chooses among its labels.
func oneRunOfSpec(cmd *cobra.Command, path string, overrides []string) (*spec.Spec, error) {
	s, err := specOfFlags(cmd, overridingFlags, func(fromFlags []string) (*spec.Spec, error) {
		return loadSpecOrHint(path, append(fromFlags, overrides...))
	})
	if err != nil {
		return nil, err
	}
	if flag := cmd.Flags().Lookup("method"); flag.Changed {
		label := flag.Value.String()
		if labels := labelsOf(s); !slices.Contains(labels, label) {
			return nil, fault.Input("--method %s: no [[method]] of %s has that label; %s", label, path, fault.Suggest(label, labels))
		}
		if s, err = s.Derive(spec.OnlyLabel(label)); err != nil {
			return nil, err
		}
	}
	if s.Runs() > 1 {
		return nil, fault.Input("%s makes %s, and run does one; do them all with 'apdperf sweep', or choose one with flags such as\n  %s",
			path, format.Plural(s.Runs(), "run"), strings.Join(flagsOfFirstRun(s), " "))
	}
	return s, nil
}

func labelsOf(s *spec.Spec) (labels []string) {
	for _, b := range s.Blocks() {
		if !slices.Contains(labels, b.Label) {
			labels = append(labels, b.Label)
		}
	}
	return labels
}

// flagsOfFirstRun gives each axis its first value.
func flagsOfFirstRun(s *spec.Spec) (flags []string) {
	add := func(flag, value string) { flags = append(flags, flag, shell.Word(value)) }
	c, first := s.Case(0), s.Setting(0)
	if len(labelsOf(s)) > 1 {
		add("--method", first.Label)
	}
	if s.Seeds() > 1 {
		add("--seed", strconv.FormatUint(c.Seed, 10))
	}
	for _, axis := range s.CaseAxes() {
		if value := c.Value(axis.Key); value == nil { // it is for another kind of graph or data
			add("--set", axis.Key+"=")
		} else if axis.Len() > 1 {
			add("--set", spec.Set(axis.Key, value))
		}
	}
	blocks := slices.DeleteFunc(s.Blocks(), func(b spec.Block) bool { return b.Label != first.Label })
	for _, axis := range blocks[0].Axes {
		if axis.Len() > 1 || len(blocks) > 1 {
			add("--set", spec.Set("method."+first.Label+"."+axis.Key, first.Value(axis.Key)))
		}
	}
	return flags
}
