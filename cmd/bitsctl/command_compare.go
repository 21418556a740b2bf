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
		Short: "Report whether two files are equal, and how much they share",
		Long: `Report whether two files have the same contents, and how many keys they have in
common. The counts are exact for two bitmaps, and are estimates for two filters,
which must have the same settings. No file is written.

The exit status is 0 if the files give the same answers, and 1 if they do not.
Labels, and whether a file is live or sealed, make no difference.`,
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
