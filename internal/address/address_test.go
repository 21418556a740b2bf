package address

import (
	"net/netip"
	"regexp"
	"strings"
	"testing"
)

func FuzzParseAgreesWithNetip(f *testing.F) {
	for _, seed := range []string{
		"::", "::1", "1::", "2001:DB8::8:800:200c:417a", "1:2:3:4:5:6:7:8", "1:2:3:4:5:6:7::", "::2:3:4:5:6:7:8", "1:2:3:4::5:6:7:8", "1:2:3:4:5:6:7:8::",
		"1:2:3:4:5:6:1.2.3.4", "1:2:3:4:5:6:7:1.2.3.4", "::1.2.3.4", "::ffff:1.2.3.4", "1::2::3", ":::", ":1", "1:", "::1:", "12345::", "::1.2.3", "::1.2.3.4:5",
		"fe80::1%eth0", "fe80::1%", "192.0.2.1", "192.0.2.01", "2001:db8::/32", "2001:db8::1/127", "::/0", "::/129", "::/01", "0.0.0.0/0", "10.1.2.3/9", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.TrimSpace(text) != text || strings.ContainsAny(text, "-") || regexp.MustCompile(`\d{3}\.\d{3}\.\d{3}\.\d{3}|/.*\.|%.*[/: \t]`).MatchString(text) {
			return // Package netip has no ranges, netmasks or padding, and takes any zone.
		}
		want, err := netip.ParsePrefix(text)
		if a, bad := netip.ParseAddr(text); bad == nil {
			want, err = a.Unmap().WithZone("").Prefix(a.Unmap().BitLen())
		}
		got, bad := Parse([]byte(text))
		if (bad == nil) != (err == nil) {
			t.Fatalf("%q: got %v, and netip %v", text, bad, err)
		}
		if want = want.Masked(); err == nil && want.Addr().Is4In6() && want.Bits() > 96 {
			want = netip.PrefixFrom(want.Addr().Unmap(), want.Bits()-96)
		}
		if digits := max((want.Bits()+3)/4, 1); err == nil && (got.First() != want.Addr() || got.Count() != 1<<(4*digits-want.Bits())) {
			t.Fatalf("%q: got %d prefixes from %v, want %v", text, got.Count(), got.First(), want)
		}
	})
}

func TestRangesAreCutIntoTheFewestPrefixes(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.15 - 192.0.2.33":                        "192.0.2.15/32 192.0.2.16/28 192.0.2.32/32 192.0.2.33/32",
		"192.000.002.000/255.255.254.0":                  "192.0.2.0/24 192.0.3.0/24",
		"255.255.255.254-255.255.255.255":                "255.255.255.254/32 255.255.255.255/32",
		"::ffff:ffff:ffff:ffff-0:0:0:1::f":               "::ffff:ffff:ffff:ffff/128 0:0:0:1::/124",
		"e000::-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff": "e000::/4 f000::/4",
		"::ffff:0:0/96":                                  "::ffff:0.0.0.0/96",
		"::ffff:192.0.2.0/120":                           "192.0.2.0/24",
	} {
		b, err := Parse([]byte(text))
		var got []string
		for more := err == nil; more; {
			var p Prefix
			p, more = b.Cut()
			got = append(got, p.Net().String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"::2-::1": "ends before it starts", "1.2.3.5-1.2.3.4": "ends before it starts", "::/200": "0 to 128", "1.2.3.4:80": "without the port",
		"[::1]:80": "without the brackets", "1.2.3.4-::1": "not an IP address", "1.2.3.256": "up to 255",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
