package bloomfile_test

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// The benchmarks are for comparing commits with benchstat; bench/ compares with other libraries.
// An operation is one key of 16 bytes, in a filter of a million.

const benchKeys, benchBatch = 1 << 20, 1024

// benchConfigs has every kind of filter.
var benchConfigs = []benchConfig{
	{"paged", bloomfile.Config{FPRate: 0.01}},
	{"paged-1e-6", bloomfile.Config{FPRate: 1e-6}},
	{"folded", bloomfile.Config{FPRate: 0.01, Keys: bloomfile.Lower}},
	{"classic", bloomfile.Config{FPRate: 0.01, Layout: bloomfile.Classic}},
	{"counting", bloomfile.Config{FPRate: 0.01, Width: 4}},
	{"growing", bloomfile.Config{FPRate: 0.01, Grow: true}},
	{"expiring", bloomfile.Config{FPRate: 0.01, Window: time.Hour}},
	{"ttl", bloomfile.Config{TTL: time.Hour}},
	{"ribbon", bloomfile.Config{FPRate: 0.01, Layout: bloomfile.Ribbon}},
}

type benchConfig struct {
	name string
	bloomfile.Config
}

type benched interface {
	Has(key []byte) (bool, error)
	HasMany(keys [][]byte, found []bool) error
	Add(key []byte) (bool, error)
	AddMany(keys [][]byte, isNew []bool) error
	Close() error
}

func (c benchConfig) create(b *testing.B) (benched, error) {
	if c.Width > 0 {
		return bloomfile.CreateCounting(tempPath(b), c.Config)
	}
	return bloomfile.Create(tempPath(b), c.Config)
}

func BenchmarkFilter(b *testing.B) {
	data, keys, results := make([]byte, 16*benchKeys), make([][]byte, benchKeys), make([]bool, benchBatch)
	var half [][]byte
	for i := range keys {
		keys[i] = binary.LittleEndian.AppendUint64(data[16*i:][:8], uint64(i)*0x9e3779b97f4a7c15)
		if keys[i][15] < 128 {
			half = append(half, keys[i])
		}
	}
	for _, c := range benchConfigs {
		c.Capacity = benchKeys
		// run times call on so many keys at a time, in a filter from open, which adds get anew for each pass.
		run := func(name string, n int, open func(*testing.B) benched, call func(f benched, keys [][]byte) error) {
			b.Run(c.name+"/"+name, func(b *testing.B) {
				var f benched
				for at := 0; at < b.N; at += n {
					if at%benchKeys == 0 && (f == nil || name[0] == 'A') {
						b.StopTimer()
						f = open(b)
						defer f.Close()
						b.StartTimer()
					}
					if err := call(f, keys[at%benchKeys:][:n]); err != nil {
						b.Fatal(err)
					}
				}
				b.StopTimer()
			})
		}
		empty := func(b *testing.B) benched {
			f, err := c.create(b)
			check(b, err)
			return f
		}
		filled := func(b *testing.B) benched {
			f, err := c.create(b)
			if err != nil {
				return must(bloomfile.Open(build(b, tempPath(b), c.Config, half, nil)))
			}
			check(b, f.AddMany(half, nil))
			return f
		}
		run("Has", 1, filled, func(f benched, keys [][]byte) error { _, err := f.Has(keys[0]); return err })
		if c.name == "paged" {
			inMemory := func(b *testing.B) benched {
				return must(bloomfile.Open(build(b, tempPath(b), c.Config, half, nil), bloomfile.InMemory()))
			}
			run("InMemory", 1, inMemory, func(f benched, keys [][]byte) error { _, err := f.Has(keys[0]); return err })
		}
		run("HasMany", benchBatch, filled, func(f benched, keys [][]byte) error { return f.HasMany(keys, results) })
		if c.Layout.String() == "ribbon" { // It takes no adds.
			continue
		}
		run("Add", 1, empty, func(f benched, keys [][]byte) error { _, err := f.Add(keys[0]); return err })
		run("AddMany", benchBatch, empty, func(f benched, keys [][]byte) error { return f.AddMany(keys, results) })
	}
}
