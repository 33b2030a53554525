package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// readSpec is how every command gets its spec: it answers Ctrl-C while read
// hashes large inputs, and prints the spec's warnings.
func readSpec(cmd *cobra.Command, read func() (*spec.Spec, error)) (*spec.Spec, error) {
	done := newProgressView(cmd.ErrOrStderr()).setUp.Step("Reading the spec, and hashing its input files")
	s, err := sweep.Await(cmd.Context(), read)
	done()
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings() {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	return s, nil
}

// loadSpecOrHint is spec.Load for the commands that also take --data and --graph.
func loadSpecOrHint(path string, overrides []string) (*spec.Spec, error) {
	s, err := spec.Load(path, overrides)
	if err != nil && filepath.Ext(path) != ".toml" {
		err = fmt.Errorf("%w\nIf it is not a spec, give it as --data %s or --graph %[2]s", err, path)
	}
	return s, err
}
