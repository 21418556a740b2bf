package interleave

import (
	"maps"
	"slices"
	"testing"
)

func TestExploreTriesEveryOrderWithinItsBound(t *testing.T) {
	for preemptions, want := range [][]string{
		{"aabb", "bbaa"},
		{"aabb", "abba", "baab", "bbaa"},
		{"aabb", "abab", "abba", "baab", "baba", "bbaa"},
	} {
		seen, runs := map[string]bool{}, 0
		Explore(t, preemptions, func(r *Run) {
			order := ""
			actor := func(name string) func() {
				return func() {
					for range 2 {
						Step()
						order += name
					}
				}
			}
			r.Race(actor("a"), actor("b"))
			seen[order], runs = true, runs+1
		})
		if got := slices.Sorted(maps.Keys(seen)); !slices.Equal(got, want) || runs != len(want) {
			t.Errorf("with %d preemptions, %d runs gave %v", preemptions, runs, got)
		}
	}
}
