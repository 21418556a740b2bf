package shard

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

func TestShardsTileThePages(t *testing.T) {
	for _, pages := range []uint64{1, 2, 7, 1000, 1 << 47} {
		for _, shards := range []int{1, 2, 3, 7, 1001, MaxShards} {
			p := plans(pages, shards)[0]
			if from, _ := p.pagesOf(0); from != 0 {
				t.Errorf("%d pages in %d shards start at %d", pages, shards, from)
			}
			if _, to := p.pagesOf(p.shards - 1); to != pages {
				t.Errorf("%d pages in %d shards end at %d", pages, shards, to)
			}
			for shard := range p.shards {
				if shard == 1001 {
					break
				}
				from, to := p.pagesOf(shard)
				if to-from > pages/p.shards+1 || from < to && (p.shardOf(from) != shard || p.shardOf(to-1) != shard) {
					t.Errorf("of %d pages in %d shards, shard %d has %d to %d", pages, shards, shard, from, to)
				}
			}
		}
	}
}

// The page's vectors come out of the code, and out of the page's own words.
func TestSpecification(t *testing.T) {
	page, key := string(must(os.ReadFile("../../docs/shards.md"))), []byte("zebra")
	for _, p := range plans(1000, 12) {
		h, long := &p.header, xxh3.Hash128(key)
		var settings []byte
		for _, word := range []uint64{1, 12, uint64(h.Layout), 0, 32_768_000, uint64(h.K), 0, 0, 0} {
			settings = le.AppendUint64(settings, word)
		}
		hash, checkBytes := le.AppendUint64(le.AppendUint64(nil, long.Hi), long.Lo), 5
		if h.K == 7 {
			hash, checkBytes = le.AppendUint64(nil, xxh3.Hash(key)), 4
		}
		record := le.AppendUint64(hash, xxh3.HashSeed(hash, xxh3.Hash(settings)))[:len(hash)+checkBytes]
		line, shard := p.Route(nil, key)
		text := base64.StdEncoding.EncodeToString(record)
		row := fmt.Sprintf("| %v | %d | %d | `%s` | `%016x` |", h.Layout, h.K, shard, text, xxh3.Hash(shardBytes(t, p, shard, "zebra")))
		if string(line) != fmt.Sprint(shard, "\t", text) || !strings.Contains(page, row) {
			t.Errorf("the line is %q, and the page must have\n%s", line, row)
		}
	}
}

func TestAShardTakesOnlyItsOwnPages(t *testing.T) {
	const shards = 3
	for _, h := range []format.Header{
		{Kind: format.Bloom, K: 7},
		{Kind: format.RibbonFilter, Layout: format.Ribbon},
	} {
		h.Width, h.M = 1, 2*shards*64*pageWords
		p := must(NewPlan(h, mapped.Storage{}, shards))
		for number := range shards {
			b := must(p.NewBuilder(filepath.Join(t.TempDir(), "shard"), number, 1<<20))
			for key := range 200 { // Some fall in every page.
				line, owner := p.Route(nil, fmt.Append(nil, key))
				if err := b.Add(line); (err == nil) != (owner == number) {
					t.Fatalf("%v: shard %d was given a record of shard %d, and returned %v", h.Kind, number, owner, err)
				}
			}
			b.Close()
		}
	}
}

// Each of these shards has correct checksums.
func TestImpossibleShardsAreRefused(t *testing.T) {
	p := plans(1, 1)[0]
	for says, change := range map[string]func(shard []byte){
		"describes no shard":                func(shard []byte) { le.PutUint32(shard[atShard:], 1) },
		"more keys than a filter can count": func(shard []byte) { le.PutUint64(shard[len(shard)-16:], 1<<63) },
	} {
		shard := shardBytes(t, p, 0, "zebra")
		change(shard)
		err := Join(filepath.Join(t.TempDir(), "f.bits"), []string{"input"}, func(name string) (string, io.ReadCloser, error) {
			return name, io.NopCloser(bytes.NewReader(mend(shard))), nil
		})
		if !errors.Is(err, format.ErrCorrupt) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want an error that says %q", err, says)
		}
	}
}
