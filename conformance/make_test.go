package conformance

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/mmbits"
)

var add = flag.Bool("add", false, "make the cases that the manifest lacks")

// start is when the keys of the live files are added.
const start = 1767225600 // 2026-01-01

// A maker adds cases to a manifest. The expected count of a key that it added is checked
// against what it did. Those of other keys are the library's, and the other implementations check them.
type maker struct {
	*testing.T
	manifest
}

func TestAddMissingCases(t *testing.T) {
	if !*add {
		t.Skip("it changes the folder, so it needs -add")
	}
	m := &maker{t, load(t)}
	m.soundFiles()
	m.damagedFiles()
	m.sizes()
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	lines := func(name string, n int, entry func(i int) error) { // Each entry has a line of its own.
		fmt.Fprintf(&out, "%q: [\n", name)
		for i := range n {
			check(t, entry(i))
			if i < n-1 {
				out.Truncate(out.Len() - 1)
				out.WriteString(",\n")
			}
		}
	}
	out.WriteString("{")
	lines("files", len(m.Files), func(i int) error { return encoder.Encode(m.Files[i]) })
	out.WriteString("],\n")
	lines("sizes", len(m.Sizes), func(i int) error { return encoder.Encode(m.Sizes[i]) })
	check(t, os.WriteFile("manifest.json", append(out.Bytes(), "]}\n"...), 0o600))
}

func (m *maker) has(name string) bool {
	return slices.ContainsFunc(m.Files, func(c fileCase) bool { return c.File == name+".bits" })
}

func numbered(pattern string, from, to int) (texts []string) {
	for i := from; i < to; i++ {
		texts = append(texts, fmt.Sprintf(pattern, i))
	}
	return texts
}

func (m *maker) batch(p keys.Parser, texts []string) *keys.Batch {
	var given [][]byte
	for _, text := range texts {
		given = append(given, []byte(text))
	}
	b := new(keys.Batch)
	check(m.T, p.Parse(b, given, keys.ToStore))
	return b
}

// addAt adds texts to the live file at path, at a time.
func (m *maker) addAt(path string, seconds int64, texts []string) {
	f, err := store.Open(path, bloomfile.Writable(), clockAt(seconds))
	check(m.T, err)
	check(m.T, errors.Join(f.Add(m.batch(f, texts)), f.Close()))
}

// A recipe makes a sound file. It is sealed if its name does not say "live".
type recipe struct {
	kind            format.Kind
	shape           store.Shape
	members, others []string // up to 20 members, and all the others, are asked about
	bad             []string
	later           func(path string) (at int64) // changes a live file, and returns when to ask
}

func (m *maker) make(name string, r recipe) {
	if m.has(name) {
		return
	}
	c, k := fileCase{File: name + ".bits", At: start, Counts: map[string]uint64{}, Bad: r.bad}, store.KindOf(r.kind)
	if live := strings.Contains(name, "live"); live || !k.Can(kind.Build) {
		h, err := k.Create(c.path(), r.shape)
		check(m.T, err)
		check(m.T, h.Close())
		if m.addAt(c.path(), start, r.members); r.later != nil {
			c.At = r.later(c.path())
		}
		if !live {
			h, err = k.Open(c.path(), bloomfile.Writable(), clockAt(c.At))
			check(m.T, err)
			check(m.T, errors.Join(h.Seal(), h.Close()))
		}
	} else {
		b, err := k.NewBuilder(c.path(), r.shape)
		check(m.T, err)
		if check(m.T, b.Add(m.batch(b, r.members))); r.shape.Filter.Allowlist {
			check(m.T, b.Except(m.batch(b, r.others)))
		}
		check(m.T, b.Commit())
	}
	f, err := store.Open(c.path(), clockAt(c.At))
	check(m.T, err)
	defer f.Close()
	if c.Kind, c.Keys = f.Kind.String(), f.Header.Keys.String(); k.IsFilter() {
		c.Layout = f.Header.Layout.String()
	}
	for i, text := range slices.Concat(r.members, r.others) {
		n, err := count(f, text)
		if err != nil || n == 0 && i < len(r.members) {
			m.Fatalf("%s: %q has the count %d: %v", name, text, n, err)
		}
		if i >= len(r.members) || i%(len(r.members)/20+1) == 0 {
			c.Counts[text] = n
		}
	}
	m.Files = append(m.Files, c)
}

func (m *maker) filter(name string, k format.Kind, c bloomfile.Config, members int) {
	m.make(name, recipe{kind: k, shape: store.Shape{Filter: c}, members: append(numbered("key %d", 0, members), "key 0", "key 0"), others: numbered("other %d", 0, 40)})
}

func (m *maker) soundFiles() {
	// Most are so full that a good share of the other keys are false positives, which tests their positions too.
	for _, layout := range format.Bloom.Layouts() {
		m.filter("bloom-"+layout.String(), format.Bloom, bloomfile.Config{Layout: layout, Bits: 32768, Hashes: 3}, 13000)
	}
	m.filter("bloom-live-seed", format.Bloom, bloomfile.Config{Bits: 65536, Hashes: 8, Seed: 1<<63 + 5, Labels: map[string]string{"a": "b=c", "é": ""}}, 16000)
	m.filter("bloom-three-lines", format.Bloom, bloomfile.Config{Bits: 65536, Hashes: 19, Seed: 42}, 10000)
	m.filter("bloom-classic-odd", format.Bloom, bloomfile.Config{Layout: format.Classic, Bits: 101, Hashes: 9, Seed: 3}, 20)
	m.filter("bloom-allowlist", format.Bloom, bloomfile.Config{Bits: 32768, Hashes: 2, Allowlist: true}, 20000)
	m.filter("ribbon", format.RibbonFilter, bloomfile.Config{Layout: format.Ribbon, Bits: 65536, Seed: 9}, 30000)
	m.filter("ribbon-allowlist", format.RibbonFilter, bloomfile.Config{Layout: format.Ribbon, FPRate: 0.2, Allowlist: true}, 9000)
	m.filter("ribbon-few", format.RibbonFilter, bloomfile.Config{Layout: format.Ribbon, FPRate: 1e-9}, 10)
	m.filter("growing-live", format.Growing, bloomfile.Config{Grow: true, Capacity: 1, FPRate: 0.9}, 20000)
	m.filter("growing-two-lines", format.Growing, bloomfile.Config{Grow: true, Capacity: 600, FPRate: 1e-6, Seed: 1}, 2000)
	for _, width := range format.Counting.Widths() {
		m.filter(fmt.Sprint("counting-", width), format.Counting, bloomfile.Config{Layout: format.Classic, Bits: 99, Hashes: 4, Width: width}, 60)
	}
	m.filter("counting-live-paged", format.Counting, bloomfile.Config{Bits: 32768, Hashes: 10}, 9000)
	m.make("growing-live-cut-off", recipe{
		kind: format.Growing, shape: store.Shape{Filter: bloomfile.Config{Grow: true, Capacity: 1, FPRate: 0.01}}, members: []string{"a"}, others: []string{"b"},
		later: func(path string) int64 { check(m.T, os.Truncate(path, 3*4096+512)); return start },
	})
	m.timedFiles()
	m.ttlFiles()
	m.keyForms()
	m.integerFiles()
}

func (m *maker) timedFiles() {
	window := store.Shape{Filter: bloomfile.Config{Window: time.Hour, Capacity: 100, FPRate: 1e-4}}
	m.make("expiring-live", recipe{
		kind: format.Expiring, shape: window, members: []string{"renewed"}, others: []string{"early", "late", "never"},
		later: func(path string) int64 {
			m.addAt(path, start, []string{"early"})
			m.addAt(path, start+1800, []string{"renewed"})
			m.addAt(path, start+3600, []string{"late"})
			return start + 5400
		},
	})
	m.make("expiring", recipe{
		kind: format.Expiring, shape: window, others: []string{"early", "late"},
		later: func(path string) int64 {
			m.addAt(path, start, []string{"early"})
			m.addAt(path, start+1800, []string{"late"})
			return start + 5400
		},
	})
	m.damage("sealed-without-its-flag", "expiring", "corrupt", false, set(12, 0))
	m.damage("live-with-the-flag-of-sealed", "expiring-live", "newer format", false, set(12, 1))
	m.make("expiring-live-wrong-clock", recipe{
		kind: format.Expiring, shape: window, members: nil, others: []string{"from the future", "early", "late"},
		later: func(path string) int64 {
			m.addAt(path, start+1e8, []string{"from the future"})
			m.addAt(path, start+1800, []string{"early"})
			m.addAt(path, start+7200, []string{"late"})
			return start + 7200
		},
	})
}

func (m *maker) ttlFiles() {
	r := recipe{
		kind: format.TTLFilter, shape: store.Shape{Filter: bloomfile.Config{TTL: time.Hour, Capacity: 1, Seed: 5}},
		others: append(numbered("key %d", 1190, 1210), "expired", "one second left", "for ever", "removed", "claimed", "done", "never"),
		later: func(path string) int64 {
			m.addAt(path, start, append(numbered("key %d", 0, 1200), "expired"))
			m.addAt(path, start+1, append(numbered("key %d", 1200, 2000), "one second left", "removed"))
			f, err := bloomfile.OpenTTL(path, bloomfile.Writable(), clockAt(start+3000))
			check(m.T, err)
			_, errAdd := f.AddStringFor("for ever", bloomfile.Forever)
			_, errRemove := f.RemoveString("removed")
			_, errClaim := f.ClaimString("claimed", time.Hour)
			claim, err := f.ClaimString("done", time.Hour)
			check(m.T, errors.Join(errAdd, errRemove, errClaim, err))
			check(m.T, errors.Join(claim.Done(), f.Close()))
			return start + 3600
		},
	}
	m.make("ttl-live", r)
	m.make("ttl", r)
	m.damage("ttl", "ttl-live", "corrupt", false, set(87, 0x80))
	m.damage("buckets", "ttl-live", "corrupt", false, set(28, 3))
}

func (m *maker) keyForms() {
	digest := func(bytes int) string { return strings.Repeat("9F", bytes-1) + "0a" }
	type texts struct{ members, others, bad []string }
	forms := map[format.KeyForm]texts{
		format.Text:     {[]string{"Zebra", "größe", "", strings.Repeat("long ", 60)}, []string{"zebra", " Zebra"}, nil},
		format.Lower:    {[]string{"Zebra", "Ä"}, []string{"ZEBRA", "ä"}, nil},
		format.Upper:    {[]string{"Zebra", "ä"}, []string{"zebra", "Ä"}, nil},
		format.Hex:      {[]string{"00fF", ""}, []string{" 00Ff\t", "ff"}, []string{"f", "0x00", "00 ff"}},
		format.Int32LE:  {[]string{"-2147483648", "7"}, []string{" +007 ", "8"}, []string{"2147483648", "7.0", "-"}},
		format.Int64LE:  {[]string{"-9223372036854775808", "0"}, []string{"-0", "1"}, []string{"9223372036854775808", "1 2"}},
		format.Uint64LE: {[]string{"18446744073709551615", "7"}, []string{"+7", "8"}, []string{"18446744073709551616", "-1"}},
		format.UTF16LE:  {[]string{"pässword", "斑🦓"}, []string{"password"}, nil},
	}
	forms[format.Domain] = texts{
		[]string{"Ads.Example.com.", "*.b.example", "._c.example", "zip"},
		[]string{
			" X.ADS.example.com\t", "example.com", "bads.example.com", "b.example", "_c.example", "a.b.zip", "b.example:443", "b.example/x", "x+y@b.example",
			"https://u:p@x.b.example:8443/@d.example", `http://d.example\@b.example`, "//b.example#x", "http://[::1]/", "192.0.2.1", ".",
		},
		[]string{
			"", "a..zip", "a b.zip", "a.*.zip", "a.1", "b.example:http", "d.example/@b.example",
			"x@b.example|y@d.example", "b.example,y@d.example", "b.example;y@d.example", "b.example y@d.example", "b.example?y@d.example", "b.example\\y@d.example",
			strings.Repeat("a.", 126) + "zip",
		},
	}
	forms[format.IP] = texts{
		[]string{"192.0.2.9/23", "198.051.100.007", "203.0.113.15 - 203.0.113.33", "10.0.0.0/255.240.0.0", "2001:DB8::/33", "::ffff:0:0/96", "::ffff:172.16.0.0/120", "fe80::1-fe80::1:0"},
		[]string{
			"192.0.1.255", "192.0.3.255", "192.0.4.0", "198.51.100.7:80", "::ffff:198.51.100.7", "::ffff:c633:6408", "203.0.113.14", "203.0.113.20", "203.0.113.34",
			"10.15.255.255", "10.16.0.0", "172.16.0.9", "[2001:db8:7fff::1]:443", "2001:db8:8000::", "fe80::2%eth0", "fe80::", "http://[fe80::ffff]/x", "c000:200::",
			"192.0.2.128/25", "192.0.0.0/22", "::/0",
		},
		[]string{"", "a.example", "192.0.2", "192.0.2.01", "192.0.2.0/33", "::/129", "1::2::3", "::2-::1", "192.0.2.1-::1", "10.0.0.0/255.0.255.0"},
	}
	for _, form := range []format.KeyForm{format.MD5, format.SHA1, format.SHA256, format.NTLM} {
		d, tag := digest(form.KeySize()), strings.ToUpper(form.String())
		forms[form] = texts{
			[]string{d},
			[]string{strings.ToLower(d) + ":12", "\\" + d + "  a file", tag + " (a (1) = b) = " + d, "(stdin)= " + d, "0" + d[1:]},
			[]string{d[2:], d + "00", d + ":x", "CRC (a) = " + d},
		}
	}
	for _, form := range slices.Sorted(maps.Keys(forms)) {
		shape := store.Shape{Filter: bloomfile.Config{Layout: format.Classic, Capacity: 10, FPRate: 1e-9, Keys: form}}
		m.make("keys-"+form.String(), recipe{kind: format.Bloom, shape: shape, members: forms[form].members, others: forms[form].others, bad: forms[form].bad})
	}
}

func (m *maker) integerFiles() {
	values := recipe{
		kind: format.Bitmap, shape: store.Shape{Integers: mmbits.Config{Min: -5, Max: 200}},
		members: []string{"-5", "58", "59", "59", "59", "59", "59", "200"}, others: []string{"-6", "0", " +059 ", "201", "99999999999999999999"}, bad: []string{"x", "1.5"},
	}
	m.make("bitmap", values)
	m.make("bitmap-live", values)
	for _, width := range format.Counters.Widths() {
		values.kind, values.shape.Integers.Width = format.Counters, width
		m.make(fmt.Sprint("counters-", width), values)
	}
	m.make("bitmap-ipv4", recipe{
		kind: format.Bitmap, shape: store.Shape{Integers: mmbits.Config{Min: 192<<24 | 2<<8, Max: 192<<24 | 2<<8 | 255, Keys: format.IPv4}},
		members: []string{"192.0.2.0", "192.0.2.255"}, others: []string{"192.0.2.1", "192.0.3.0"}, bad: []string{"192.0.2", "192.0.2.01", "192.0.2.256"},
	})
}

// damage adds a case that is a sound one with a change.
func (m *maker) damage(name, sound, cause string, opens bool, change func(file []byte) []byte) {
	if c := (fileCase{File: "bad-" + name + ".bits", Error: cause, Opens: opens}); !m.has("bad-" + name) {
		file, err := os.ReadFile(filepath.Join("files", sound+".bits"))
		check(m.T, err)
		check(m.T, os.WriteFile(c.path(), change(file), 0o600))
		m.Files = append(m.Files, c)
	}
}

// flip returns a change of one byte, counted from the end if at is negative.
func flip(at int) func([]byte) []byte {
	return func(file []byte) []byte { file[(at+len(file))%len(file)] ^= 0x80; return file }
}

// set returns a change of a header field, after which the header's checksum is right again.
func set(at int, value ...byte) func([]byte) []byte {
	return func(file []byte) []byte {
		copy(file[at:], value)
		covered := slices.Clone(file[:format.HeaderSize])
		clear(covered[248:256])
		for count := format.CountOffset; count < format.HeaderSize && string(file[224:232]) != "SEALED!!"; count += 64 {
			clear(covered[count : count+8])
		}
		binary.LittleEndian.PutUint64(file[248:], xxh3.Hash(covered))
		return file
	}
}

func (m *maker) damagedFiles() {
	const small, newer, corrupt = "bloom-classic-odd", "newer format", "corrupt"
	resize := func(by int) func([]byte) []byte {
		return func(file []byte) []byte { return append(file, make([]byte, 512)...)[:len(file)+by] }
	}
	m.damage("empty", small, "not bitstore", false, func([]byte) []byte { return nil })
	m.damage("magic", small, "not bitstore", false, flip(0))
	m.damage("version", small, newer, false, set(8, 2))
	m.damage("read-flag", small, newer, false, set(15, 0x80))
	m.damage("kind", small, newer, false, set(24, 200))
	m.damage("layout", small, newer, false, set(25, 200))
	m.damage("key-form", small, newer, false, set(26, 200))
	m.damage("half-a-header", small, corrupt, false, func(file []byte) []byte { return file[:2000] })
	m.damage("header-checksum", small, corrupt, false, flip(40))
	m.damage("short", small, corrupt, false, resize(-1))
	m.damage("long", small, corrupt, false, resize(8))
	m.damage("last-word", small, corrupt, false, flip(-1))
	m.damage("state", small, corrupt, false, set(224, 'X'))
	m.damage("width", small, corrupt, false, set(27, 2))
	m.damage("no-hashes", small, corrupt, false, set(28, 0))
	m.damage("256-hashes", small, corrupt, false, set(28, 0, 1))
	m.damage("no-cells", small, corrupt, false, set(32, 0))
	m.damage("huge", small, corrupt, false, set(39, 0x7f))
	m.damage("not-whole-pages", small, corrupt, false, set(25, 0))
	m.damage("rate", small, corrupt, false, set(70, 0xf8, 0x7f))
	m.damage("key-form-of-a-bitmap", small, corrupt, false, set(26, 16))
	m.damage("counting-domains", "counting-4", corrupt, false, set(26, 12))
	m.damage("addresses-with-an-allowlist", "bloom-allowlist", corrupt, false, set(26, 13))
	m.damage("labels", small, corrupt, false, set(256, 3, 0, 'a', 'b', 'c'))
	m.damage("section-size", small, corrupt, false, set(128, 1, 0, 0, 0, 0, 0, 0, 0, 0xf0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff))
	m.damage("range", "bitmap", corrupt, false, set(48, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f))
	m.damage("slices", "expiring-live", corrupt, false, set(88, 0))
	m.damage("mark", "growing-live-cut-off", corrupt, false, flip(3*4096-9))
	m.damage("stages", "growing-live-cut-off", corrupt, false, flip(4032))
	m.damage("part-of-a-sector", "growing-live-cut-off", corrupt, false, resize(8))
	m.damage("sealed-and-longer", "growing-two-lines", corrupt, false, resize(512))
	m.damage("content", small, corrupt, true, flip(4096))
	m.damage("allowlist", "bloom-allowlist", corrupt, true, flip(-9))
	m.damage("past-the-last-cell", "bitmap-live", corrupt, true, flip(-9))
}

func (m *maker) sizes() {
	for _, capacity := range []uint64{1, 307, 308, 10_000_000_000} {
		if c := sized(m.T, sizeCase{Kind: format.TTLFilter, Capacity: capacity}); !slices.Contains(m.Sizes, c) {
			m.Sizes = append(m.Sizes, c)
		}
	}
	for _, c := range []sizeCase{{Kind: format.Bloom}, {Kind: format.Bloom, Layout: format.Classic}, {Kind: format.Growing}, {Kind: format.Expiring}} {
		for _, c.Capacity = range []uint64{1, 1000, 100_000, 1_000_000, 123_456_789, 10_000_000_000} {
			for _, c.Rate = range []float64{0.5, 0.01, 1e-3, 3e-5, 1e-9, 1e-15} {
				if c := sized(m.T, c); !slices.Contains(m.Sizes, c) {
					m.Sizes = append(m.Sizes, c)
				}
			}
		}
	}
}
