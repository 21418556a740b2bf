package bloomfile

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Builder creates a sealed filter. It is much faster than adding keys to a live filter: no other
// process can see the file before Commit, so the Builder needs no atomic writes, and it uses every
// core. The same keys and Config always produce the same bytes, in any key order and on any
// machine.
type Builder struct {
	mu         sync.Mutex
	keys       keyForm
	draft      *mapped.Draft
	body       filter.Builder     // nil once finished
	exceptions *allowlist.Builder // nil without Config.Allowlist
}

// NewBuilder starts building a filter that Commit will publish at path. The new file may replace an
// empty file or a bitstore file that has no writer, but no other file. The caller must Close the
// Builder.
//
// It builds plain Bloom filters and ribbon filters. Growing, expiring and TTL filters cannot be
// built: a Config with Grow, Window or TTL returns [ErrBadConfig].
func NewBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, false, c) }

// NewCountingBuilder is like [NewBuilder], but builds a counting filter.
func NewCountingBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, true, c) }

func newBuilder(path string, counting bool, c Config) (*Builder, error) {
	h, err := c.header(counting)
	if err == nil {
		err = kind.Of(h.Kind).Refusal(kind.Build)
	}
	if err != nil {
		return nil, mapped.BadConfig(path, err)
	}
	b := &Builder{keys: newKeyForm(&h, path)}
	if b.draft, err = mapped.NewDraft(path, h, c.storage()); err != nil {
		return nil, err
	}
	if b.body, err = families[h.Kind].NewBuilder(b.draft, cmp.Or(c.Memory, mapped.Budget())); err == nil && c.Allowlist {
		b.exceptions, err = allowlist.NewBuilder(b.draft)
	}
	if err != nil {
		b.discard()
		return nil, err
	}
	return b, nil
}

// Add adds key. It does not retain the slice.
func (b *Builder) Add(key []byte) error { return b.one(key, asBytes, false) }

// AddString is like Add, but first converts the text to a key according to the key form.
func (b *Builder) AddString(key string) error { return b.one(mapped.StringBytes(key), asText, false) }

// AddUint64 is like Add for an integer key. See [Filter.AddUint64].
func (b *Builder) AddUint64(key uint64) error { return b.one(bytesOf(key), asNumber, false) }

// AddMany adds keys, and is faster than calling Add in a loop. Unless [Config.Allowlist] is set,
// batches of 10,000 keys or more are also hashed on several cores.
func (b *Builder) AddMany(keys [][]byte) error { return b.many(batch{keys: keys}, false) }

// AddManyStrings is like AddMany for text keys. If a key is not valid in the key form, it returns
// an error, and the keys before that one have been added.
func (b *Builder) AddManyStrings(keys []string) error { return b.many(batch{texts: keys}, false) }

// AddManyUint64 is like AddMany for integer keys. See [Filter.AddUint64].
func (b *Builder) AddManyUint64(keys []uint64) error { return b.many(batch{numbers: keys}, false) }

// Except declares that key is not a member of the set. If the key would be a false positive, Commit
// puts it on the file's allowlist, so that lookups report it absent. If every key that can ever be
// looked up is passed to either Add or Except, the filter is exact. Commit fails if a key was
// passed to both.
//
// Except returns [ErrBadConfig] unless [Config.Allowlist] is set.
func (b *Builder) Except(key []byte) error { return b.one(key, asBytes, true) }

// ExceptString is like Except for a text key.
func (b *Builder) ExceptString(key string) error { return b.one(mapped.StringBytes(key), asText, true) }

// ExceptMany calls Except for each of keys.
func (b *Builder) ExceptMany(keys [][]byte) error { return b.many(batch{keys: keys}, true) }

// ExceptManyStrings is like ExceptMany for text keys.
func (b *Builder) ExceptManyStrings(keys []string) error { return b.many(batch{texts: keys}, true) }

func (b *Builder) one(given []byte, as spelling, except bool) error {
	if b.keys.splits(as) {
		return b.addBlock(given, except)
	}
	key, held, err := b.keys.convert(given, as)
	if err != nil {
		return err
	}
	defer held.release()
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.ready(except); err != nil {
		return err
	}
	b.take(mapped.NoEscape([][]byte{mapped.NoEscape(key)}), except)
	return nil
}

func (b *Builder) addBlock(text []byte, except bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.ready(except); err != nil {
		return err
	}
	_, err := b.keys.eachPrefix(text, func(key []byte) (bool, error) {
		b.take(mapped.NoEscape([][]byte{mapped.NoEscape(key)}), except)
		return false, nil
	})
	return err
}

func (b *Builder) many(keys batch, except bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.ready(except); err != nil {
		return err
	}
	if b.keys.splits(keys.spelling()) {
		return b.keys.prefixChunks(keys, func(s *scratch) error { b.take(s.keys[:s.used], except); return nil })
	}
	const worthSplitting = 8192
	if keys.len() < worthSplitting || b.exceptions != nil || !b.keys.allFit(keys) {
		return b.keys.chunks(keys, func(_ int, keys [][]byte) error { b.take(keys, except); return nil })
	}
	// Every key is known to be valid, so the keys can be added in any order.
	b.draft.Header.Items += uint64(keys.len())
	const share = 2048
	var next atomic.Int64
	drain := func(lane int) {
		for from := int(next.Add(share)) - share; from < keys.len(); from = int(next.Add(share)) - share {
			_ = b.keys.chunks(keys.slice(from, min(from+share, keys.len())), func(_ int, keys [][]byte) error { b.body.Add(lane, keys); return nil })
		}
	}
	var others sync.WaitGroup
	for lane := 1; lane < min(b.body.Lanes(), keys.len()/share); lane++ {
		others.Go(func() { drain(lane) })
	}
	drain(0)
	others.Wait()
	return nil
}

func (b *Builder) take(keys [][]byte, except bool) {
	if except {
		b.exceptions.Except(keys)
		return
	}
	b.draft.Header.Items += uint64(len(keys))
	b.body.Add(0, keys)
	if b.exceptions != nil {
		b.exceptions.Add(keys)
	}
}

// ready returns the reason why the builder cannot accept keys, such as a failed write to its
// temporary file, or nil.
func (b *Builder) ready(except bool) error {
	switch {
	case b.body == nil:
		return b.draft.WrapPath(fs.ErrClosed)
	case b.exceptions != nil:
		return cmp.Or(b.exceptions.Err(), b.body.Err())
	case except:
		return mapped.BadConfig(b.keys.path, errors.New("keys to except need Config.Allowlist"))
	}
	return b.body.Err()
}

// Commit seals the filter, writes it to disk and publishes it atomically at the path. If Commit
// fails, the path is left unchanged. In either case the Builder accepts no more keys.
//
// Commit fails for a filter of [Domain] or [IP] keys that has so many more keys than its capacity
// that its false-positive rate is above 1e-6.
func (b *Builder) Commit() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.discard()
	if err := b.ready(false); err != nil {
		return err
	}
	if err := b.body.Finish(); err != nil {
		return err
	}
	if b.exceptions != nil {
		if err := b.exceptions.Finish(families[b.draft.Header.Kind]); err != nil {
			return err
		}
	}
	b.draft.Accept = families[b.draft.Header.Kind].RefuseOverfilled
	return b.draft.Commit()
}

// Stats describes the filter as far as it is known, for example to check whether it is over
// capacity. Before Commit, the estimates assume that all the added keys are distinct. After Commit
// they are based on the cells that are set, but FullCounters is not counted.
func (b *Builder) Stats() Stats {
	b.mu.Lock()
	defer b.mu.Unlock()
	h := b.draft.Header
	h.Labels = maps.Clone(h.Labels)
	c := families[h.Kind].Estimate(&h)
	return statsOf(&c)
}

// Close discards the filter unless it was committed. It is safe to call more than once, and after
// Commit, so it can be deferred.
func (b *Builder) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.discard()
	return nil
}

func (b *Builder) discard() {
	if b.body != nil {
		b.body.Close()
	}
	if b.exceptions != nil {
		b.exceptions.Close()
	}
	b.draft.Close()
	b.body, b.exceptions = nil, nil
}
