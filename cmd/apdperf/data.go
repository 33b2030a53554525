package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/problem/dataset/catalog"
)

func newDataCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "data",
		Short:   "Install public data sets",
		Example: "  apdperf data get banknote",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newDataGetCommand())
	return cmd
}

func newDataGetCommand() *cobra.Command {
	var from, mirror string
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "get NAME",
		Short: "Download a data set into the cache folder",
		Long: "Download a data set into the cache folder, check its SHA-256 and print its path.\n" +
			"A spec then uses it through data.name. HTTPS_PROXY and NO_PROXY are honoured.\n\n" +
			"Data sets: " + strings.Join(catalog.Names(), ", "),
		Example:   "  apdperf data get banknote\n  apdperf data get banknote --from banknote+authentication.zip",
		ValidArgs: catalog.Names(),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one data set: %s", strings.Join(catalog.Names(), ", "))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			entry, err := catalog.Lookup(args[0])
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("url") {
				entry.URLs = []string{mirror}
			}
			outcome := "Installed"
			switch {
			case timeout <= 0:
				err = fault.Input("--timeout is %v; give a time above 0, such as 30s", timeout)
			case cmd.Flags().Changed("from"):
				err = entry.InstallFrom(from)
			case entry.Installed():
				outcome = "Already installed"
			default:
				fmt.Fprintf(cmd.ErrOrStderr(), "Downloading %s...\n", entry.Name)
				err = entry.Download(cmd.Context(), timeout)
			}
			if err != nil {
				return err
			}
			path, err := entry.Path()
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "%s. In a spec, write name = %q under [data].\n%s\n", outcome, entry.Name, entry.Credit)
			_, err = fmt.Fprintln(cmd.OutOrStdout(), path)
			return err
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "install this `FILE`, plain or packed, without the network")
	cmd.Flags().StringVar(&mirror, "url", "", "download from this `URL`, a mirror of the published file")
	cmd.Flags().DurationVar(&timeout, "timeout", 30*time.Second, "give up on an address after this long")
	cmd.MarkFlagsMutuallyExclusive("from", "url")
	return cmd
}
