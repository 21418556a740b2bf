module github.com/bitstore/bitstore/bench

go 1.26.0

require (
	github.com/FastFilter/xorfilter v0.5.1
	github.com/bits-and-blooms/bitset v1.24.4
	github.com/bits-and-blooms/bloom/v3 v3.7.2
	github.com/kelindar/bitmap v1.5.5
	github.com/parquet-go/parquet-go v0.32.1
	github.com/bitstore/bitstore v0.0.0
	github.com/zeebo/xxh3 v1.1.0
	golang.org/x/sys v0.51.0
)

require (
	github.com/RoaringBitmap/roaring/v2 v2.30.0 // indirect
	github.com/edsrzf/mmap-go v1.2.0 // indirect
	github.com/kelindar/simd v1.2.0 // indirect
	github.com/klauspost/compress v1.20.5 // indirect
	github.com/klauspost/cpuid/v2 v2.3.0 // indirect
	github.com/mikelolasagasti/xz v1.0.1 // indirect
	github.com/mschoch/smat v0.2.0 // indirect
	github.com/parquet-go/bitpack v1.0.3 // indirect
	github.com/twmb/murmur3 v1.2.2 // indirect
	golang.org/x/crypto v0.60.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
)

replace github.com/bitstore/bitstore => ../
