package bloomfile

import (
	"errors"
	"io/fs"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Builder makes a sealed filter, much faster than adding to a live one: nobody
// else can see the file before Commit, so it needs no atomic writes, and it
// uses every core. The same keys and Config give the same bytes, in whatever
// order and on whatever machine.
type Builder struct {
	mu         sync.Mutex
	keys       keyForm
	draft      *mapped.Draft // nil once finished
	filler     *filler
	exceptions *exceptions // nil without Config.Allowlist
	items      uint64
}

// NewBuilder starts a filter that Commit will publish at path. It may replace a
// bitstore file that has no writer, but nothing else. The caller must Close it.
func NewBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, format.Bloom, c) }

// NewCountingBuilder is [NewBuilder] for a counting filter.
func NewCountingBuilder(path string, c Config) (*Builder, error) {
	return newBuilder(path, format.Counting, c)
}

func newBuilder(path string, kind format.Kind, c Config) (*Builder, error) {
	h, err := c.header(kind)
	if err != nil {
		return nil, mapped.WrapPath(path, err)
	}
	b := &Builder{keys: keyForm{h.Keys, path}}
	if b.draft, err = mapped.NewDraft(path, h, c.storage()); err != nil {
		return nil, err
	}
	if b.filler, err = newFiller(path, b.draft, c); err == nil && c.Allowlist {
		b.exceptions, err = newExceptions(path, b.draft)
	}
	if err != nil {
		b.discard()
		return nil, err
	}
	return b, nil
}

// Add adds key. It does not keep the slice.
func (b *Builder) Add(key []byte) error { return b.one(key, false, false) }

// AddString is Add for text, which the key form turns into the key.
func (b *Builder) AddString(key string) error { return b.one(mapped.StringBytes(key), true, false) }

// AddMany adds keys, faster than a loop. Without [Config.Allowlist], batches of
// 10,000 or more are also hashed on several cores.
func (b *Builder) AddMany(keys [][]byte) error { return b.many(batch{keys: keys}, false) }

// AddManyStrings is AddMany for text. If one does not fit the key form, those
// before it have been added.
func (b *Builder) AddManyStrings(keys []string) error { return b.many(batch{texts: keys}, false) }

// Except names a key that is not a member. If the filter would wrongly report
// it, Commit puts it on the file's allowlist, and it tests absent. Given every
// key that can be asked about, the filter is exact. A key that is also added
// makes Commit fail. Except needs [Config.Allowlist].
func (b *Builder) Except(key []byte) error { return b.one(key, false, true) }

// ExceptString is Except for text.
func (b *Builder) ExceptString(key string) error { return b.one(mapped.StringBytes(key), true, true) }

// ExceptMany is Except for each of keys.
func (b *Builder) ExceptMany(keys [][]byte) error { return b.many(batch{keys: keys}, true) }

// ExceptManyStrings is ExceptMany for text.
func (b *Builder) ExceptManyStrings(keys []string) error { return b.many(batch{texts: keys}, true) }

func (b *Builder) one(key []byte, text, except bool) error {
	key, held, err := b.keys.convert(key, text)
	if err != nil {
		return err
	}
	defer held.release()
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.ready(except); err != nil {
		return err
	}
	b.take([][]byte{key}, except)
	return nil
}

func (b *Builder) many(keys batch, except bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.ready(except); err != nil {
		return err
	}
	const worthSplitting = 8192
	if keys.len() < worthSplitting || b.exceptions != nil || keys.texts != nil && b.keys.form > Upper {
		return b.keys.chunks(keys, func(_ int, keys [][]byte) { b.take(keys, except) })
	}
	// No key can fail to convert, so the order does not matter.
	b.items += uint64(keys.len())
	b.filler.split(keys.len(), func(l *lane, from, to int) {
		_ = b.keys.chunks(keys.slice(from, to), func(_ int, keys [][]byte) { l.add(keys) })
	})
	return nil
}

func (b *Builder) take(keys [][]byte, except bool) {
	if except {
		b.exceptions.except(keys)
		return
	}
	b.items += uint64(len(keys))
	b.filler.lanes[0].add(keys)
	if b.exceptions != nil {
		b.exceptions.member(keys)
	}
}

// ready reports why the builder cannot take keys, such as a spill that failed.
func (b *Builder) ready(except bool) error {
	switch {
	case b.draft == nil:
		return mapped.WrapPath(b.keys.path, fs.ErrClosed)
	case except && b.exceptions == nil:
		return mapped.WrapPath(b.keys.path, errors.New("keys to except need Config.Allowlist"))
	case b.exceptions != nil && b.exceptions.err != nil:
		return mapped.WrapPath(b.keys.path, b.exceptions.err)
	}
	return b.filler.failure()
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
	if err := b.filler.finish(); err != nil {
		return err
	}
	if b.exceptions != nil {
		if err := b.exceptions.store(); err != nil {
			return err
		}
	}
	b.draft.Header.Items = b.items
	return b.draft.Commit()
}

// Close discards the filter unless it was committed. It may be called again, so it can be deferred.
func (b *Builder) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.discard()
	return nil
}

func (b *Builder) discard() {
	if b.filler != nil {
		b.filler.close()
	}
	if b.exceptions != nil {
		b.exceptions.close()
	}
	if b.draft != nil {
		b.draft.Close()
	}
	b.draft, b.filler, b.exceptions = nil, nil, nil
}
