package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/analysis/report"
	"github.com/apdperf/apdperf/internal/analysis/report/page"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/format"
)

func newReportCommand() *cobra.Command {
	var flags rankFlags
	var out string
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write a sweep's ranking and figures as one HTML page",
		Long: `Report writes DIR/report.html, which works offline, and prints its path. Each
figure is also saved in DIR/figures as SVG, PDF and PNG at the width of a journal
column, with its data as CSV. Methods are shown at their best settings, as
'apdperf best' finds them.`,
		Example: `  apdperf report results/study
  apdperf report results/study --by floats --where graph.extra_links=100
  apdperf report /archive/study --out study-report`,
		Args: oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := flags.read(cmd)
			if err != nil {
				return err
			}
			folder, err := flags.open(cmd, args[0])
			if err != nil {
				return err
			}
			dir := cmp.Or(out, args[0])
			if err := checkReportFolder(dir, out != ""); err != nil {
				return err
			}
			result, err := report.Write(cmd.Context(), folder, options, dir)
			if err != nil {
				return err
			}
			printRankNotes(cmd.ErrOrStderr(), result.Notes)
			fmt.Fprintf(cmd.ErrOrStderr(), "%s in %s\n", format.Plural(result.Figures, "figure"), filepath.Join(dir, page.FiguresDir))
			_, err = fmt.Fprintln(cmd.OutOrStdout(), result.Path)
			return err
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&out, "out", "", "write report.html and figures/ in `FOLDER` (default DIR)")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

// checkReportFolder finds out, before any work is done, whether a report can be
// written in dir. named says that --out gave it.
func checkReportFolder(dir string, named bool) error {
	if named && strings.EqualFold(filepath.Ext(dir), ".html") {
		return fault.Input("--out %s: a report is a page with a folder of figures; name a folder for both, such as %s", dir, strings.TrimSuffix(dir, filepath.Ext(dir)))
	}
	for _, folder := range []string{dir, filepath.Join(dir, page.FiguresDir)} {
		err := canWriteIn(folder)
		if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
			err = cause.Err
		}
		switch {
		case err != nil && named:
			return fault.Input("--out %s: cannot write in %s (%v); name another folder", dir, folder, err)
		case err != nil:
			return fault.Input("cannot write in %s (%v); put the report elsewhere with --out FOLDER", folder, err)
		}
	}
	return nil
}

// canWriteIn tries making a file in a folder or, if that does not exist yet, in the nearest one above it.
func canWriteIn(dir string) error {
	file, err := os.CreateTemp(dir, ".partial-")
	if above := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && above != dir {
		return canWriteIn(above)
	} else if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}
