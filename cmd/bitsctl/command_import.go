package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/interop"
)

func formatsHelp() string {
	var help strings.Builder
	for _, f := range interop.Formats() {
		fmt.Fprintf(&help, "\n  %-17v %s", f, f.Description())
	}
	return help.String()
}

func namesOf[T fmt.Stringer](values []T) (names []string) {
	for _, v := range values {
		names = append(names, v.String())
	}
	return names
}

// A formatFlag is the value of --format, which names another tool's format. It has no default.
type formatFlag struct{ interop.Format }

func (f *formatFlag) String() string {
	if f.Format == 0 {
		return ""
	}
	return f.Format.String()
}

func (f *formatFlag) register(cmd *cobra.Command) {
	cmd.Flags().Var(textFlag{f}, "format", "the other tool's format `F`, from the list above")
	completeWith(cmd, "format", namesOf(interop.Formats())...)
}

type importFlags struct {
	format    formatFlag
	keys      format.KeyForm
	keysGiven bool
	members   []string
	values    rangeFlag
	labels    labelFlag
}

func newImportCommand() *cobra.Command {
	flags := importFlags{labels: labelFlag{}}
	cmd := &cobra.Command{
		Use:   "import OUT IN --format F",
		Short: "Convert another tool's filter or bitmap to a sealed file",
		Long: `Convert IN, which another tool wrote, to the sealed file OUT. An imported filter
gives exactly the same answers as the original. An existing OUT is replaced only
if it is a bitstore file.

IN may be - for standard input. Filters and Roaring bitmaps may be compressed
with gzip, zstd, xz, bzip2 or zip. The formats are:
` + formatsHelp(),
		Example: `  bitsctl import known.bits hashlookup-full.bloom --format dcso --keys upper
  bitsctl import users.bits users.guava --format guava --member 1001
  bitsctl import ids.bits ids.roaring --format roaring --range uint32`,
		Args: wantArgs(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags.format.Format == 0 {
				return usageError(cmd, "--format is needed%s", formatHint(args[1], 0))
			}
			flags.keysGiven = cmd.Flags().Changed("keys")
			return flags.run(args[0], args[1])
		},
	}
	flags.format.register(cmd)
	f := cmd.Flags()
	f.Var(choiceFlag{textFlag{&flags.keys}, filterKeyForms}, "keys", "filters: the key `FORM`, which says how the other tool converted text to keys: "+keyFormsHelp)
	f.StringArrayVar(&flags.members, "member", nil, "filters: a `KEY` that is known to be in the filter, used to detect or check the key form; may be repeated")
	f.Var(&flags.values, "range", "bitmaps: the `RANGE` of OUT: "+rangeHelp+" (default: derived from the input)")
	f.Var(flags.labels, "label", "store the note `KEY=VALUE` in the file; may be repeated")
	completeWith(cmd, "keys", filterKeyForms...)
	completeWith(cmd, "range", rangeNames...)
	return cmd
}

func (f *importFlags) config() (interop.Config, error) {
	c := interop.Config{Keys: f.keys, Members: f.members, Labels: f.labels}
	isFilter, hasRange := f.format.Kind().IsFilter(), f.values != rangeFlag{}
	switch {
	case isFilter && hasRange:
		return c, fmt.Errorf("--range is for bitmaps, and %v is a filter; leave it out", f.format.Format)
	case !isFilter && f.keysGiven:
		return c, fmt.Errorf("--keys is for filters, and %v is a bitmap; for addresses, give --range ipv4", f.format.Format)
	case !isFilter && len(f.members) > 0:
		return c, fmt.Errorf("--member is for filters, and %v is a bitmap; leave it out", f.format.Format)
	case hasRange:
		c.Keys, c.Range = f.values.Keys, &interop.Range{Min: f.values.Min, Max: f.values.Max}
	}
	return c, nil
}

func (f *importFlags) run(out, in string) error {
	c, err := f.config()
	if err != nil {
		return err
	}
	if err := checkOutput(out); err != nil {
		return fmt.Errorf("%w (the order is: import OUT IN)", err)
	}
	r, err := openBinary(in, "import OUT IN")
	if err != nil {
		return err
	}
	defer r.Close()

	as := f.format.Format
	err = terminal.Working("importing", func() error { return interop.Import(out, r, as, c) })
	hint := formatHint(in, as)
	switch {
	case errors.Is(err, format.ErrOutOfRange) && c.Range != nil:
		return fmt.Errorf("%w; give a --range that holds it, or none", err)
	case err != nil:
		return fmt.Errorf("%w%s", err, hint)
	case len(f.members) > 0:
		h, err := readHeader(out)
		if err == nil && h.Keys != f.keys {
			terminal.Warn(fmt.Sprintf("%s has the key form %v, which the member needs", out, h.Keys))
		}
		return err
	case as == interop.Spark && !f.keysGiven:
		terminal.Warn("a Spark file does not name its column's type; assumed --keys text, as for strings; integers need int64le, and --member KEY finds out")
	case as == interop.Guava && !f.keysGiven:
		terminal.Warn("a Guava file does not name its funnel; assumed --keys text, as for stringFunnel(UTF_8); the others need int32le, int64le or utf16le")
	case as.Kind().IsFilter() && !f.keysGiven:
		terminal.Warn(fmt.Sprintf("a %v file does not say how its keys were made; assumed --keys text, and if that is wrong its members test absent; "+
			"give --keys FORM, or --member KEY to find out", as))
	case as.Kind() == format.Bitmap && hint != "":
		terminal.Warn(in + " was taken as raw bits" + hint)
	}
	return nil
}

// detect returns the foreign format that the file at path seems to have, or 0.
func detect(path string) interop.Format {
	// Opening a named pipe would wait for its writer.
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return 0
	}
	file, err := os.Open(path)
	if err != nil {
		return 0
	}
	defer file.Close()
	f, _ := interop.Detect(file, info.Size())
	return f
}

// formatHint returns a suffix for a message that names the format that the file seems to have. It returns "" if that
// format is the given one, or is unknown.
func formatHint(path string, given interop.Format) string {
	if f := detect(path); path != "-" && f != 0 && f != given {
		return fmt.Sprintf("; %s seems to need --format %v", path, f)
	}
	return ""
}

// explainForeign returns an error that says which foreign format the file seems to have, and how to import it. It
// returns nil if the format is not recognised.
func explainForeign(path string) error {
	f := detect(path)
	if f == 0 {
		return nil
	}
	return fmt.Errorf("%s: %w: it seems to be %s in the %v format; convert it with %s",
		path, format.ErrNotBitstore, f.Kind().Noun(), f, suggest("bitsctl", "import", "OUT", asArgument(path), "--format", f.String()))
}
