package mmbits

import (
	"errors"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var (
	allInt64  = Range{math.MinInt64, math.MaxInt64, Decimal}
	addresses = AllIPv4().Range()
)

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{
		"+7": 7, "007": 7, "\t 7 \r": 7, "-0": 0, "-007": -7, strings.Repeat("0", 30): 0, strings.Repeat("0", 30) + "12": 12,
		"9223372036854775807": math.MaxInt64, "-9223372036854775808": math.MinInt64,
	} {
		got(allInt64.Parse([]byte(text))).is(t, want)
	}
	for _, text := range []string{"9223372036854775808", "-9223372036854775809", "18446744073709551623", strings.Repeat("9", 500)} {
		fails(t, got(allInt64.Parse([]byte(text))).err, ErrOutOfRange, text[:19])
	}
	fails(t, got(Range{1000, 9999, Decimal}.Parse([]byte("999"))).err, ErrOutOfRange, "999 is out of range 1000..9999")
}

func TestMalformedTextGetsAHint(t *testing.T) {
	for r, cases := range map[Range]map[string]string{
		Uint32().Range(): {
			"": "not a whole number", "-": "not a whole number", "0x10": `"0x10"`, "1,234": "separators", "1 234": "separators",
			"1.234.567": "separators", "1.2E+9": "every digit", "7.0": "decimal point", "10.0.0.1": "ipv4",
			strings.Repeat("x", 1000): `x..."`,
		},
		addresses: {
			"1.2.3": "not an IPv4 address", "16909060": "not an IPv4 address", "1.2.3.256": "255", "1.2.3.04": "leading zeros",
			"1.2.3.4/33": "32", "::1": "IPv6", "10.0.0.0/8": "not a block", "1.2.3.4:80": "port",
			"1.2.3.9-1.2.3.4": "ends before", "1.2.3.0/255.0.255.0": "netmask", "192.000.002.01": "three digits", "192.000.002.256": "255",
		},
	} {
		for text, hint := range cases {
			_, err := r.Parse([]byte(text))
			if fails(t, err, ErrBadKey, hint, r.String()); errors.Is(err, ErrOutOfRange) {
				t.Errorf("%q is malformed, not out of range", text)
			}
		}
	}
}

func TestBlocksAsListsWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.10-192.0.2.20": "192.0.2.10..192.0.2.20", "192.0.2.10 -\t192.0.2.10": "192.0.2.10..192.0.2.10",
		"192.0.2.9/255.255.255.0": "192.0.2.0..192.0.2.255", "192.0.2.9/255.255.255.255": "192.0.2.9..192.0.2.9",
		"192.0.2.9/0.0.0.0": "0.0.0.0..255.255.255.255", "192.000.002.010": "192.0.2.10..192.0.2.10",
		"010.000.000.000/8": "10.0.0.0..10.255.255.255", "001.002.004.000 - 001.002.004.255": "1.2.4.0..1.2.4.255",
	} {
		first, last, err := addresses.ParseBlock([]byte(text))
		got(Range{first, last, IPv4}.String(), err).is(t, want)
	}
	for _, text := range []string{
		"192.0.2.1-", "192.0.2.1-20", "192.0.2.1 192.0.2.2", "192.0.2.2-192.0.2.1", "192.0.2.1-192.0.2.2/24",
		"192.0.2.0/0.0.0.255", "192.0.2.0/", "192.000.002.0011", "192.000.002,001",
	} {
		_, _, err := addresses.ParseBlock([]byte(text))
		fails(t, err, nil, "not an IPv4 address")
	}
}

func TestDecimalAgreesWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.StringMatching(`[-+]{0,2}0*(92233720368547758)?[0-9]{0,4}[/:.]?`), 20, 20).Draw(t, "texts") {
			v, err := allInt64.Parse([]byte(text))
			if want, wantErr := strconv.ParseInt(text, 10, 64); (err == nil) != (wantErr == nil) || err == nil && v != want {
				t.Fatalf("%q gives %d, %v; want %d, %v", text, v, err, want, wantErr)
			}
		}
	})
}

func TestAddressesAgreeWithNetip(t *testing.T) {
	const octet = `(0|[1-9][0-9]?|25[0-6]|01)`
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.StringMatching(`(`+octet+`\.){2,4}`+octet+`/(0?[0-9]|3[0-3])`), 20, 20).Draw(t, "texts") {
			first, last, err := addresses.ParseBlock([]byte(text))
			want, wantErr := netip.ParsePrefix(text)
			if (err == nil) != (wantErr == nil) {
				t.Fatalf("%q gives %v, want %v", text, err, wantErr)
			}
			if err == nil {
				got(addresses.text(first), nil).is(t, want.Masked().Addr().String())
				got(last-first+1, nil).is(t, int64(1)<<(32-want.Bits()))
			}
		}
	})
}

func TestTextDoesNotAllocate(t *testing.T) {
	buf := make([]byte, 0, 32)
	for _, r := range []Range{allInt64, addresses} {
		if n := testing.AllocsPerRun(10, func() { got(r.Parse(r.Append(buf, 3232235777))).is(t, 3232235777) }); n != 0 {
			t.Errorf("%v text allocates %v times", r.Keys, n)
		}
	}
}

func TestParseRange(t *testing.T) {
	for text, want := range map[string]Range{
		"uint32":             {0, 4294967295, Decimal},
		"int32":              {-2147483648, 2147483647, Decimal},
		"ipv4":               {0, 4294967295, IPv4},
		"-5..-5":             {-5, -5, Decimal},
		"1000..9999":         {1000, 9999, Decimal},
		"10.0.0.0/8":         {10 << 24, 11<<24 - 1, IPv4},
		"1.0.0.0..1.0.0.255": {1 << 24, 1<<24 + 255, IPv4},
	} {
		c, err := ParseRange(text)
		got(c.Range(), err).is(t, want)
	}
	for text, phrase := range map[string]string{
		"": "MIN..MAX", "uint64": "MIN..MAX", "7": "MIN..MAX", "9..1": "backwards", "0..0": "not 0", "1..": "whole number",
		"1...5": "whole number", "1.0.0.0..5": "IPv4 address", "0..9223372036854775808": "out of range",
	} {
		_, err := ParseRange(text)
		fails(t, err, nil, phrase)
	}
}
