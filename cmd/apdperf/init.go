package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/spec"
)

func newInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented starter spec",
		Long: "Write a commented spec that runs as it is, on synthetic data, to FILE (default sweep.toml).\n" +
			"With - for FILE it goes to standard output. An existing file is never overwritten.",
		Example: "  apdperf init study.toml\n  apdperf sweep study.toml",
		Args:    takes(0, 1, "at most one file name"),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := "sweep.toml"
			if len(args) == 1 && args[0] == "-" {
				_, err := io.WriteString(cmd.OutOrStdout(), spec.Starter(path))
				return err
			}
			if len(args) == 1 {
				path = args[0]
			}
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				path = filepath.Join(path, "sweep.toml")
			}
			if err := writeStarter(path); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, or run it as it is with 'apdperf sweep %[1]s'.\n", path)
			return err
		},
	}
}

func writeStarter(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return fault.Input("%w; choose another folder", err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fault.Input("%s exists, and is left as it is; give another name, as in 'apdperf init other.toml'", path)
	} else if err != nil {
		return fault.Input("%w; choose another place", err)
	}
	_, err = io.WriteString(file, spec.Starter(path))
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
