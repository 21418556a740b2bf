package main

import (
	"testing"

	"github.com/bitstore/bitstore/mmbits"
)

func TestRandomSeedSurvivesJSON(t *testing.T) {
	seen := map[seedFlag]bool{}
	for range 100 {
		var seed seedFlag
		if err := seed.Set("random"); err != nil || seed >= 1<<53 || seen[seed] {
			t.Fatalf("seed %d, error %v", seed, err)
		}
		seen[seed] = true
	}
}

func TestRangeFlag(t *testing.T) {
	for text, want := range map[string]mmbits.Range{
		"int32": mmbits.Int32().Range(), "-5..1.5M": {Min: -5, Max: 1.5e6, Keys: mmbits.Decimal},
		"10.0.0.0/8": {Min: 10 << 24, Max: 11<<24 - 1, Keys: mmbits.IPv4},
	} {
		var got rangeFlag
		if err := got.Set(text); err != nil || got.Range != want {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "5", "1..", "..1", "2..1", "0..0", "0...5k", "0..1e19"} {
		if new(rangeFlag).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
