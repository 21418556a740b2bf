package bloomfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Layout says how a filter turns a key into positions. Package format also
// names the layouts of other libraries.
type Layout = format.Layout

// The native layouts.
const (
	Paged   = format.Paged   // a key touches one page and few cache lines; up to 12% larger than Classic
	Classic = format.Classic // a key touches k places anywhere; the smallest, and the slowest

	// Ribbon is for a filter that never changes: it is a third smaller than Paged, and a
	// key touches one page. Only [NewBuilder] makes one. Its Capacity may be left out,
	// and is then the number of distinct keys. It takes no Hashes, and does not combine.
	Ribbon = format.Ribbon
)

// KeyForm says how text becomes a key. The file records it.
type KeyForm = format.KeyForm

// The key forms. Lower, Upper, Domain and IP apply in every call. The others apply to
// strings only: a []byte is taken to be the key already.
const (
	Text     = format.Text     // the bytes as they are
	Lower    = format.Lower    // ASCII letters folded to lower case
	Upper    = format.Upper    // ASCII letters folded to upper case
	Hex      = format.Hex      // hexadecimal digits of either case, decoded
	Int32LE  = format.Int32LE  // a decimal int32, as 4 little-endian bytes
	Int64LE  = format.Int64LE  // a decimal int64, as 8 little-endian bytes
	UTF16LE  = format.UTF16LE  // UTF-8 text, as little-endian UTF-16
	Uint64LE = format.Uint64LE // a decimal uint64, as 8 little-endian bytes

	// A digest is given as hex of exactly its length, or as that many bytes; any other
	// key is an [ErrBadKey]. [format.KeyForm.AppendSum] makes one of a password.
	MD5    = format.MD5
	SHA1   = format.SHA1
	SHA256 = format.SHA256
	NTLM   = format.NTLM

	// Domain is for lists of domain names. An entry covers the names below it, so Has also asks
	// about a name's ancestors; all other calls concern the entry itself. Letter case, a final dot and a leading
	// "*." or "." make no difference, in a string or a []byte. Names must be ASCII. Has also takes a URL,
	// a host:port or an e-mail address, and a host that is an IP address is absent.
	//
	// Under Domain and IP, FPRate is the rate for each ancestor. It is 1e-9 by default, and must
	// not be above 1e-6. Counting filters, other libraries' layouts and allowlists refuse both forms.
	Domain = format.Domain

	// IP is for lists of IPv4 and IPv6 addresses. A string is an address, a block such as
	// "2001:db8::/32", or a range such as "192.0.2.5-192.0.2.9". A []byte is one address of 4 or 16 bytes,
	// and never text. Has also takes an address with a port, in brackets or in a URL.
	//
	// A block is added and removed as its [Prefixes], one by one, and is new if any of them is. Has finds an
	// address in any prefix that was added, and a block if each of its prefixes lies within one that was.
	IP = format.IP
)

// Config describes a new filter. Give its size as Capacity and FPRate, as Bits
// and Hashes, or as Capacity and Bits. For the rest, zero is a good default.
type Config struct {
	// Capacity is the number of distinct keys that the filter is meant for.
	Capacity uint64
	// FPRate is the false-positive rate at Capacity, above 0 and below 1. It has no default,
	// except under [Domain] and [IP].
	FPRate float64
	// Grow has the filter lengthen its file as it fills, and so keep to FPRate however many
	// keys come. Capacity is then only the first stage's; the default is 100,000. It takes
	// two to four times the space of a filter that was made at the right size.
	Grow bool
	// Window has the filter forget each key this long after its last Add, or a
	// little later. Capacity is then the most distinct keys in any one Window. It takes
	// nearly five times the space of a filter that never forgets.
	Window time.Duration
	// Slices goes with Window: a key is gone Window/Slices after its Window. It is 1 to
	// 30, and the file's size is in proportion to Slices + 2. The default is 2.
	Slices int

	// TTL makes a TTL filter, in which an Add keeps a key for this long, or [Forever]; see [TTLFilter].
	// Capacity is then only a hint of how many keys are present at once, 100,000 by default. FPRate
	// may be left out, and must not be below 1e-8. A Seed of 0 stands for a random one.
	TTL time.Duration

	// Bits is m, the number of bits, or of counters in a counting filter. The
	// paged layout rounds it up to a multiple of 32768.
	Bits uint64
	// Hashes is k, the positions per key, from 1 to 255. It goes with Bits. The
	// default is the best for Capacity.
	Hashes int

	// Layout is how keys become positions. The default is Paged.
	Layout Layout
	// Seed varies the hash. The default, 0, makes builds reproducible.
	Seed uint64
	// Keys is how text becomes a key. The default is Text.
	Keys KeyForm
	// Width is the bits in a counter of a counting filter: 4, 8 or 16. The default is 4.
	Width int
	// Labels are notes kept in the header: 1792 bytes in all, where each label costs
	// its key, its value and 3 bytes. A key may not be empty or contain '='.
	// The default is none.
	Labels map[string]string

	// Sparse takes disk blocks only as they are written, so a write may fail for
	// want of space. The default is to reserve them all at once.
	Sparse bool
	// Perm is the file's exact mode. The default is that of the file which it
	// replaces, or else 0666 less the umask.
	Perm fs.FileMode

	// Allowlist lets a Builder take [Builder.Except] keys, at the cost of 16 bytes
	// of temporary disk for each key added. The default is not to.
	Allowlist bool
	// Memory is roughly the bytes that a Builder may use; a larger filter goes
	// through a temporary file. It needs more for an allowlist, and for a filter
	// hundreds of times this size. The default is half of the memory that is available.
	Memory uint64
}

// chosen returns the kinds that c asks for in place of a plain filter.
func (c Config) chosen() []format.Kind {
	return kind.Chosen[format.Kind](kind.Settings{
		Capacity: c.Capacity, Bits: c.Bits, FPRate: c.FPRate, Hashes: c.Hashes, Width: c.Width, Slices: c.Slices,
		Layout: uint8(c.Layout), Grow: c.Grow, Window: c.Window, TTL: c.TTL,
	})
}

// kind returns the kind of file that c describes.
func (c Config) kind(counting bool) format.Kind {
	if counting {
		return format.Counting
	}
	return append(c.chosen(), format.Bloom)[0]
}

// check refuses settings that do not go with each other, or with the kind k.
func (c Config) check(k format.Kind) error {
	for _, other := range c.chosen() {
		if other != k {
			return fmt.Errorf("%s cannot %s", k.Noun(), kind.Of(other).Choice)
		}
	}
	switch {
	case c.Slices != 0 && c.Window == 0:
		return errors.New("a number of Slices needs a Window")
	case slices.Contains(k.Layouts(), c.Layout):
		return nil
	case strings.HasPrefix(c.Layout.String(), "unknown"):
		return fmt.Errorf("unknown layout %d", c.Layout)
	}
	return fmt.Errorf("%s cannot have the %v layout, only %s", k.Noun(), c.Layout, strings.Trim(fmt.Sprintf("%v", k.Layouts()), "[]"))
}

// header returns the valid header of a new file, or an ErrBadConfig.
func (c Config) header(counting bool) (format.Header, error) {
	k := c.kind(counting)
	width := cmp.Or(c.Width, k.Widths()[0])
	h := format.Header{
		Kind: k, Layout: c.Layout, Width: uint8(width), Seed: c.Seed, Keys: c.Keys,
		Capacity: c.Capacity, FPRate: c.FPRate, Window: c.Window, Slices: c.Slices, TTL: c.TTL, Labels: maps.Clone(c.Labels), ID: 1,
	}
	if c.TTL != 0 && c.Seed == 0 { // Whoever knows the seed can fill one page.
		h.Seed = randomSeed()
	}
	if covers(c.Keys) && c.FPRate == 0 && c.Bits == 0 && c.TTL == 0 {
		h.FPRate = coveringRate
	}
	err := cmp.Or(c.check(k), k.CheckWidth(width))
	if err == nil {
		err = families[k].Size(&h, c.Bits, c.Hashes)
	}
	if err == nil {
		_, err = h.Encode()
	}
	if err == nil && covers(c.Keys) {
		err = c.checkCovering(&h)
	}
	return h, mapped.Classify(ErrBadConfig, err)
}

// checkCovering refuses what would make a false positive likely where one takes a whole subtree with it.
func (c Config) checkCovering(h *format.Header) error {
	rate := h.FPRate
	switch {
	case c.Allowlist:
		return fmt.Errorf("a filter of %v keys cannot have an Allowlist, since nobody can list all that lies below an entry; keep exceptions in a second filter", c.Keys)
	case c.Bits != 0 && c.Capacity == 0:
		return fmt.Errorf("a filter of %v keys needs a Capacity beside its Bits, so that its rate is known", c.Keys)
	case c.Bits != 0:
		rate = families[h.Kind].Rate(h, c.Capacity)
	}
	if rate > mostCoveringRate && c.TTL == 0 {
		return fmt.Errorf("a false-positive rate of %.3g is too high for %v keys, where one false positive covers all that is below it; the most is 1e-6", rate, c.Keys)
	}
	return nil
}

// randomSeed returns a seed below 2^53, since readers of JSON, such as jq, round larger numbers.
func randomSeed() uint64 { return 1 + rand.Uint64N(1<<53-1) }

func (c Config) storage() mapped.Storage { return mapped.Storage{Sparse: c.Sparse, Perm: c.Perm} }

// settings lists what must agree for two filters to put each key in the same place.
func settings(h, other *format.Header) []mapped.Setting {
	return []mapped.Setting{
		mapped.Compare("layout", h.Layout, other.Layout),
		mapped.Compare("m (size)", h.M, other.M),
		mapped.Compare("k (hashes)", h.K, other.K),
		mapped.Compare("seed", h.Seed, other.Seed),
		mapped.Compare("key form", h.Keys, other.Keys),
		mapped.Compare("counter width", h.Width, other.Width),
	}
}

// checkAgainst returns an ErrIncompatible unless the file with header has is
// the one that c describes as want. It names the setting that the caller gave.
func (c Config) checkAgainst(has, want *format.Header) error {
	given := []mapped.Setting{
		mapped.Compare("Grow", has.Kind == format.Growing, c.Grow),
		mapped.Compare("Window", has.Window, want.Window),
		mapped.Compare("Slices", has.Slices, want.Slices),
		mapped.Compare("kind", has.Kind, want.Kind),
	}
	sized := *want
	switch {
	case c.TTL != 0: // A program may change its TTL and its capacity between starts.
		sized.M, sized.Seed = has.M, cmp.Or(c.Seed, has.Seed)
	case c.Grow: // The first stage's size no longer matters.
		given, sized.M, sized.K = append(given, mapped.Compare("FPRate", has.FPRate, want.FPRate)), has.M, has.K
	case c.Bits == 0 && has.FPRate != 0 && has.Layout == want.Layout && (has.M != want.M || has.K != want.K):
		given = append(given, mapped.Compare("Capacity", has.Capacity, want.Capacity), mapped.Compare("FPRate", has.FPRate, want.FPRate))
	}
	if err := mapped.Compatible("the Config", append(given, settings(has, &sized)...)...); err != nil {
		return fmt.Errorf("%w; a file keeps the settings that it was made with: give those, or use Open with Writable, or add the keys to a new file", err)
	}
	return nil
}
