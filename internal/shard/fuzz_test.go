package shard

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// plans returns a Plan for each length of record, and for each layout.
func plans(pages uint64, shards int) (all []*Plan) {
	for _, h := range []format.Header{{Kind: format.Bloom, K: 7}, {Kind: format.Bloom, K: 20}, {Kind: format.RibbonFilter, Layout: format.Ribbon}} {
		h.Width, h.M = 1, pages*pageWords*64
		all = append(all, must(NewPlan(h, mapped.Storage{}, shards)))
	}
	return all
}

// A line that is taken is the one that Route makes of its hash, and the line of any key is taken.
func FuzzRecord(f *testing.F) {
	all := plans(1000, 12)
	for _, p := range all {
		line, _ := p.Route(nil, []byte("zebra"))
		f.Add(line)
		f.Add(line[bytes.IndexByte(line, '\t')+1:])
		f.Add(append([]byte("0"), line...))
		f.Add(append(line[:len(line)-4:len(line)-4], "\r\n=="...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, p := range all {
			if h, err := p.decode(data); err == nil {
				line, _ := p.appendLine(nil, h)
				if _, record, _ := bytes.Cut(line, []byte{'\t'}); !bytes.Equal(data, line) && !bytes.Equal(data, record) {
					t.Fatalf("took %q for %q", data, line)
				}
			}
			line, _ := p.Route(nil, data)
			if h, err := p.decode(line); err != nil || h != p.hashOf(data) {
				t.Fatalf("%q: %v", line, err)
			}
		}
	})
}

// shardBytes returns a shard with those of keys that belong in it.
func shardBytes(t testing.TB, p *Plan, shard int, keys ...string) []byte {
	path := filepath.Join(t.TempDir(), "shard")
	b := must(p.NewBuilder(path, shard, 1<<20))
	for _, key := range keys {
		if line, n := p.Route(nil, []byte(key)); n == shard {
			must(0, b.Add(line))
		}
	}
	must(0, b.Commit())
	return must(os.ReadFile(path))
}

// mend gives one shard the three checksums that a fuzzer would never find.
func mend(data []byte) []byte {
	const atHeaderSum = atHeader + 248
	data = bytes.Clone(data)
	le.PutUint64(data[atHeaderSum:], 0)
	le.PutUint64(data[atHeaderSum:], xxh3.Hash(data[atHeader:atHeadSum]))
	le.PutUint64(data[atHeadSum:], xxh3.Hash(data[:atHeadSum]))
	le.PutUint64(data[len(data)-8:], xxh3.Hash(data[:len(data)-8]))
	return data
}

// Join refuses its input and leaves nothing, or makes a file that verifies.
func FuzzJoin(f *testing.F) {
	for _, p := range plans(1, 1) {
		f.Add(shardBytes(f, p, 0, "ant", "zebra"), true)
	}
	two := plans(1, 2)[0]
	f.Add(append(shardBytes(f, two, 1), shardBytes(f, two, 0, "ant")...), false)
	f.Add(shardBytes(f, two, 1), true)
	f.Fuzz(func(t *testing.T, data []byte, mended bool) {
		if mended && len(data) >= headSize+16 {
			data = mend(data)
		}
		if p, _, err := decodeHead(data[:min(len(data), headSize)]); err == nil && (p.pages > 1<<10 || p.storage.Perm != 0) {
			return // It would fill the disk, or might not be readable.
		}
		dir := t.TempDir()
		path := filepath.Join(dir, "f.bits")
		err := Join(path, []string{"input"}, func(name string) (string, io.ReadCloser, error) {
			return name, io.NopCloser(iotest.HalfReader(bytes.NewReader(data))), nil
		})
		if err != nil {
			if left, _ := os.ReadDir(dir); len(left) > 0 || strings.Contains(err.Error(), "\n") {
				t.Fatalf("%q left %v", err, left)
			}
			return
		}
		file := must(mapped.Open(path, format.Bloom, mapped.Options{}))
		defer file.Close()
		if err := file.Verify(); err != nil {
			t.Fatal(err)
		}
	})
}

// Frames that are read without an error are all of the input.
func FuzzFrames(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x00\x03\x00\x00\x00a\nb"))
	f.Add([]byte("\x03\x00\x00\x00ab"))
	f.Add([]byte("\x00\x00"))
	f.Add([]byte("zebra\n"))
	f.Add(make([]byte, 4*5000))
	f.Add(append(le.AppendUint32(nil, 300<<10), make([]byte, 300<<10+4)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		var (
			again []byte
			n     uint64
		)
		err := ReadFrames(iotest.HalfReader(bytes.NewReader(data)), func(keys [][]byte, before uint64) error {
			if before != n {
				t.Fatalf("%d keys came before, not %d", n, before)
			}
			for _, key := range keys {
				again, n = append(le.AppendUint32(again, uint32(len(key))), key...), n+1
			}
			return nil
		})
		if (err == nil) != bytes.Equal(again, data) || !bytes.HasPrefix(data, again) {
			t.Fatalf("read %d of %d bytes: %v", len(again), len(data), err)
		}
	})
}
