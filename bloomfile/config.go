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
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Layout selects how a filter maps a key to bit positions. Package format also defines the layouts
// of other libraries.
type Layout = format.Layout

// The native layouts.
const (
	Paged   = format.Paged   // a key touches one page and few cache lines; up to 12% larger than Classic
	Classic = format.Classic // a key touches k positions anywhere in the file; smaller than Paged, but the slowest

	// Ribbon selects a ribbon filter, for a set that never changes. It is a third smaller than a
	// Paged filter, and a key touches one page. Only [NewBuilder] and [NewSharding] can create one.
	// Capacity may be omitted for NewBuilder, which then counts the distinct keys. Hashes must not
	// be set. A ribbon filter cannot be written to, unsealed or combined.
	Ribbon = format.Ribbon
)

// KeyForm selects how text is converted to a key. It is recorded in the file.
type KeyForm = format.KeyForm

// The key forms. Lower, Upper, Domain and IP apply to every call. The other forms convert only
// string arguments: a []byte argument is used as the key without conversion.
const (
	Text     = format.Text     // the bytes as they are
	Lower    = format.Lower    // ASCII letters folded to lower case
	Upper    = format.Upper    // ASCII letters folded to upper case
	Hex      = format.Hex      // hexadecimal digits of either case, decoded
	Int32LE  = format.Int32LE  // a decimal int32, as 4 little-endian bytes
	Int64LE  = format.Int64LE  // a decimal int64, as 8 little-endian bytes
	UTF16LE  = format.UTF16LE  // UTF-8 text, as little-endian UTF-16
	Uint64LE = format.Uint64LE // a decimal uint64, as 8 little-endian bytes

	// In the digest forms, a key is a string of hex digits of exactly the digest's length, or a
	// []byte that holds the digest. Any other key returns [ErrBadKey]. [format.KeyForm.AppendSum]
	// computes the digest of a password.
	MD5    = format.MD5
	SHA1   = format.SHA1
	SHA256 = format.SHA256
	NTLM   = format.NTLM

	// Domain is for lists of domain names. An entry also matches its subdomains, so Has looks up
	// the name and each of its parent domains. All other calls affect only the exact entry. Letter
	// case, a final dot and a leading "*." or "." are ignored, in both strings and byte slices.
	// Names must be ASCII. Has also accepts a URL, a host:port or an e-mail address, and reports a
	// host that is an IP address as absent.
	//
	// With Domain and IP, FPRate is the false-positive rate for each parent domain or enclosing
	// prefix that a lookup checks. It defaults to 1e-9 and must not exceed 1e-6, except that a TTL
	// filter always has its own rate. Neither form can be used with a counting filter, another
	// library's layout or an allowlist: the error is [ErrBadConfig].
	Domain = format.Domain

	// IP is for lists of IPv4 and IPv6 addresses. A string is an address, a block such as
	// "2001:db8::/32", or a range such as "192.0.2.5-192.0.2.9". A []byte is a single address of 4
	// or 16 bytes, and is never parsed as text. Has also accepts an address with a port, in
	// brackets or in a URL.
	//
	// A block is added or removed as its [Prefixes], one at a time, and counts as new if any of
	// them is new, so two callers that add the same block may both be told that it is new. Has
	// finds an address if it lies in a prefix that was added. It finds a block if each of the
	// block's prefixes lies within a prefix that was added.
	IP = format.IP
)

// Config describes a new filter. Specify its size with Capacity and FPRate, with Bits and Hashes,
// or with Capacity and Bits. The zero value of every other field is a good default.
//
// Grow, Window, TTL and the [Ribbon] layout each select a different kind of filter. Setting more
// than one of them, or any of them for a counting filter, returns [ErrBadConfig]. Growing, expiring
// and TTL filters must use the Paged layout, and do not accept Bits or Hashes.
type Config struct {
	// Capacity is the number of distinct keys that the filter is sized for.
	Capacity uint64
	// FPRate is the false-positive rate at Capacity, above 0 and below 1. It has no default, except
	// with the key forms [Domain] and [IP], and in a TTL filter.
	FPRate float64
	// Grow selects a growing filter, which adds stages to its file as it fills, and so stays within
	// FPRate however many keys are added. Capacity then sizes only the first stage, and defaults to
	// 100,000. A growing filter needs two to four times the space of a filter that was created at
	// the right size.
	Grow bool
	// Window selects an expiring filter, which forgets each key this long after its last Add, or
	// slightly later. Capacity is then the maximum number of distinct keys in any one Window. An
	// expiring filter needs nearly five times the space of a filter that never forgets.
	Window time.Duration
	// Slices is the number of time slices in a Window, from 1 to 30. Keys expire at most
	// Window/Slices late, and the file size is proportional to Slices + 2. The default is 2.
	Slices int

	// TTL selects a TTL filter, in which Add keeps a key for this long. It may be [Forever]. See
	// [TTLFilter]. Capacity is then only a hint of how many keys are present at once, and defaults
	// to 100,000. FPRate may be omitted, and must not be below 1e-8. If Seed is 0, a random seed is
	// used.
	TTL time.Duration

	// Bits is m: the number of bits, or the number of counters in a counting filter. The paged
	// layout rounds it up to a multiple of 32768.
	Bits uint64
	// Hashes is k: the number of positions per key, from 1 to 255. It is used together with Bits.
	// The default is the best value for Capacity.
	Hashes int

	// Layout selects how keys are mapped to positions. The default is Paged.
	Layout Layout
	// Seed seeds the hash function. The default, 0, makes builds reproducible.
	Seed uint64
	// Keys selects how text is converted to a key. The default is Text.
	Keys KeyForm
	// Width is the number of bits per counter in a counting filter: 4, 8 or 16. The default is 4.
	Width int
	// Labels are notes that are stored in the header. They have 1792 bytes in total, and each label
	// uses the length of its key and value plus 3 bytes. A key must not be empty or contain '='.
	// The default is no labels.
	Labels map[string]string

	// Sparse allocates disk blocks only when they are first written, so a later write may fail
	// because the disk is full. By default all blocks are reserved when the file is created.
	Sparse bool
	// Perm is the file's exact permission mode. The default is the mode of the file that it
	// replaces, or 0666 minus the umask for a new file.
	Perm fs.FileMode

	// Allowlist enables [Builder.Except], and costs 16 bytes of temporary disk space for each key
	// added. Only a Builder can create an allowlist: the other constructors return [ErrBadConfig].
	// The default is no allowlist.
	Allowlist bool
	// Memory is the approximate number of bytes that a Builder may use. A larger filter is built
	// through a temporary file. The Builder needs more than this for an allowlist, or for a filter
	// hundreds of times this size. The default is half of the available memory.
	Memory uint64
}

// chosen returns the kinds that c selects instead of a plain Bloom filter.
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

// check rejects settings that conflict with each other or with the kind k.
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
	if c.TTL != 0 && c.Seed == 0 { // An attacker who knows the seed can choose keys that fill one page.
		h.Seed = randomSeed()
	}
	if filter.Covers(c.Keys) && c.FPRate == 0 && c.Bits == 0 && c.TTL == 0 {
		h.FPRate = coveringRate
	}
	err := cmp.Or(c.check(k), k.CheckWidth(width))
	if err == nil {
		err = families[k].Size(&h, c.Bits, c.Hashes)
	}
	if err == nil {
		_, err = h.Encode()
	}
	if err == nil && filter.Covers(c.Keys) {
		err = c.checkCovering(&h)
	}
	return h, mapped.Classify(ErrBadConfig, err)
}

// checkCovering rejects settings that would make false positives likely with Domain or IP keys,
// where one false positive matches a whole subtree of names or addresses.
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
	if rate > filter.MostCoveringRate && c.TTL == 0 {
		return fmt.Errorf("a false-positive rate of %.3g is too high for %v keys, where one false positive covers all that is below it; the most is 1e-6", rate, c.Keys)
	}
	return nil
}

// randomSeed returns a seed below 2^53, because JSON readers such as jq round larger numbers.
func randomSeed() uint64 { return 1 + rand.Uint64N(1<<53-1) }

func (c Config) storage() mapped.Storage { return mapped.Storage{Sparse: c.Sparse, Perm: c.Perm} }

// settings lists the settings that must be equal for two filters to map each key to the same
// positions.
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

// checkAgainst returns an ErrIncompatible unless the file's header, has, matches want, the header
// that c describes. The error names the setting in the terms that the caller used.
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
