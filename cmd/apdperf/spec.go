package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/spec"
	"github.com/apdperf/apdperf/internal/sweep"
)

// readSpec is how every command gets its spec: it answers Ctrl-C while read
// hashes large inputs, and prints the spec's warnings.
func readSpec(cmd *cobra.Command, read func() (*spec.Spec, error)) (*spec.Spec, error) {
	s, err := sweep.Await(cmd.Context(), read)
	if err != nil {
		return nil, err
	}
	for _, warning := range s.Warnings() {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	return s, nil
}
