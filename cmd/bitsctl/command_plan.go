package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/kind"
)

func newPlanCommand() *cobra.Command {
	var (
		shape  shapeFlags
		size   number.SizeFlag
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "plan --capacity N (--fp-rate P | --size BYTES)",
		Short: "Calculate a filter's size, or its false-positive rate",
		Long: `Describe the filter that create or build would make from these flags, without
writing any file. With --size, describe the best filter whose file does not
exceed that size.

With --grow, the plan also shows the first stages. With --window, it shows the
slots. With --layout ribbon, it shows the size of a Bloom filter with the same
false-positive rate.`,
		Example: `  bitsctl plan --capacity 100M --fp-rate 0.1%
  bitsctl plan --capacity 1G --size 2GiB --json
  bitsctl plan --capacity 1G --fp-rate 1e-6 --layout ribbon
  bitsctl plan --grow`,
		Args: wantArgs(0, 0),
		RunE: func(*cobra.Command, []string) error {
			p, err := plan(&shape, uint64(size))
			switch {
			case err != nil:
				return err
			case asJSON:
				return terminal.PrintJSON(p)
			}
			return p.print()
		},
	}
	shape.registerSizing(cmd, "bloom", "counting")
	cmd.Flags().Var(&size, "size", "limit the file to `BYTES`, such as 64MiB or 4GB; use this instead of --fp-rate")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// planned is the output of plan.
type planned struct {
	Kind       format.Kind   `json:"kind"`
	Layout     format.Layout `json:"layout"`
	Capacity   uint64        `json:"capacity"`
	FPRate     float64       `json:"fp_rate"` // expected at capacity
	M          uint64        `json:"m"`
	K          int           `json:"k"`
	Width      int           `json:"width"`
	FileSize   uint64        `json:"file_size"`
	BitsPerKey float64       `json:"bits_per_key"`

	Stages        []store.Stage `json:"stages,omitempty"`
	Window        float64       `json:"window_seconds,omitempty"`
	Slices        int           `json:"slices,omitempty"`
	TTL           float64       `json:"ttl_seconds,omitempty"`
	BloomFileSize uint64        `json:"bloom_file_size,omitempty"` // for a ribbon filter: the size of a paged filter with the same rate

	plan    bloomfile.Plan
	command string // the command line that creates this filter
}

func plan(shape *shapeFlags, size uint64) (*planned, error) {
	switch {
	case size != 0 && shape.ttl.Value() != 0:
		return nil, errors.New("--size does not go with --ttl; the size follows from --capacity")
	case size != 0 && (shape.grow || shape.window != 0):
		return nil, fmt.Errorf("--size does not go with %s; give --fp-rate", shape.row().About.Flag)
	case !shape.kind.IsFilter():
		return nil, fmt.Errorf("plan is for filters; %s takes one cell for each value of its --range", shape.kind.Noun())
	case shape.capacity.N == 0 && !shape.row().Can(kind.Grow):
		return nil, errors.New("plan needs --capacity, the number of distinct keys, like 10M")
	case size != 0 && shape.flags.Changed("fp-rate"):
		return nil, errors.New("--size and --fp-rate each follow from the other; give one of them")
	}
	if err := shape.check(); err != nil {
		return nil, err
	}
	c := shape.filterConfig()
	p, err := c.Plan()
	if size != 0 {
		if p, err = c.PlanWithin(size); err != nil {
			err = fmt.Errorf("--size: %w", err)
		}
	}
	if err != nil {
		return nil, err
	}
	out := &planned{
		Kind: shape.row().Kind, Layout: p.Layout, Capacity: p.Capacity, FPRate: p.FPRateAt(p.Capacity),
		M: p.M, K: p.K, Width: p.Width, FileSize: p.FileSize,
		BitsPerKey: float64(p.M) * float64(p.Width) / float64(p.Capacity),
		Window:     p.Window.Seconds(), Slices: p.Slices, TTL: p.TTL.Seconds(), plan: p, command: commandFor(shape, p),
	}
	if p.Grow {
		out.Stages = store.Stages(p, stagesShown)
	}
	if p.Layout == format.Ribbon {
		out.BloomFileSize = sizeAs(format.Paged, p)
	}
	return out, nil
}

// stagesShown is the number of stages in the plan of a growing filter. Together they hold about two thousand times as
// many keys as the first stage.
const stagesShown = 11

// sizeAs returns the file size of a filter that has the capacity and false-positive rate of p, but the given layout. It
// returns 0 if no such filter is possible.
func sizeAs(layout format.Layout, p bloomfile.Plan) uint64 {
	other, _ := bloomfile.Config{Layout: layout, Capacity: p.Capacity, FPRate: cmp.Or(p.FPRate, p.FPRateAt(p.Capacity))}.Plan()
	return other.FileSize
}

func commandFor(shape *shapeFlags, p bloomfile.Plan) string {
	verb, size := "create", fmt.Sprintf("--fp-rate %v", p.FPRate)
	if !shape.row().Can(kind.Add) {
		verb = "build"
	}
	if p.FPRate == 0 {
		size = fmt.Sprintf("--bits %d", p.M)
	}
	if p.TTL != 0 {
		size = "--ttl " + number.Duration(p.TTL)
	}
	command := fmt.Sprintf("bitsctl %s FILE --capacity %d %s", verb, p.Capacity, size)
	if p.Grow {
		command += " --grow"
	}
	for _, name := range []string{"kind", "layout", "width", "window", "slices"} {
		if f := shape.flags.Lookup(name); f.Changed {
			command += fmt.Sprintf(" --%s %v", name, f.Value)
		}
	}
	return command
}

func (p *planned) print() error {
	var t terminal.Table
	t.Row("size", "%s", number.Size(p.FileSize))
	if p.BloomFileSize != 0 {
		t.Row("as a Bloom filter", "%s", number.Size(p.BloomFileSize))
	}
	switch {
	case p.Stages != nil:
		t.Row("capacity", "grows; starts at %s", number.Plural(p.Capacity, "key"))
		t.Row("false positives", "at most %s, however many keys come", number.Rate(p.plan.FPRate))
	case p.TTL != 0:
		t.Row("capacity", "grows; starts at %s, at %s bits each", number.Plural(p.Capacity, "key"), number.Rounded(p.BitsPerKey))
		t.Row("false positives", "%s at capacity; %s", number.Rate(p.FPRate), ttlRate)
	default:
		t.Row("capacity", "%s, at %s bits each", number.Plural(p.Capacity, "key"), number.Rounded(p.BitsPerKey))
		t.Row("false positives", "%s at capacity, %s at twice that", number.Rate(p.FPRate), number.Rate(p.plan.FPRateAt(2*min(p.Capacity, 1<<62))))
	}
	for i, s := range p.Stages {
		t.Row(fmt.Sprint("stage ", i+1), "up to %s in %s, false positives %s", number.Plural(s.Keys, "key"), number.Bytes(s.FileSize), number.Rate(s.FPRate))
	}
	if p.Slices != 0 {
		slots := uint64(p.Slices) + 2
		windowRow(&t, p.plan.Window, p.Slices)
		t.Row("slots", "%d of %s, each with room for the whole capacity", slots, number.Bytes(p.M/slots/8))
	}
	layout := fmt.Sprintf("%v, m = %s", p.Layout, cells(p.M, p.Width))
	if p.TTL != 0 {
		layout = fmt.Sprintf("%v, %s", p.Layout, number.Plural(p.M/64, "slot"))
	} else if p.K != 0 {
		layout += fmt.Sprintf(", k = %d", p.K)
	}
	t.Row("layout", "%s", layout)
	t.Row("to make it", "%s", p.command)
	if err := t.Print(); err != nil {
		return err
	}
	// Scripts parse the table, so this note is shown only at a terminal.
	if size := sizeAs(format.Ribbon, p.plan); p.Kind == format.Bloom && size != 0 && size < p.FileSize && terminal.Is(os.Stdout) {
		terminal.Say(fmt.Sprintf("if it is never to change, --layout ribbon takes %s", number.Bytes(size)))
	}
	return nil
}
