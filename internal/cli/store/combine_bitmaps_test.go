package store

import "testing"

func TestComparisonOfBitmapsThatGrewBetweenCounts(t *testing.T) {
	for _, c := range []struct {
		a, b, common uint64
		want         Comparison
	}{
		{0, 1, 5, Comparison{Equal: true, Exact: true, A: 5, B: 5, Union: 5, Common: 5}},
		{2, 9, 5, Comparison{Exact: true, A: 5, B: 9, Union: 9, Common: 5}},
	} {
		if got := exactComparison(c.a, c.b, c.common); got != c.want {
			t.Errorf("counts %d, %d and %d in both: got %+v, want %+v", c.a, c.b, c.common, got, c.want)
		}
	}
}
