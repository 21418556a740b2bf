package number

import (
	"math"
	"testing"

	"github.com/spf13/pflag"
)

func testFlag[F comparable, P interface {
	*F
	pflag.Value
}](t *testing.T, good map[string]F, bad ...string) {
	t.Helper()
	for text, want := range good {
		var got F
		if err := P(&got).Set(text); err != nil || got != want {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range bad {
		if P(new(F)).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestNumberFlags(t *testing.T) {
	testFlag(t, map[string]CountFlag{
		"10000000": {N: 1e7}, "10M": {N: 1e7}, "1e7": {N: 1e7}, "1E7": {N: 1e7}, "1.1k": {N: 1100}, "10_000": {N: 1e4},
		"010": {N: 10}, "4Gi": {N: 1 << 32}, "18446744073709551615": {N: math.MaxUint64},
	}, "", "M", "1.5", "-1", "1,000", "0x10", "4/2", "1MM", "10B", "inf", "18446744073709551616", "1e999999999")
	testFlag(t, map[string]SizeFlag{"64MiB": 64 << 20, "4GB": 4e9, "4g": 4e9, "1.5 KiB": 1536, "100": 100, "100B": 100, "0.1KiB": 102},
		"", "0", "-1MB", "MiB", "1e30", "1iB")
	testFlag(t, map[string]RateFlag{"0.001": 0.001, "1e-3": 0.001, "0.1%": 0.001, "0.07%": 0.0007, ".5": 0.5},
		"", "0", "1", "100%", "-0.1", "NaN", "1e-999", "1/1000", "0.99999999999999999999")
}

func TestHumanForms(t *testing.T) {
	for _, c := range [][2]string{
		{Commas(999), "999"}, {Commas(1234567), "1,234,567"},
		{Bytes(1023), "1023 B"}, {Bytes(1<<20 - 1), "1 MiB"}, {Bytes(math.MaxUint64), "16 EiB"},
		{Size(1_500_000), "1.43 MiB (1.5 MB, 1,500,000 bytes)"},
		{Percent(0, 5), "0%"}, {Percent(1, 1e9), "under 0.001%"}, {Percent(99999, 1e5), "over 99.9%"}, {Percent(5, 5), "100%"},
		{Rate(0.001), "0.1% (1 in 1,000)"}, {Rate(1e-9), "1e-09 (1 in 1,000,000,000)"}, {Rate(1e-30), "1e-30"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
