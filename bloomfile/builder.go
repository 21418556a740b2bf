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

// Builder makes a sealed filter, much faster than adding to a live one: nobody
// else can see the file before Commit, so it needs no atomic writes, and it
// uses every core. The same keys and Config give the same bytes, in whatever
// order and on whatever machine.
type Builder struct {
	mu         sync.Mutex
	keys       keyForm
	draft      *mapped.Draft
	body       filter.Builder     // nil once finished
	exceptions *allowlist.Builder // nil without Config.Allowlist
}

// NewBuilder starts a filter that Commit will publish at path. It may replace a
// bitstore file that has no writer, or an empty file, but nothing else. The caller must Close it.
func NewBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, false, c) }

// NewCountingBuilder is [NewBuilder] for a counting filter.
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

// Add adds key. It does not keep the slice.
func (b *Builder) Add(key []byte) error { return b.one(key, asBytes, false) }

// AddString is Add for text, which the key form turns into the key.
func (b *Builder) AddString(key string) error { return b.one(mapped.StringBytes(key), asText, false) }

// AddUint64 is Add for the key of [Filter.AddUint64].
func (b *Builder) AddUint64(key uint64) error { return b.one(bytesOf(key), asNumber, false) }

// AddMany adds keys, faster than a loop. Without [Config.Allowlist], batches of
// 10,000 or more are also hashed on several cores.
func (b *Builder) AddMany(keys [][]byte) error { return b.many(batch{keys: keys}, false) }

// AddManyStrings is AddMany for text. If one does not fit the key form, those
// before it have been added.
func (b *Builder) AddManyStrings(keys []string) error { return b.many(batch{texts: keys}, false) }

// AddManyUint64 is AddMany for the keys of [Filter.AddUint64].
func (b *Builder) AddManyUint64(keys []uint64) error { return b.many(batch{numbers: keys}, false) }

// Except names a key that is not a member. If the filter would wrongly report
// it, Commit puts it on the file's allowlist, and it tests absent. Given every
// key that can be asked about, the filter is exact. A key that is also added
// makes Commit fail. Except needs [Config.Allowlist].
func (b *Builder) Except(key []byte) error { return b.one(key, asBytes, true) }

// ExceptString is Except for text.
func (b *Builder) ExceptString(key string) error { return b.one(mapped.StringBytes(key), asText, true) }

// ExceptMany is Except for each of keys.
func (b *Builder) ExceptMany(keys [][]byte) error { return b.many(batch{keys: keys}, true) }

// ExceptManyStrings is ExceptMany for text.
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
	// No key can be refused, so the order does not matter.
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

// ready reports why the builder cannot take keys, such as a spill that failed.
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

// Commit seals the filter and publishes it, whole and on disk. If it fails, the
// path is as it was. Either way the Builder is finished.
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
	return b.draft.Commit()
}

// Stats describes the filter as far as that is known, and so tells whether it is
// over capacity. Until Commit it takes every key given to be distinct. Afterwards it
// goes by the cells that were set, but does not count FullCounters.
func (b *Builder) Stats() Stats {
	b.mu.Lock()
	defer b.mu.Unlock()
	h := b.draft.Header
	h.Labels = maps.Clone(h.Labels)
	c := families[h.Kind].Estimate(&h)
	return statsOf(&c)
}

// Close discards the filter unless it was committed. It may be called again, so it can be deferred.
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
