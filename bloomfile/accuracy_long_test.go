//go:build long

package bloomfile_test

import "testing"

func TestLowRatesAtCapacity(t *testing.T) {
	testRates(t, sources, []uint64{1, 30, 1_000_000}, 20_000_000)
}
