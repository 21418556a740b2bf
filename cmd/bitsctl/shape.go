package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	filters "github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

const (
	defaultRate = 0.01
	// lowRate is the default where a false positive is more costly. In dedupe it loses a line, and with domain or ip
	// keys it matches every subdomain of a name, or every address of a prefix.
	lowRate = 1e-9
)

var filterKeyForms = []string{"text", "lower", "upper", "hex", "int32le", "int64le", "uint64le", "utf16le", "md5", "sha1", "sha256", "ntlm", "domain", "ip"}

const keyFormsHelp = "text, lower, upper, hex, int32le, int64le, uint64le, utf16le, md5, sha1, sha256, ntlm, domain or ip"

// shapeFlags are the flags that describe a new file.
type shapeFlags struct {
	flags *pflag.FlagSet
	names []string // the flags that register adds; call register before adding any other flag

	kind                          format.Kind
	capacity, bits, hashes, width number.CountFlag
	rate                          number.RateFlag
	layout                        format.Layout
	seed                          seedFlag
	keys                          format.KeyForm
	values                        rangeFlag
	labels                        labelFlag
	sparse, grow                  bool
	window                        number.DurationFlag
	ttl                           number.TTLFlag
	slices                        number.CountFlag
}

// registerSizing adds the flags that decide the size of a filter.
func (s *shapeFlags) registerSizing(cmd *cobra.Command, kinds ...string) {
	*s = shapeFlags{
		flags: cmd.Flags(), kind: format.Bloom, rate: defaultRate, values: rangeFlag{mmbits.Uint32().Range()}, labels: labelFlag{},
		capacity: number.CountFlag{Least: 1}, bits: number.CountFlag{Least: 1},
		hashes: number.CountFlag{Least: 1, Most: format.MaxHashes}, width: number.CountFlag{Least: 1, Most: 16}, slices: number.CountFlag{Least: 1, Most: 1<<31 - 1},
	}
	s.flags.Var(choiceFlag{textFlag{&s.kind}, kinds}, "kind", "the `KIND` of file: "+strings.Join(kinds, ", "))
	s.flags.Var(&s.capacity, "capacity", "filters: size the filter for `N` distinct keys, such as 10M")
	s.flags.Var(&s.rate, "fp-rate", "filters: the false-positive rate `P` at capacity, such as 0.1%; it is 1e-9 for domain and ip keys unless given")
	s.flags.Var(textFlag{&s.layout}, "layout", "filters: the `LAYOUT`: paged (the fastest), ribbon (the smallest; only build can make it), classic, guava, guava32, dcso, bits-and-blooms, spark or spark32")
	s.flags.BoolVar(&s.grow, "grow", false, "Bloom filters: make a growing filter, which extends its file as it fills and keeps its false-positive rate; --capacity then applies only to the first stage, and is 100k by default")
	s.flags.Var(&s.window, "window", "Bloom filters: make an expiring filter, which forgets each key `TIME` after its last add, such as 90s, 24h or 7d; --capacity is then the largest number of distinct keys in any one window")
	s.flags.Var(&s.slices, "slices", "with --window: divide the window into `N` time slices; keys expire at most TIME/N late, and the file's size is proportional to N+2 (default 2)")
	s.flags.Var(&s.ttl, "ttl", "make a TTL filter, which keeps each key for `TIME`, such as 90s, 24h, 7d or forever, and can remove keys; it grows as needed, so --capacity is only a hint")
	widths, widthHelp := []string{"4", "8", "16"}, "the number of `BITS` in a counter: 4, 8 or 16 for --kind counting (default 4)"
	if slices.Contains(kinds, "counters") {
		widths, widthHelp = slices.Insert(widths, 0, "2"), widthHelp+"; 2, 4, 8 or 16 for --kind counters (default 2)"
	}
	s.flags.Var(&s.width, "width", widthHelp)
	completeWith(cmd, "kind", kinds...)
	completeWith(cmd, "layout", namesOf(append(format.Bloom.Layouts(), format.Ribbon))...)
	completeWith(cmd, "width", widths...)
}

// namedKinds returns the values of --kind. The other kinds are selected by flags of their own, such as --grow.
func namedKinds() []string {
	return namesOf(slices.DeleteFunc(store.Kinds(), func(k *store.Kind) bool { return k.About.Flag != "" }))
}

func (s *shapeFlags) register(cmd *cobra.Command) {
	s.registerSizing(cmd, namedKinds()...)
	s.flags.Var(&s.bits, "bits", "filters: set the size to `M` bits or counters; use this instead of --fp-rate")
	s.flags.Var(&s.hashes, "hashes", "filters: use `K` bits or counters for each key; requires --bits")
	s.flags.Var(&s.seed, "seed", "filters: the hash seed: a number `N`, or random (default 0; with --ttl, random)")
	s.flags.Var(choiceFlag{textFlag{&s.keys}, filterKeyForms}, "keys", "filters: the key `FORM`, which says how text is converted to a key: "+keyFormsHelp)
	s.flags.Var(&s.values, "range", "bitmaps, counter maps: the `RANGE` of values: "+rangeHelp)
	s.flags.Var(s.labels, "label", "store the note `KEY=VALUE` in the file; may be repeated")
	s.flags.BoolVar(&s.sparse, "sparse", false, "allocate disk space only as the file is written")
	completeWith(cmd, "keys", filterKeyForms...)
	completeWith(cmd, "range", rangeNames...)
	completeWith(cmd, "seed", "random")
	s.flags.VisitAll(func(f *pflag.Flag) { s.names = append(s.names, f.Name) })
}

// gave reports whether any of the flags named was given.
func (s *shapeFlags) gave(names ...string) bool { return slices.ContainsFunc(names, s.flags.Changed) }

// covers reports whether the key form is one in which a key also matches its subdomains, or the addresses in its block.
func (s *shapeFlags) covers() bool { return filters.Covers(s.keys) }

// given reports whether any flag that describes the file was given.
func (s *shapeFlags) given() bool { return s.gave(s.names...) }

// check rejects flags that contradict each other or do not apply to the kind. Ignoring such a flag would produce a file
// that is not what the user expects.
func (s *shapeFlags) check() error {
	for _, name := range []string{"capacity", "fp-rate", "bits", "hashes", "layout", "seed", "keys", "except"} {
		if s.flags.Changed(name) && !s.kind.IsFilter() {
			return fmt.Errorf("--%s is for filters, and %s is exact; leave it out, and give its values with --range", name, s.kind.Noun())
		}
	}
	if err := s.checkVariety(); err != nil {
		return err
	}
	switch {
	case s.flags.Changed("range") && s.kind.IsFilter():
		return errors.New("--range is not for filters; add --kind bitmap or --kind counters")
	case s.width.N != 0 && !s.row().Can(kind.Count):
		return fmt.Errorf("--width is for counters, and %s has none; give --kind counting or --kind counters", s.kind.Noun())
	case s.width.N != 0 && s.kind.CheckWidth(int(s.width.N)) != nil:
		return fmt.Errorf("--%w", s.kind.CheckWidth(int(s.width.N)))
	case s.keys == format.Decimal || s.keys == format.IPv4:
		return fmt.Errorf("--keys %v is not for filters; use text, or give --kind bitmap and a --range", s.keys)
	case s.covers() && s.gave("except"):
		return fmt.Errorf("--except does not go with --keys %v, since nobody can list all that lies below an entry; keep the exceptions in a second file", s.keys)
	case s.bits.N != 0 && s.flags.Changed("fp-rate"):
		return errors.New("--bits and --fp-rate both set the size; give one of them")
	case s.slices.N != 0 && s.window == 0:
		return errors.New("--slices goes with --window; give both, or neither")
	case s.bits.N == 0 && s.hashes.N != 0:
		return errors.New("--hashes goes with --bits; give both, or let --fp-rate choose them")
	}
	return nil
}

// checkVariety is the part of check for the kinds that are selected by flags of their own, such as --grow.
func (s *shapeFlags) checkVariety() error {
	if flag := store.KindOf(s.kind).About.Flag; flag != "" {
		return fmt.Errorf("--kind %v: for %s, give %s instead", s.kind, s.kind.Noun(), flag)
	}
	k := s.row()
	switch {
	case k.About.Flag == "":
		return nil
	case s.kind != format.Bloom:
		return fmt.Errorf("%s does not go with --kind %v; leave one of them out", k.About.Flag, s.kind)
	case !slices.Contains(k.Layouts(), s.layout):
		return fmt.Errorf("%s does not go with --layout %v; leave one of them out", k.About.Flag, s.layout)
	}
	if chosen := kind.Chosen[format.Kind](s.settings()); len(chosen) > 1 {
		return fmt.Errorf("%s does not go with %s; leave one of them out", k.About.Flag, kind.Of(chosen[1]).Flag)
	}
	for _, name := range k.About.Unsuited {
		if s.flags.Changed(name) {
			return fmt.Errorf("%s does not go with --%s; leave one of them out", k.About.Flag, name)
		}
	}
	return nil
}

// need returns nil if the kind that the flags select has the ability a, and otherwise an error that says why it does
// not.
func (s *shapeFlags) need(a kind.Ability) error {
	if err := s.row().Refusal(a); err != nil {
		return fmt.Errorf("%s: %w", s.row().About.Flag, err)
	}
	return nil
}

// lacksCapacity reports whether the flags describe a filter whose size cannot be computed without a --capacity.
func (s *shapeFlags) lacksCapacity() bool {
	return s.kind.IsFilter() && !s.row().Can(kind.SizeItself) && s.capacity.N == 0 && (s.hashes.N == 0 || s.covers())
}

// adviseOnSpace adds advice to a "no space" error for a bitmap or counter map, whose size depends on its range.
func (s *shapeFlags) adviseOnSpace(err error) error {
	if errors.Is(err, syscall.ENOSPC) && !s.kind.IsFilter() && !s.sparse {
		return fmt.Errorf("%w; give --sparse, to take space only as it is written, or a smaller --range", err)
	}
	return err
}

// row returns the kind that a flag such as --grow selects, or else the kind that --kind names.
func (s *shapeFlags) row() *store.Kind {
	return store.KindOf(append(kind.Chosen[format.Kind](s.settings()), s.kind)[0])
}

func (s *shapeFlags) shape() store.Shape {
	return store.Shape{Filter: s.filterConfig(), Integers: s.integerConfig()}
}

// warnOfPoorSize warns if the layout's hashing performs badly at the size that --bits gives.
func warnOfPoorSize(c bloomfile.Config) {
	if better, found := store.BetterSize(c); found {
		terminal.Warn(fmt.Sprintf("the %v layout does badly on --bits %d: it has several times the false positives of --bits %d; give that, unless the size must match another filter's",
			c.Layout, c.Bits, better))
	}
}

func (s *shapeFlags) keyForm() format.KeyForm {
	if s.kind.IsFilter() {
		return s.keys
	}
	return s.values.Keys
}

func (s *shapeFlags) filterConfig() bloomfile.Config {
	c := store.ShapeOf(s.settings()).Filter
	c.Seed, c.Keys, c.Labels, c.Sparse = uint64(s.seed), s.keys, s.labels, s.sparse
	return c
}

func (s *shapeFlags) settings() kind.Settings {
	c := kind.Settings{
		Capacity: s.capacity.N, Bits: s.bits.N, Hashes: int(s.hashes.N), Width: int(s.width.N),
		Layout: uint8(s.layout), Grow: s.grow, Window: s.window.Value(), TTL: s.ttl.Value(), Slices: int(s.slices.N),
	}
	if c.Bits == 0 && (c.TTL == 0 || s.gave("fp-rate")) { // A TTL filter's rate is fixed, so the default rate does not apply.
		if c.FPRate = float64(s.rate); s.covers() && !s.gave("fp-rate") {
			c.FPRate = lowRate
		}
	}
	if c.Width == 0 {
		c.Width = s.kind.Widths()[0] // Config.Plan recognises a counting filter by its width.
	}
	return c
}

func (s *shapeFlags) integerConfig() mmbits.Config {
	c := s.values.config()
	c.Width, c.Labels, c.Sparse = int(s.width.N), s.labels, s.sparse
	return c
}
