package ttl

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
	"github.com/bitstore/bitstore/internal/interleave"
)

func TestContract(t *testing.T) { filtertest.Contract(t, &Family, format.TTLFilter) }

func TestEveryInterleaving(t *testing.T) { interleave.RunTagged(t) }

func TestKernelsAgreeWithGo(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	edges := []uint32{0, 1, 2, 3, 1 << 30, 1<<31 - 1, 1 << 31, 1<<32 - 2, 1<<32 - 1}
	edge := func() uint32 { return edges[r.IntN(len(edges))] }
	for range 20_000 {
		var both [2]bucket
		for i := range 2 * bucketSlots {
			both[i/bucketSlots][i%bucketSlots] = uint64(edge())<<32 | uint64(edge())
		}
		fingerprint, now := edge(), seconds(edge()>>1)
		first, second := &both[0], &both[1]
		if got, want := fmt.Sprint(survey(first, second, fingerprint, now)), fmt.Sprint(surveyGo(first, second, fingerprint, now)); got != want {
			t.Fatalf("survey for %x at %x in %x: got %s, want %s", fingerprint, now, both, got, want)
		}
		if other := fingerprint ^ uint32(r.IntN(2))<<9; holds(first, second, other) != holdsGo(first, second, other) {
			t.Fatalf("holds is wrong about %x in %x", other, both)
		}
		if got, want := latest(first, second, fingerprint), latestGo(first, second, fingerprint); got != want {
			t.Fatalf("latest of %x in %x: got %x, want %x", fingerprint, both, got, want)
		}
	}
}
