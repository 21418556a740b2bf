package main

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"io"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/picture"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

func newInfoCommand() *cobra.Command {
	var (
		asJSON, asMetrics bool
		picture           string
	)
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe a file: its settings, and how full it is",
		Long: `Describe a file of any kind. To check a file for damage, use 'bitsctl verify'
instead.

With --png, also draw a picture of how full each part of the file is. The parts
are drawn row by row, or along a Hilbert curve for the range ipv4. Black means
empty, and fuller parts go from blue through red to yellow. A healthy filter
looks uniform. A growing, expiring or TTL filter is drawn as one bar for each
stage or slot, and the length of the bar shows how full that part is.

With --prometheus, print metrics of any number of files, in the format of
node_exporter's textfile collector. At most 1 MiB of each filter is read.`,
		Example: `  bitsctl info words.bits
  bitsctl info seen.bits --json | jq .estimated_fp_rate
  bitsctl info blocked.bits --png blocked.png
  bitsctl info /run/app/*.bits --prometheus`,
		Args: wantArgs(1, unlimited),
		RunE: func(cmd *cobra.Command, args []string) error {
			if asMetrics && (asJSON || picture != "") {
				return errors.New("--prometheus does not go with --json or --png; give one of them")
			} else if asMetrics {
				return printMetrics(args)
			} else if err := wantArgs(1, 1)(cmd, args); err != nil {
				return err
			}
			return info(args[0], asJSON, picture)
		},
	}
	cmd.Flags().BoolVar(&asMetrics, "prometheus", false, "print metrics of one or more files; those of a filter are estimated from a sample")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().Var((*wordFlag)(&picture), "png", "write a picture of the file to `OUT`; with -, write it to standard output instead of the description")
	return cmd
}

func info(path string, asJSON bool, picture string) error {
	pictureOnly := isStdout(picture)
	switch {
	case pictureOnly && asJSON:
		return errors.New("--json and --png - cannot share standard output; give the picture a path")
	case pictureOnly && terminal.Is(os.Stdout):
		return errBinaryOutput
	}
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.Close()
	var about *store.Facts
	err = terminal.Working("reading", func() (err error) {
		if about, err = f.Describe(); err != nil || picture == "" {
			return err
		}
		return writePicture(f, about, picture)
	})
	if err != nil || pictureOnly {
		return err
	}
	if about.Labels == nil {
		about.Labels = map[string]string{} // JSON should have {}, not null.
	}
	if asJSON {
		return terminal.PrintJSON(about)
	}
	if err := factsTable(about, path).Print(); err != nil {
		return err
	}
	if about.FilterFacts != nil {
		warnOfCapacity(path, about.Stats)
	}
	return nil
}

func factsTable(a *store.Facts, path string) *terminal.Table {
	t := new(terminal.Table)
	state := "live"
	if a.Sealed {
		state = "sealed"
	}
	t.Row("file", "%s", lines.Escape(path))
	t.Row("kind", "%s, %s, format %d", bareNoun(a.Kind), state, a.Version)
	t.Row("size", "%s", number.Size(a.FileSize))
	if a.FilterFacts != nil {
		filterRows(t, a)
	} else {
		integerRows(t, a)
	}
	if a.Width > 1 {
		t.Row("full counters", "%s (stuck at %s)", number.Commas(a.FullCounters), number.Commas(1<<a.Width-1))
	}
	for _, key := range slices.Sorted(maps.Keys(a.Labels)) {
		t.Row("label", "%s", lines.Escape(key+"="+a.Labels[key]))
	}
	return t
}

func filterRows(t *terminal.Table, a *store.Facts) {
	distinct, asked := "about "+number.Commas(a.EstimatedItems)+" distinct", ""
	now, exact := "now", !store.KindOf(a.Kind).Can(kind.Add) // A ribbon filter's figures are exact, and its count of set bits means nothing.
	if exact {
		now = "exactly"
	} else if a.SetBits == a.M {
		distinct = "too full to tell how many are distinct"
	}
	if a.TTL != 0 {
		distinct, asked = number.Commas(a.EstimatedItems)+" present now", "; "+ttlRate
	} else if a.FPRate > 0 {
		asked = "; asked for " + number.Rate(a.FPRate)
	}
	if exact {
		t.Row("keys", "%s distinct", number.Commas(a.Items))
	} else {
		t.Row("keys", "%s added, %s", number.Commas(a.Items), distinct)
	}
	switch {
	case a.Grow || a.TTL != 0:
		t.Row("capacity", "grows; started at %s, and has %s", number.Commas(a.Capacity), number.Plural(uint64(len(a.Parts)), "stage"))
	case a.OverCapacity && a.SetBits == a.M:
		t.Row("capacity", "%s: OVER CAPACITY", number.Commas(a.Capacity))
	case a.Capacity > 0 && a.SetBits == a.M:
		t.Row("capacity", "%s", number.Commas(a.Capacity))
	case a.OverCapacity:
		t.Row("capacity", "%s, %s used: OVER CAPACITY", number.Commas(a.Capacity), number.Percent(a.EstimatedItems, a.Capacity))
	case a.Capacity > 0:
		t.Row("capacity", "%s, %s used", number.Commas(a.Capacity), number.Percent(min(a.EstimatedItems, a.Capacity), a.Capacity))
	}
	if a.TTL != 0 {
		t.Row("ttl", "%s", number.Duration(a.Stats.TTL))
	} else if a.Window != 0 {
		windowRow(t, a.Stats.Window, a.Slices)
	}
	t.Row("false positives", "%s %s%s", number.Rate(a.EstimatedFPRate), now, asked)
	if a.Allowlist > 0 {
		t.Row("allowlist", "%s that would be false positives", number.Plural(a.Allowlist, "key"))
	}
	switch {
	case exact:
		t.Row("layout", "%v, %s bits a key, seed %d", a.Layout, number.Rounded(float64(a.M)/float64(max(a.Items, 1))), a.Seed)
	case a.TTL != 0:
		t.Row("filled", "%s of %s", number.Percent(a.SetBits, a.M), number.Plural(a.M/64, "slot"))
		t.Row("layout", "%v, seed %d", a.Layout, a.Seed)
	default:
		t.Row("filled", "%s of %s", number.Percent(a.SetBits, a.M), cells(a.M, a.Width))
		t.Row("layout", "%v, k = %d, seed %d", a.Layout, a.K, a.Seed)
	}
	partRows(t, a, time.Now())
	t.Row("key form", "%v", a.Keys)
	why := "on this CPU"
	switch {
	case a.Width > 1:
		why = "the only one for this kind"
	case a.Layout != format.Paged && a.Layout != format.Ribbon:
		why = "the only one for this layout"
	}
	t.Row("kernel", "%s (%s)", a.Kernel, why)
}

func integerRows(t *terminal.Table, a *store.Facts) {
	r := rangeFlag{mmbits.Range{Min: a.Min, Max: a.Max, Keys: a.Keys}}
	name := r.String()
	if ends := r.Range.String(); name != ends {
		name += " (" + ends + ")"
	}
	t.Row("range", "%s", name)
	t.Row("values", "%s present, %s of %s", number.Commas(a.SetBits), number.Percent(a.SetBits, a.M), cells(a.M, a.Width))
}

// cells formats the size of a body that has m bits, or m counters of the given width.
func cells(m uint64, width int) string {
	if width == 1 {
		return number.Plural(m, "bit")
	}
	return fmt.Sprintf("%s of %d bits", number.Plural(m, "counter"), width)
}

func writePicture(f *store.File, about *store.Facts, path string) error {
	var data bytes.Buffer
	drawn, err := picture.Draw(f, about)
	if err == nil {
		err = png.Encode(&data, drawn)
	}
	if err != nil {
		return err
	}
	return writeOutput(path,
		func(w io.Writer) error { _, err := data.WriteTo(w); return err },
		func() error {
			if err := checkPictureTarget(path); err != nil {
				return err
			}
			if err := os.WriteFile(path, data.Bytes(), 0o666); err != nil {
				return fmt.Errorf("%s: %w", path, cause(err))
			}
			return nil
		})
}

// checkPictureTarget refuses to overwrite a file that has contents and is not a PNG, so that a mistake in the arguments
// cannot destroy data.
func checkPictureTarget(path string) error {
	if info, _ := os.Stat(path); info == nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, cause(err))
	}
	defer f.Close()
	var magic [4]byte
	if _, err := io.ReadFull(f, magic[:]); err != nil || string(magic[:]) != "\x89PNG" {
		return fmt.Errorf("%s: not a PNG file, so it is not replaced; remove it or choose another name", path)
	}
	return nil
}
