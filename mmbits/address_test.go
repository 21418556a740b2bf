package mmbits

import (
	"errors"
	"io/fs"
	"math"
	"net/netip"
	"testing"

	"pgregory.net/rapid"
)

func inMemory(t tester, c Config) *Bitmap {
	t.Helper()
	b := got(New(c)).must(t)
	closeLater(t, &b.handle)
	return b
}

func TestAddresses(t *testing.T) {
	addr, prefix := netip.MustParseAddr, netip.MustParsePrefix
	b := inMemory(t, Config{Min: 10 << 24, Max: 10<<24 + 1<<16 - 1, Keys: IPv4})
	got(b.SetAddr(addr("::ffff:10.0.9.9"))).is(t, true)
	got(b.SetPrefix(prefix("10.0.1.77/24"))).is(t, 256)
	got(b.ClearPrefix(prefix("::ffff:10.0.1.0/121"))).is(t, 128)
	for text, want := range map[string]bool{
		"10.0.9.9": true, "::ffff:10.0.1.128": true, "10.0.1.127": false, "192.0.2.1": false, "2001:db8::1": false, "::10.0.9.9": false,
	} {
		got(b.HasAddr(addr(text))).is(t, want)
	}
	same(t, collect(t, b.Prefixes()), []netip.Prefix{prefix("10.0.1.128/25"), prefix("10.0.9.9/32")})

	fails(t, got(b.SetAddr(addr("2001:db8::1"))).err, ErrOutOfRange, "IPv6")
	fails(t, got(b.SetPrefix(prefix("::ffff:0.0.0.0/95"))).err, ErrOutOfRange, "IPv6")
	fails(t, got(b.SetPrefix(prefix("10.0.0.0/8"))).err, ErrOutOfRange, "10.255.255.255")
	for _, err := range []error{got(b.HasAddr(netip.Addr{})).err, got(b.SetAddr(netip.Addr{})).err, got(b.ClearPrefix(netip.Prefix{})).err} {
		fails(t, err, ErrBadKey)
	}
	for _, err := range live(t, Config{Min: -5, Max: 5}, -1).Prefixes() {
		fails(t, err, ErrOutOfRange, "-1")
	}
}

func TestPrefixesAreTheFewestThatHoldTheSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first := rapid.SampledFrom([]int64{0, 12345, math.MaxUint32 - 999}).Draw(t, "first")
		c := Config{Min: first, Max: first + 999, Keys: IPv4}
		b, again := inMemory(t, c), inMemory(t, c)
		for range rapid.IntRange(0, 6).Draw(t, "runs") {
			from, to := stretch(t, c.Range())
			got(b.SetRange(from, to)).must(t)
		}
		blocks := collect(t, b.Prefixes())
		for i, p := range blocks {
			got(again.SetPrefix(p)).is(t, 1<<(32-p.Bits()))
			if whole, _ := p.Addr().Prefix(p.Bits() - 1); i > 0 && blocks[i-1].Bits() == p.Bits() && whole.Contains(blocks[i-1].Addr()) {
				t.Fatalf("%v and %v are one block", blocks[i-1], p)
			}
		}
		got(Equal(b, again)).is(t, true)
	})
}

func TestNewSavesWhatABuilderMakes(t *testing.T) {
	c, path := Config{Min: -100, Max: 100_000, Labels: map[string]string{"a": "b"}}, newPath(t)
	b := got(New(c)).must(t)
	succeed(t, errors.Join(b.SetMany([]int64{-100, 7, 100_000}, nil), b.SaveAs(path)))
	same(t, contents(t, path), contents(t, build(t, newPath(t), c, -100, 7, 100_000)))
	fails(t, got(New(Config{})).err, ErrBadConfig, "Min and Max")
	succeed(t, b.Close())
	fails(t, got(b.Has(7)).err, fs.ErrClosed)
}
