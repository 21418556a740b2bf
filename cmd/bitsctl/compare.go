package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/lines"
	"github.com/bitstore/bitstore/mmbits"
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

// comparison is the output of compare.
type comparison struct {
	Equal  bool   `json:"equal"`
	Exact  bool   `json:"exact"` // the rest is counted, not estimated
	A      uint64 `json:"a"`
	B      uint64 `json:"b"`
	Union  uint64 `json:"union"`
	Common uint64 `json:"common"`
}

func compare(paths []string, asJSON bool) error {
	files, err := openAll(paths)
	if err != nil {
		return err
	}
	defer closeAll(files)
	var c comparison
	err = working("comparing", func() (err error) {
		switch files[0].header.Kind {
		case format.Bloom:
			c, err = compareFilters(blooms(files))
		case format.Counting:
			c, err = compareFilters(countings(files))
		case format.Bitmap:
			c, err = compareBitmaps(bitmaps(files))
		default:
			err = fmt.Errorf("%s: counter maps cannot be compared; compare the output of 'bitsctl list --counts'", paths[0])
		}
		return err
	})
	switch {
	case err != nil:
	case asJSON:
		err = printJSON(c)
	default:
		err = c.print(paths)
	}
	if err != nil {
		return err
	}
	return answer(c.Equal)
}

func compareFilters[F bloomfile.Combinable](pair []F) (comparison, error) {
	o, err := bloomfile.EstimateOverlap(pair[0], pair[1])
	if err != nil {
		return comparison{}, err
	}
	equal, err := bloomfile.Equal(pair[0], pair[1])
	return comparison{Equal: equal, A: o.A, B: o.B, Union: o.Union, Common: o.Common}, err
}

func compareBitmaps(pair []*mmbits.Bitmap) (comparison, error) {
	a, errA := pair[0].Count()
	b, errB := pair[1].Count()
	common, err := mmbits.IntersectCount(pair...)
	return exactComparison(a, b, common), cmp.Or(errA, errB, err)
}

// exactComparison reconciles three counts, between which live bitmaps may have grown.
func exactComparison(a, b, common uint64) comparison {
	a, b = max(a, common), max(b, common)
	return comparison{Equal: a == common && b == common, Exact: true, A: a, B: b, Union: a + b - common, Common: common}
}

func (c *comparison) print(paths []string) error {
	equal, about := "no", "about "
	if c.Equal {
		equal = "yes"
	}
	if c.Exact {
		about = ""
	}
	var t table
	t.row("equal", "%s", equal)
	t.row("in "+lines.Escape(paths[0]), "%s%s", about, commas(c.A))
	t.row("in "+lines.Escape(paths[1]), "%s%s", about, commas(c.B))
	t.row("in both", "%s%s", about, commas(c.Common))
	t.row("in either", "%s%s", about, commas(c.Union))
	return t.print()
}
