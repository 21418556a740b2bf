package main

import (
	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

func newCompareCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "compare A B",
		Short: "Tell whether two files hold the same, and how much they share",
		Long: `Compare counts what two bitmaps share, or estimates it for two filters with the
same settings, and writes nothing. It exits 0 if they give the same answers,
whatever their labels and seals, and 1 if not.`,
		Example: `  bitsctl compare monday.bits tuesday.bits`,
		Args:    wantArgs(2, 2),
		RunE:    func(_ *cobra.Command, args []string) error { return compare(args, asJSON) },
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func compare(paths []string, asJSON bool) error {
	files, err := openAll(paths)
	if err != nil {
		return err
	}
	defer closeAll(files)
	var c store.Comparison
	err = terminal.Working("comparing", func() (err error) {
		c, err = store.Compare(files[0], files[1])
		return err
	})
	switch {
	case err != nil:
	case asJSON:
		err = terminal.PrintJSON(c)
	default:
		err = printComparison(&c, paths)
	}
	if err != nil {
		return err
	}
	return answer(c.Equal)
}

func printComparison(c *store.Comparison, paths []string) error {
	equal, about := "no", "about "
	if c.Equal {
		equal = "yes"
	}
	if c.Exact {
		about = ""
	}
	var t terminal.Table
	t.Row("equal", "%s", equal)
	t.Row("in "+lines.Escape(paths[0]), "%s%s", about, number.Commas(c.A))
	t.Row("in "+lines.Escape(paths[1]), "%s%s", about, number.Commas(c.B))
	t.Row("in both", "%s%s", about, number.Commas(c.Common))
	t.Row("in either", "%s%s", about, number.Commas(c.Union))
	return t.Print()
}
