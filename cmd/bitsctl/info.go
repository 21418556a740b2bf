package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/lines"
	"github.com/bitstore/bitstore/internal/store"
	"github.com/bitstore/bitstore/mmbits"
)

func newInfoCommand() *cobra.Command {
	var (
		asJSON  bool
		picture string
	)
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe a file: its settings, and how full it is",
		Long: `Info describes a file of any kind. It does not check it for damage; verify does.

With --png it also draws how full each part of the file is, row by row, or for
ipv4 along a Hilbert curve. Black is empty; fuller parts go from blue through
red to yellow. A healthy filter looks the same all over. A growing or expiring
one is drawn as a bar for each stage or slot, as long as that is full.`,
		Example: `  bitsctl info words.bits
  bitsctl info seen.bits --json | jq .estimated_fp_rate
  bitsctl info blocked.bits --png blocked.png`,
		Args: wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error { return info(args[0], asJSON, picture) },
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().Var((*wordFlag)(&picture), "png", "draw the file in the picture `OUT`; with -, print only that")
	return cmd
}

func info(path string, asJSON bool, picture string) error {
	pictureOnly := isStdout(picture)
	switch {
	case pictureOnly && asJSON:
		return errors.New("--json and --png - cannot share standard output; give the picture a path")
	case pictureOnly && isTerminal(os.Stdout):
		return errBinaryOutput
	}
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.Close()
	var about *store.Facts
	err = working("reading", func() (err error) {
		if about, err = f.Describe(); err != nil || picture == "" {
			return err
		}
		return drawPicture(f, about, picture)
	})
	if err != nil || pictureOnly {
		return err
	}
	if about.Labels == nil {
		about.Labels = map[string]string{} // not null
	}
	if asJSON {
		return printJSON(about)
	}
	if err := factsTable(about, path).print(); err != nil {
		return err
	}
	if about.FilterFacts != nil {
		warnOfCapacity(path, about.Stats)
	}
	return nil
}

func factsTable(a *store.Facts, path string) *table {
	t := new(table)
	state := "live"
	if a.Sealed {
		state = "sealed"
	}
	t.row("file", "%s", lines.Escape(path))
	t.row("kind", "%s, %s, format %d", bareNoun(a.Kind), state, a.Version)
	t.row("size", "%s", humanSize(a.FileSize))
	if a.FilterFacts != nil {
		filterRows(t, a)
	} else {
		integerRows(t, a)
	}
	if a.Width > 1 {
		t.row("full counters", "%s (stuck at %s)", commas(a.FullCounters), commas(1<<a.Width-1))
	}
	for _, key := range slices.Sorted(maps.Keys(a.Labels)) {
		t.row("label", "%s", lines.Escape(key+"="+a.Labels[key]))
	}
	return t
}

func filterRows(t *table, a *store.Facts) {
	distinct, asked := "about "+commas(a.EstimatedItems)+" distinct", ""
	now, exact := "now", !store.KindOf(a.Kind).Can(store.Add) // It never changes, and its cells say nothing.
	if exact {
		now = "exactly"
	} else if a.SetBits == a.M {
		distinct = "too full to tell how many are distinct"
	}
	if a.FPRate > 0 {
		asked = "; asked for " + humanRate(a.FPRate)
	}
	if exact {
		t.row("keys", "%s distinct", commas(a.Items))
	} else {
		t.row("keys", "%s added, %s", commas(a.Items), distinct)
	}
	switch {
	case a.Grow:
		t.row("capacity", "grows; started at %s, and has %s", commas(a.Capacity), plural(uint64(len(a.Parts)), "stage"))
	case a.OverCapacity && a.SetBits == a.M:
		t.row("capacity", "%s: OVER CAPACITY", commas(a.Capacity))
	case a.Capacity > 0 && a.SetBits == a.M:
		t.row("capacity", "%s", commas(a.Capacity))
	case a.OverCapacity:
		t.row("capacity", "%s, %s used: OVER CAPACITY", commas(a.Capacity), percent(a.EstimatedItems, a.Capacity))
	case a.Capacity > 0:
		t.row("capacity", "%s, %s used", commas(a.Capacity), percent(min(a.EstimatedItems, a.Capacity), a.Capacity))
	}
	if a.Window != 0 {
		windowRow(t, a.Stats.Window, a.Slices)
	}
	t.row("false positives", "%s %s%s", humanRate(a.EstimatedFPRate), now, asked)
	if a.Allowlist > 0 {
		t.row("allowlist", "%s that would be false positives", plural(a.Allowlist, "key"))
	}
	if exact {
		t.row("layout", "%v, %s bits a key, seed %d", a.Layout, rounded(float64(a.M)/float64(max(a.Items, 1))), a.Seed)
	} else {
		t.row("filled", "%s of %s", percent(a.SetBits, a.M), cells(a.M, a.Width))
		t.row("layout", "%v, k = %d, seed %d", a.Layout, a.K, a.Seed)
	}
	partRows(t, a, time.Now())
	t.row("key form", "%v", a.Keys)
	why := "on this CPU"
	switch {
	case a.Width > 1:
		why = "the only one for this kind"
	case a.Layout != format.Paged && a.Layout != format.Ribbon:
		why = "the only one for this layout"
	}
	t.row("kernel", "%s (%s)", a.Kernel, why)
}

func integerRows(t *table, a *store.Facts) {
	r := rangeFlag{mmbits.Range{Min: a.Min, Max: a.Max, Keys: a.Keys}}
	name := r.String()
	if ends := r.Range.String(); name != ends {
		name += " (" + ends + ")"
	}
	t.row("range", "%s", name)
	t.row("values", "%s present, %s of %s", commas(a.SetBits), percent(a.SetBits, a.M), cells(a.M, a.Width))
}

// cells writes the size of a body of m cells.
func cells(m uint64, width int) string {
	if width == 1 {
		return plural(m, "bit")
	}
	return fmt.Sprintf("%s of %d bits", plural(m, "counter"), width)
}
