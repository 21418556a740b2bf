package ribbon

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/bitstore/bitstore/internal/filter"
)

// These time the parts, with each set of kernels. The suites in bench time the whole.

func benchKernels(b *testing.B, keys int, round func()) {
	b.Helper()
	for usable := range kernels() {
		if usable {
			b.Run(Kernel(), func(b *testing.B) {
				for b.Loop() {
					round()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(keys), "ns/key")
			})
		}
	}
}

const benchPages, benchKeys = 100, 400_000 // 8 columns

func BenchmarkSolve(b *testing.B) {
	hashes := randomHashes(rand.New(rand.NewPCG(1, 2)), benchKeys)
	benchKernels(b, benchKeys, func() {
		_ = solvePages(0, benchPages, benchPages, func(yield func([]Hash) error) error { return yield(hashes) }, func([]uint64) error { return nil })
	})
}

func BenchmarkHasMany(b *testing.B) {
	whole := tableOf(b, randomHashes(rand.New(rand.NewPCG(1, 2)), benchKeys), benchPages)
	keys, found := make([][]byte, 64*filter.MaxBatch), make([]bool, filter.MaxBatch)
	for i := range keys {
		keys[i] = binary.LittleEndian.AppendUint64(make([]byte, 8), uint64(i))
	}
	benchKernels(b, len(keys), func() {
		for at := 0; at < len(keys); at += len(found) {
			whole.hasMany(keys[at:][:len(found)], found)
		}
	})
}
