package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/format"
)

func newPlanCommand() *cobra.Command {
	var (
		shape  shapeFlags
		size   sizeFlag
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "plan --capacity N (--fp-rate P | --size BYTES)",
		Short: "Work out a filter's size from its rate, or its rate from its size",
		Long: `Plan shows the filter that create or build would make, and writes nothing.
With --size it shows the best filter whose file is no larger than that.`,
		Example: `  bitsctl plan --capacity 100M --fp-rate 0.1%
  bitsctl plan --capacity 1G --size 2GiB --json`,
		Args: wantArgs(0, 0),
		RunE: func(*cobra.Command, []string) error {
			p, err := plan(&shape, uint64(size))
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(p)
			}
			return p.print()
		},
	}
	shape.registerSizing(cmd, "bloom", "counting")
	cmd.Flags().Var(&size, "size", "fit the file into `BYTES`, like 64MiB or 4GB, in place of --fp-rate")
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

	twiceRate float64
	flags     string
}

func plan(shape *shapeFlags, size uint64) (*planned, error) {
	switch {
	case !shape.kind.IsFilter():
		return nil, fmt.Errorf("plan is for filters; %s takes one cell for each value of its --range", shape.kind.Noun())
	case shape.capacity.n == 0:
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
	flags := fmt.Sprintf("--capacity %d --fp-rate %v", p.Capacity, p.FPRate)
	if size != 0 {
		flags = fmt.Sprintf("--capacity %d --bits %d", p.Capacity, p.M)
	}
	for _, name := range []string{"kind", "layout", "width"} {
		if f := shape.flags.Lookup(name); f.Changed {
			flags += fmt.Sprintf(" --%s %v", name, f.Value)
		}
	}
	return &planned{
		Kind: shape.kind, Layout: p.Layout, Capacity: p.Capacity, FPRate: p.FPRateAt(p.Capacity),
		M: p.M, K: p.K, Width: p.Width, FileSize: p.FileSize,
		BitsPerKey: float64(p.M) * float64(p.Width) / float64(p.Capacity),
		twiceRate:  p.FPRateAt(2 * min(p.Capacity, 1<<62)), flags: flags,
	}, nil
}

func (p *planned) print() error {
	var t table
	t.row("size", "%s", humanSize(p.FileSize))
	t.row("capacity", "%s, at %s bits each", plural(p.Capacity, "key"), rounded(p.BitsPerKey))
	t.row("false positives", "%s at capacity, %s at twice that", humanRate(p.FPRate), humanRate(p.twiceRate))
	t.row("layout", "%v, m = %s, k = %d", p.Layout, cells(p.M, p.Width), p.K)
	t.row("to make it", "bitsctl create FILE %s", p.flags)
	return t.print()
}
