package bloomfile_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
)

// eachCoveringFilter runs a test on every kind of filter that takes the form, filled with entries.
func eachCoveringFilter(t *testing.T, form bloomfile.KeyForm, entries []string, test func(*testing.T, *bloomfile.Filter)) {
	for name, c := range map[string]bloomfile.Config{
		"plain": {Capacity: 1e5}, "classic": {Capacity: 1e5, Layout: bloomfile.Classic}, "ribbon": {Layout: bloomfile.Ribbon},
		"growing": {Grow: true, Capacity: 100}, "expiring": {Window: time.Hour, Capacity: 1e5}, "ttl": {TTL: time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			c.Keys = form
			path, half := tempPath(t), len(entries)/2
			if c.Layout != bloomfile.Paged {
				b := must(bloomfile.NewBuilder(path, c))
				for _, entry := range entries[:half] {
					check(t, b.AddString(entry))
				}
				check(t, errors.Join(b.AddManyStrings(entries[half:]), b.Commit()))
				test(t, keep(t, must(bloomfile.Open(path))))
				return
			}
			f := keep(t, must(bloomfile.Create(path, c)))
			for _, entry := range entries[:half] {
				must(f.AddString(entry))
			}
			check(t, f.AddManyStrings(entries[half:], nil))
			test(t, f)
		})
	}
}

// wantTexts asks singly, and in a batch that is long enough to be asked in several parts.
func wantTexts(t *testing.T, f *bloomfile.Filter, want map[string]bool) {
	t.Helper()
	texts := slices.Repeat(slices.Collect(maps.Keys(want)), 1+300/len(want))
	found := slices.Repeat([]bool{true}, len(texts))
	check(t, f.HasManyStrings(texts, found))
	for i, text := range texts {
		if got := must(f.HasString(text)); got != want[text] || found[i] != want[text] {
			t.Fatalf("%s: got %v, and %v in a batch", text, got, found[i])
		}
	}
}

func TestADomainCoversTheNamesBelowIt(t *testing.T) {
	eachCoveringFilter(t, bloomfile.Domain, []string{"Ads.Example.com.", "*.b.example", ".c.example", "zip"}, func(t *testing.T, f *bloomfile.Filter) {
		wantTexts(t, f, map[string]bool{
			"ads.example.com": true, "X.ADS.example.com.": true, "b.example": true, "a.b.c.d.e.f.g.h.c.example": true, "a.zip": true, strings.Repeat("a.", 125) + "zip": true,
			"https://x.b.example:8443/a?b": true, "b.example:80": true, "user@c.example": true,
			"example.com": false, "bads.example.com": false, "ads.example.com.evil.example": false, "http://d.example/b.example": false, "192.0.2.1": false, ".": false,
		})
		if !must(f.Has([]byte("X.B.example."))) {
			t.Error("a name that is given as bytes is absent")
		}
		_, err := f.HasString("bücher.example")
		wantError(t, err, bloomfile.ErrBadKey, "x/net/idna")
		found := make([]bool, 2)
		wantError(t, f.HasManyStrings([]string{"b.example", "a b"}, found), bloomfile.ErrBadKey, "index 1")
		if !found[0] {
			t.Error("the key before a bad one has no answer")
		}
		_, err = f.HasUint64(1)
		wantError(t, err, bloomfile.ErrBadKey, "uint64")
		wantError(t, f.HasManyUint64([]uint64{1}, found), bloomfile.ErrBadKey, "uint64")
	})
}

func TestBlocksAgreeWithNetip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	type span struct{ first, last netip.Addr }
	spans := []span{}
	entries := []string{"::ffff:0:0/96"}
	for i := range 200 {
		raw := make([]byte, 4+12*(i%2))
		for j := range raw {
			raw[j] = byte(r.Uint32())
		}
		a, _ := netip.AddrFromSlice(raw)
		p := netip.PrefixFrom(a, 9+r.IntN(a.BitLen()-8))
		for bit := p.Bits(); bit < a.BitLen(); bit++ {
			raw[bit/8] |= 0x80 >> (bit % 8)
		}
		last, _ := netip.AddrFromSlice(raw)
		if i%10 < 8 {
			spans, entries = append(spans, span{p.Masked().Addr(), last}), append(entries, p.String())
		} else {
			spans, entries = append(spans, span{a, last}), append(entries, a.String()+"-"+last.String())
		}
	}
	want, addresses := map[string]bool{}, []netip.Addr{}
	for i, s := range spans {
		want[entries[i+1]] = true
		for _, a := range []netip.Addr{s.first.Prev(), s.first, s.last, s.last.Next()} {
			if a.IsValid() {
				in := slices.ContainsFunc(spans, func(s span) bool { return !a.Less(s.first) && !s.last.Less(a) })
				want[a.String()], want[netip.AddrPortFrom(a, 80).String()], want[netip.AddrFrom16(a.As16()).WithZone("eth0").String()] = in, in, in
				addresses = append(addresses, a)
			}
		}
	}
	want["0.0.0.0/0"] = false
	eachCoveringFilter(t, bloomfile.IP, entries, func(t *testing.T, f *bloomfile.Filter) {
		wantTexts(t, f, want)
		for _, a := range addresses {
			wide, found := a.As16(), make([]bool, 2)
			check(t, f.HasMany([][]byte{a.AsSlice(), wide[:]}, found))
			if in := want[a.String()]; found[0] != in || found[1] != in || must(f.Has(a.AsSlice())) != in {
				t.Fatalf("%v as bytes: got %v", a, found)
			}
		}
		_, err := f.Has([]byte("192.0.2.1"))
		wantError(t, err, bloomfile.ErrBadKey, "4 or 16")
	})
}

func TestOnlyHasWalksUp(t *testing.T) {
	for form, texts := range map[bloomfile.KeyForm][3]string{
		bloomfile.Domain: {"a.example", "x.a.example", "y.a.example"},
		bloomfile.IP:     {"192.0.2.0/23", "192.0.3.1", "192.0.2.9"},
	} {
		f := keep(t, must(bloomfile.OpenOrCreateTTL(tempPath(t), bloomfile.Config{TTL: time.Hour, Keys: form})))
		above, below, beside := texts[0], texts[1], texts[2]
		isNew := []bool{false, true, false}
		check(t, f.AddManyStrings([]string{above, above, below}, isNew))
		check(t, must(f.ClaimString(beside, time.Minute)).Release())
		got := slices.Concat(isNew, []bool{must(f.RemoveString(beside)), must(f.HasString(beside)), must(f.RemoveString(above)), must(f.HasString(beside)), must(f.HasString(below))})
		if want := []bool{true, false, true, false, true, true, false, true}; !slices.Equal(got, want) {
			t.Errorf("%v: got %v, want %v", form, got, want)
		}
		_, err := f.AddString("https://" + below)
		wantError(t, err, bloomfile.ErrBadKey)
		_, err = f.ClaimString("192.0.2.0/24", time.Minute)
		wantError(t, err, bloomfile.ErrBadKey, "address")
	}
}

func TestCoveringFormsRefuse(t *testing.T) {
	for _, form := range []bloomfile.KeyForm{bloomfile.Domain, bloomfile.IP} {
		if p := must(bloomfile.Config{Keys: form, Capacity: 10}.Plan()); p.FPRate != 1e-9 {
			t.Errorf("the default rate is %v", p.FPRate)
		}
		must(bloomfile.Config{Keys: form, Capacity: 10, FPRate: 1e-6}.Plan())
		for says, c := range map[string]bloomfile.Config{
			"the most is 1e-6": {Capacity: 10, FPRate: 2e-6}, "too high": {Capacity: 1e4, Bits: 32768}, "needs a Capacity": {Bits: 32768, Hashes: 20},
			"Allowlist": {Capacity: 10, Allowlist: true}, "counting": {Capacity: 10, Width: 4}, "guava": {Capacity: 10, Layout: format.Guava},
		} {
			c.Keys = form
			_, err := c.Plan()
			wantError(t, err, bloomfile.ErrBadConfig, says)
		}
	}
	s := must(bloomfile.NewSharding(bloomfile.Config{Keys: bloomfile.IP, Capacity: 1e4}, 2))
	_, _, err := s.RouteString(nil, "192.0.2.0/23")
	wantError(t, err, bloomfile.ErrBadKey, "Prefixes")
	if got := fmt.Sprint(must(bloomfile.Prefixes("192.0.2.0/23"))); got != "[192.0.2.0/24 192.0.3.0/24]" {
		t.Errorf("got %s", got)
	}
}

func TestAnOverfilledListIsNotPublished(t *testing.T) {
	names := make([]string, 20_000)
	for i := range names {
		names[i] = fmt.Sprintf("site%d.example", i)
	}
	for _, layout := range []bloomfile.Layout{bloomfile.Paged, bloomfile.Classic, bloomfile.Ribbon} {
		// A little over capacity, the rate is still far below the limit.
		for capacity, refused := range map[uint64]bool{5000: true, 19_000: false} {
			path := tempPath(t)
			b := must(bloomfile.NewBuilder(path, bloomfile.Config{Keys: bloomfile.Domain, Layout: layout, Capacity: capacity}))
			check(t, b.AddManyStrings(names))
			err := b.Commit()
			if _, missing := os.Stat(path); (missing != nil) != refused || (err != nil) != refused {
				t.Errorf("%v, capacity %d: Commit returned %v, and the file: %v", layout, capacity, err, missing)
			} else if refused {
				wantError(t, err, bloomfile.ErrBadConfig, "give a larger capacity")
			}
		}
	}
}
