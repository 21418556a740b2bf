package bloomfile

import (
	"cmp"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/shard"
)

// Sharding builds one filter on many machines, none of which holds more than its
// share. Route turns each key into a short line and says which shard it is for,
// a [ShardBuilder] makes a shard of its lines, and [JoinShards] makes of all the
// shards the very bytes that a [Builder] makes of all the keys.
//
// Every machine needs a Sharding of the same Config and number of shards. It
// holds nothing that must be closed, and any number of goroutines may use it.
type Sharding struct {
	plan   *shard.Plan
	keys   keyForm
	memory uint64
}

// NewSharding cuts the filter that c describes into so many shards. Its layout must be
// Paged or Ribbon. Since no machine sees all the keys, c must give its size, and no Allowlist.
func NewSharding(c Config, shards int) (*Sharding, error) {
	h, err := c.header(false)
	if err != nil {
		return nil, err
	}
	s := &Sharding{keys: newKeyForm(&h, "route"), memory: c.Memory}
	switch s.plan, err = shard.NewPlan(h, c.storage(), shards); {
	case err != nil:
	case c.Capacity == 0 && c.Bits == 0:
		err = errors.New("capacity is 0: no shard sees all the keys, so give their number")
	case c.Allowlist:
		err = errors.New("a filter that is built in shards cannot have an Allowlist")
	default:
		return s, nil
	}
	return nil, mapped.Classify(ErrBadConfig, err)
}

// Route appends to dst the line that stands for key, and returns the number of the
// shard that must get it, from 0. The line is that number, a tab, and 16 or 28
// letters of base64; it has no line end. For a number, give its 8 little-endian bytes.
func (s *Sharding) Route(dst, key []byte) (line []byte, shard int, err error) {
	return s.route(dst, key, asBytes)
}

// RouteString is Route for text, which the key form turns into the key. Under [IP],
// the [Prefixes] of a block may belong to different shards, so route each of them.
func (s *Sharding) RouteString(dst []byte, key string) (line []byte, shard int, err error) {
	return s.route(dst, mapped.StringBytes(key), asText)
}

func (s *Sharding) route(dst, given []byte, as spelling) ([]byte, int, error) {
	key, held, err := s.keys.convert(given, as)
	if err != nil {
		return dst, 0, err
	}
	line, number := s.plan.Route(dst, key)
	held.release()
	return line, number, nil
}

// ShardBuilder makes one shard. The same lines give the same bytes, in whatever order.
// A shard is not a filter, and only [JoinShards] reads it.
type ShardBuilder struct {
	mu    sync.Mutex
	shard *shard.Builder
}

// NewBuilder starts the shard of that number, which Commit will publish at path. It
// may replace a shard or an empty file, but nothing else. The caller must Close it.
//
// A Paged shard is held in memory. A Ribbon shard takes 16 bytes for each line, and
// what exceeds [Config.Memory] goes through a temporary file.
func (s *Sharding) NewBuilder(path string, shard int) (*ShardBuilder, error) {
	b, err := s.plan.NewBuilder(path, shard, cmp.Or(s.memory, mapped.Budget()))
	if err != nil {
		return nil, err
	}
	return &ShardBuilder{shard: b}, nil
}

// Add takes a line of [Sharding.Route], or the part after its tab, and does not keep
// the slice. A line of another shard or of other settings is an [ErrIncompatible].
// A damaged one is that or an [ErrCorrupt].
func (b *ShardBuilder) Add(line []byte) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.shard.Add(line)
}

// Commit publishes the shard, whole and on disk, even if it has no keys. If it
// fails, the path is as it was. Either way the ShardBuilder is finished.
func (b *ShardBuilder) Commit() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.shard.Commit()
}

// Close discards the shard unless it was committed. It may be called again, so it can be deferred.
func (b *ShardBuilder) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shard.Close()
	return nil
}

// JoinShards publishes at path the sealed filter whose shards are the files parts, in
// any order. It reads each once, and holds 2 MiB of it at a time. If a shard is missing
// or doubled ([io/fs.ErrInvalid]), damaged ([ErrCorrupt]) or of other settings
// ([ErrIncompatible]), the error names it, and path is as it was.
func JoinShards(path string, parts ...string) error {
	return shard.Join(path, parts, func(part string) (string, io.ReadCloser, error) {
		file, err := os.Open(part)
		return part, file, err
	})
}
