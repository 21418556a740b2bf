package bloomfile_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

func startShard(t *testing.T, s *bloomfile.Sharding, path string, shard int) *bloomfile.ShardBuilder {
	b := must(s.NewBuilder(path, shard))
	t.Cleanup(func() { check(t, b.Close()) })
	return b
}

// buildShards routes keys, and returns the path of each shard.
func buildShards(t *testing.T, c bloomfile.Config, shards int, keys [][]byte) (parts []string) {
	s, lines := must(bloomfile.NewSharding(c, shards)), make([][][]byte, shards)
	for _, key := range keys {
		line, shard, err := s.Route(nil, key)
		check(t, err)
		lines[shard] = append(lines[shard], line)
	}
	dir := t.TempDir()
	for shard := range shards {
		parts = append(parts, filepath.Join(dir, strconv.Itoa(shard)+".shard"))
		b := startShard(t, s, parts[shard], shard)
		for _, line := range lines[shard] {
			check(t, b.Add(line))
		}
		check(t, b.Commit())
	}
	return parts
}

func shuffled[T any](v []T) []T {
	v = slices.Clone(v)
	rand.Shuffle(len(v), func(i, j int) { v[i], v[j] = v[j], v[i] })
	return v
}

func TestJoinIsTheWholeBuild(t *testing.T) {
	words := slices.Concat(keysOf(0, 12_000), keysOf(0, 500), [][]byte{{}, []byte("Two\nLines"), []byte("two\nlines")})
	var digests [][]byte
	for _, word := range words {
		digests = append(digests, must(bloomfile.SHA1.AppendSum(nil, word)))
	}
	labels := map[string]string{"source": "lake", "day": "7"}
	for name, c := range map[string]struct {
		bloomfile.Config
		keys   [][]byte
		shards []int
	}{
		"paged":          {bloomfile.Config{Capacity: 13_000, FPRate: 0.01}, words, []int{1, 2, 3, 4, 9}},
		"several lines":  {bloomfile.Config{Capacity: 13_000, FPRate: 1e-9, Seed: 7, Labels: labels, Keys: bloomfile.Lower}, words, []int{5}},
		"bits":           {bloomfile.Config{Bits: 300_000, Hashes: 8, Seed: 1 << 63, Keys: bloomfile.SHA1}, digests, []int{3}},
		"sparse":         {bloomfile.Config{Capacity: 4e6, FPRate: 0.01, Sparse: true}, words[:300], []int{2}},
		"no keys":        {bloomfile.Config{Capacity: 1, FPRate: 0.01}, nil, []int{2}},
		"ribbon":         {bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: 13_000, FPRate: 0.01}, words, []int{1, 2, 3, 9}},
		"ribbon, labels": {bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: 13_000, FPRate: 1e-9, Seed: 7, Labels: labels, Keys: bloomfile.Upper}, words, []int{5}},
		"ribbon, full":   {bloomfile.Config{Layout: bloomfile.Ribbon, Bits: 1}, slices.Concat(words, keysOf(20_000, 50_000)), []int{2}},
		"ribbon, roomy":  {bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: 3e6, FPRate: 0.01, Sparse: true}, words, []int{2}},
		"ribbon, spills": {bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: 13_000, FPRate: 0.01, Memory: 100_000}, slices.Repeat(words, 3), []int{2}},
		"ribbon, none":   {bloomfile.Config{Layout: bloomfile.Ribbon, Capacity: 1, FPRate: 0.01}, nil, []int{2}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := must(os.ReadFile(build(t, tempPath(t), c.Config, c.keys, nil)))
			for _, shards := range c.shards {
				path := tempPath(t)
				check(t, bloomfile.JoinShards(path, shuffled(buildShards(t, c.Config, shards, shuffled(c.keys)))...))
				if !bytes.Equal(must(os.ReadFile(path)), want) {
					t.Errorf("%d shards make another file", shards)
				}
			}
		})
	}
}

func TestAShardBuiltTwiceIsTheSame(t *testing.T) {
	for _, layout := range []bloomfile.Layout{bloomfile.Paged, bloomfile.Ribbon} {
		c, keys := bloomfile.Config{Layout: layout, Capacity: 10_000, FPRate: 0.01}, keysOf(0, 5000)
		first, again := buildShards(t, c, 2, keys), buildShards(t, c, 2, shuffled(keys))
		for i := range first {
			if !bytes.Equal(must(os.ReadFile(first[i])), must(os.ReadFile(again[i]))) {
				t.Errorf("%v: shard %d differs", layout, i)
			}
		}
		_, err := bloomfile.Open(first[0])
		wantError(t, err, bloomfile.ErrNotBitstore)
	}
}

func TestRouteTakesTheKeyForm(t *testing.T) {
	s := must(bloomfile.NewSharding(bloomfile.Config{Capacity: 1e6, FPRate: 0.01, Keys: bloomfile.Int64LE}, 10))
	ofText, shard, err := s.RouteString([]byte("kept "), "258")
	check(t, err)
	ofBytes, _, err := s.Route(nil, []byte{2, 1, 0, 0, 0, 0, 0, 0})
	check(t, err)
	if string(ofText) != "kept "+string(ofBytes) || !strings.HasPrefix(string(ofBytes), fmt.Sprint(shard, "\t")) {
		t.Errorf("%q and %q, of shard %d", ofText, ofBytes, shard)
	}
	_, _, err = s.RouteString(nil, "zebra")
	wantError(t, err, bloomfile.ErrBadKey)
}

func TestWhatCannotBeSharded(t *testing.T) {
	for says, c := range map[string]bloomfile.Config{
		"paged or ribbon": {Capacity: 10, FPRate: 0.01, Layout: bloomfile.Classic},
		"in shards":       {Capacity: 10, FPRate: 0.01, Grow: true},
		"their number":    {FPRate: 0.01, Layout: bloomfile.Ribbon},
		"Allowlist":       {Capacity: 10, FPRate: 0.01, Allowlist: true},
		"between 0 and 1": {Capacity: 10},
	} {
		wantError(t, second(bloomfile.NewSharding(c, 2)), bloomfile.ErrBadConfig, says)
	}
	wantError(t, second(bloomfile.NewSharding(bloomfile.Config{Capacity: 10, FPRate: 0.01}, 0)), bloomfile.ErrBadConfig, "0 shards")
}

func TestShardBuilderRefuses(t *testing.T) {
	c := bloomfile.Config{Capacity: 1e5, FPRate: 0.01}
	s, path := must(bloomfile.NewSharding(c, 3)), tempPath(t)
	line, shard, _ := s.RouteString(nil, "zebra")
	wantError(t, second(s.NewBuilder(path, 3)), bloomfile.ErrBadConfig, "0 to 2")
	wantError(t, second(s.NewBuilder(filepath.Join(path, "x"), 0)), fs.ErrNotExist)
	wantError(t, second(s.NewBuilder(build(t, tempPath(t), c, nil, nil), 0)), fs.ErrExist, "not a shard")
	wantError(t, startShard(t, s, path, (shard+1)%3).Add(line), bloomfile.ErrIncompatible, fmt.Sprint("is of shard ", shard))

	b := startShard(t, s, path, shard)
	for _, other := range []bloomfile.Config{
		{Capacity: 1e5 + 1, FPRate: 0.01}, {Capacity: 1e5, FPRate: 1e-6}, {Capacity: 1e5, FPRate: 0.01, Seed: 1},
		{Capacity: 1e5, FPRate: 0.01, Keys: bloomfile.Lower}, {Capacity: 1e5, FPRate: 0.01, Layout: bloomfile.Ribbon},
	} {
		line, _, _ := must(bloomfile.NewSharding(other, 3)).RouteString(nil, "zebra")
		wantError(t, b.Add(line), bloomfile.ErrIncompatible, "other settings")
	}
	ofFour, _, _ := must(bloomfile.NewSharding(c, 4)).RouteString(nil, "zebra")
	wantError(t, b.Add(ofFour), bloomfile.ErrIncompatible, "other settings")
	for i := range line {
		wantError(t, b.Add(line[:i]), bloomfile.ErrCorrupt)
		damaged := bytes.Clone(line)
		if damaged[i] ^= 1; b.Add(damaged) == nil {
			t.Errorf("took %q for %q", damaged, line)
		}
	}
	check(t, b.Add(line[2:]))
	check(t, b.Commit())
	wantError(t, b.Add(line), fs.ErrClosed)
	wantError(t, b.Commit(), fs.ErrClosed)
	if !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile(buildShards(t, c, 3, [][]byte{[]byte("zebra")})[shard]))) {
		t.Error("the refused lines changed the shard")
	}
}

func TestJoinRefuses(t *testing.T) {
	c := bloomfile.Config{Capacity: 10_000, FPRate: 0.01}
	parts, path := buildShards(t, c, 3, keysOf(0, 100)), tempPath(t)
	wantError(t, bloomfile.JoinShards(path), fs.ErrInvalid, "no shards")
	wantError(t, bloomfile.JoinShards(path, parts[0], parts[2]), fs.ErrInvalid, "shard 1 is missing")
	wantError(t, bloomfile.JoinShards(path, parts[1]), fs.ErrInvalid, "shards 0, 2 are missing")
	wantError(t, bloomfile.JoinShards(path, append(parts, parts[1])...), fs.ErrInvalid, parts[1], "it is shard 1")
	wantError(t, bloomfile.JoinShards(path, parts[0], path+".none"), fs.ErrNotExist)
	wantError(t, bloomfile.JoinShards(path, build(t, tempPath(t), c, nil, nil)), bloomfile.ErrWrongKind, "a bitstore file, not a shard")
	for says, other := range map[string]bloomfile.Config{
		"seed":   {Capacity: 10_000, FPRate: 0.01, Seed: 1},
		"labels": {Capacity: 10_000, FPRate: 0.01, Labels: map[string]string{"a": "b"}},
		"sparse": {Capacity: 10_000, FPRate: 0.01, Sparse: true},
	} {
		odd := buildShards(t, other, 3, nil)[2]
		wantError(t, bloomfile.JoinShards(path, parts[0], parts[1], odd), bloomfile.ErrIncompatible, odd, parts[0], says)
	}
	sound := must(os.ReadFile(parts[1]))
	for _, at := range []int{8, 16, 20, 60, 4120, 5000, len(sound) - 16, len(sound) - 1} {
		flipped := bytes.Clone(sound)
		flipped[at] ^= 1
		for _, damaged := range [][]byte{flipped, sound[:at], append(bytes.Clone(sound), sound[:at%4000]...), append(bytes.Clone(sound), '\n'), nil} {
			check(t, os.WriteFile(parts[1], damaged, 0o666))
			wantError(t, bloomfile.JoinShards(path, parts...), bloomfile.ErrCorrupt, parts[1])
		}
	}
	wantEmpty(t, filepath.Dir(path))
}
