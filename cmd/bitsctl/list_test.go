package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// The values lie in many stretches, at their edges, and at both ends of the range.
func TestListOfManyStretches(t *testing.T) {
	t.Parallel()
	const span = 40 << 20
	for _, least := range []int64{math.MinInt64, -5, math.MaxInt64 - span} {
		var want strings.Builder
		for at := int64(0); at < span; at += 1 << 20 {
			fmt.Fprintf(&want, "%d\n%d\n", least+at, least+at+1<<20-1)
		}
		fmt.Fprintln(&want, least+span)
		dir := t.TempDir()
		succeed(t, dir, want.String(), "build", "f.bits", "--kind", "bitmap", "--sparse", fmt.Sprintf("--range=%d..%d", least, least+span))
		if got := succeed(t, dir, "", "list", "f.bits"); string(got) != want.String() {
			t.Errorf("from %d on, it printed:\n%s", least, got)
		}
	}
}
