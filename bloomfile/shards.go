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

// A Sharding builds one filter on many machines, each of which holds only its own shard. There are
// three steps. Route encodes each key as a short line of text, and returns the shard that it
// belongs to. A [ShardBuilder] builds one shard from its lines. [JoinShards] joins all the shards
// into exactly the bytes that a [Builder] would produce from all the keys.
//
// Every machine must use a Sharding with the same Config and number of shards. A Sharding does not
// need to be closed, and any number of goroutines may use it at once.
type Sharding struct {
	plan   *shard.Plan
	keys   keyForm
	memory uint64
}

// NewSharding divides the filter that c describes into the given number of shards. No machine sees
// all the keys, so c must specify the size, and must not set Allowlist.
//
// Only ribbon filters, and plain Bloom filters with the Paged layout, can be built in shards. Other
// layouts, and counting, growing, expiring and TTL filters, return [ErrBadConfig].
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

// Route appends to dst a line of text that represents key, and returns the number of the shard that
// must receive it, counting from 0. The line consists of the shard number, a tab, and 16 or 28
// base64 characters, with no line terminator. For an integer key, pass its 8 little-endian bytes.
func (s *Sharding) Route(dst, key []byte) (line []byte, shard int, err error) {
	return s.route(dst, key, asBytes)
}

// RouteString is like Route, but first converts the text to a key according to the key form. With
// [IP] keys, the [Prefixes] of a block may belong to different shards, so route each prefix
// separately.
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

// A ShardBuilder builds one shard. The same lines produce the same bytes, in any order. A shard is
// not a usable filter, and only [JoinShards] can read it.
type ShardBuilder struct {
	mu    sync.Mutex
	shard *shard.Builder
}

// NewBuilder starts building the shard with the given number, which Commit will publish at path.
// The shard may replace another shard or an empty file, but no other file. The caller must Close
// the ShardBuilder.
//
// A Paged shard is held in memory. A Ribbon shard needs 16 bytes per line, and whatever exceeds
// [Config.Memory] is written to a temporary file.
func (s *Sharding) NewBuilder(path string, shard int) (*ShardBuilder, error) {
	b, err := s.plan.NewBuilder(path, shard, cmp.Or(s.memory, mapped.Budget()))
	if err != nil {
		return nil, err
	}
	return &ShardBuilder{shard: b}, nil
}

// Add adds a line from [Sharding.Route], or only the part after its tab. It does not retain the
// slice. A line that belongs to another shard, or was routed with different settings, returns
// [ErrIncompatible]. A damaged line returns either ErrIncompatible or [ErrCorrupt].
func (b *ShardBuilder) Add(line []byte) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.shard.Add(line)
}

// Commit writes the shard to disk and publishes it atomically, even if it has no keys. If Commit
// fails, the path is left unchanged. In either case the ShardBuilder accepts no more lines.
func (b *ShardBuilder) Commit() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.shard.Commit()
}

// Close discards the shard unless it was committed. It is safe to call more than once, and after
// Commit, so it can be deferred.
func (b *ShardBuilder) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shard.Close()
	return nil
}

// JoinShards joins the shard files named by parts, in any order, and publishes the sealed filter at
// path. It reads each shard once, 2 MiB at a time.
//
// If a shard is missing or given twice ([io/fs.ErrInvalid]), is damaged ([ErrCorrupt]) or has
// different settings ([ErrIncompatible]), the error names the shard, and path is left unchanged.
func JoinShards(path string, parts ...string) error {
	return shard.Join(path, parts, func(part string) (string, io.ReadCloser, error) {
		file, err := os.Open(part)
		return part, file, err
	})
}
