package sizing

import (
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

func TestEveryLayoutIsDescribed(t *testing.T) {
	for _, layout := range format.Bloom.Layouts() {
		s, err := ForRate(layout, 1000, 0.01)
		if err != nil {
			t.Fatal(err)
		}
		p := probe.New(probe.Shape(s), 0)
		if got := p.AppendPositions(nil, []byte("zebra")); len(got) != int(s.K) || s.Rate(1000) > 0.01 {
			t.Errorf("%v: %d positions where k is %d, at a rate of %g", layout, len(got), s.K, s.Rate(1000))
		}
	}
	if _, err := ForRate(200, 1000, 0.01); err == nil {
		t.Error("an unknown layout was sized")
	}
}
