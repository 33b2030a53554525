package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method"
)

func newMethodsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "methods [NAME]",
		Short: "List the methods, or print one as formulas to paste and edit",
		Long: `List the built-in methods, with what a step sends over each link (p is the
number of features) and, under "settings", their parameters other than the step size.

With a name, print that method as a [[method]] block: its source, parameters and
formulas. Paste the block into a spec and edit it to make a method of your own.`,
		Example:   "  apdperf methods\n  apdperf methods push-diging >> study.toml",
		Args:      takes(0, 1, "at most one method's name"),
		ValidArgs: method.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listMethods(cmd.OutOrStdout())
			}
			if args[0] == method.CustomName {
				return fault.Input("a custom method has the formulas that you give it; start from another, as in 'apdperf methods push-diging'")
			}
			m, err := method.Lookup(args[0])
			if err != nil {
				return err
			}
			// The blank line ends a last line that has no line end, when appending to a spec.
			_, err = fmt.Fprint(cmd.OutOrStdout(), "\n", m.Block())
			return err
		},
	}
}

func listMethods(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "name\tgraphs\tmessages\tfloats\tsettings\twhat it is")
	for _, m := range method.All() {
		graphs, messages, floats := "directed", strconv.Itoa(m.StepCost.Messages), method.Floats(m.StepCost)
		if m.Central {
			graphs, messages, floats = "central", "-", "-"
		} else if m.RequiresSymmetric {
			graphs = "symmetric"
		}
		parameters := strings.Join(m.ParamNames(), ", ")
		if parameters == "" {
			parameters = "-"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", m.Name, graphs, messages, floats, parameters, m.Summary)
	}
	return table.Flush()
}
