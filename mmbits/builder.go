package mmbits

import (
	"cmp"
	"io/fs"
	"math"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Builder creates a sealed bitmap or counter map. It is much faster than writing to a live file:
// no other process can see the file before Commit, so the Builder fills it in private memory and
// writes it out once. The same values and Config always produce the same bytes, in any order and on
// any machine.
type Builder struct {
	path   string
	values Range

	mu    sync.Mutex
	draft *mapped.Draft
	body  bodyBuilder
	err   error // why no more values can be added: a failed write, Commit or Close
}

// NewBuilder starts building a bitmap that Commit will publish at path. The new file may replace an
// empty file or a bitstore file that has no writer, but no other file. The caller must Close the
// Builder.
func NewBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, format.Bitmap, c) }

// NewCountersBuilder is like [NewBuilder], but builds a counter map. Adding a value increments its
// count.
func NewCountersBuilder(path string, c Config) (*Builder, error) {
	return newBuilder(path, format.Counters, c)
}

func newBuilder(path string, kind format.Kind, c Config) (*Builder, error) {
	h, err := c.header(kind)
	if err != nil {
		return nil, mapped.BadConfig(path, err)
	}
	b := &Builder{path: path, values: c.Range()}
	if b.draft, err = mapped.NewDraft(path, h, c.storage()); err != nil {
		return nil, err
	}
	if b.body, err = newBodyBuilder(path, b.draft, cmp.Or(c.Memory, mapped.Budget())); err != nil {
		b.draft.Close()
		return nil, err
	}
	return b, nil
}

// Add adds v. A value that is out of range returns an error, but the Builder remains usable.
func (b *Builder) Add(v int64) error { return b.AddMany([]int64{v}) }

// AddMany adds vs, and is faster than calling Add in a loop. If any value is out of range, no value
// is added.
func (b *Builder) AddMany(vs []int64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.admit(uint64(len(vs)), b.values.check(vs...)); err != nil {
		return err
	}
	for len(vs) > 0 && b.err == nil {
		var cells []uint64
		cells, b.err = b.body.reserve(len(vs))
		for i := range cells {
			cells[i] = b.values.cell(vs[i])
		}
		vs = vs[len(cells):]
	}
	return b.err
}

// AddRange adds the values from first to last, inclusive. If either end is out of range, no value
// is added.
func (b *Builder) AddRange(first, last int64) error {
	if first == last {
		return b.Add(first)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.values.run(first, last)
	if err := b.admit(r.to-r.from, b.values.checkRun(first, last)); err != nil {
		return err
	}
	b.err = b.body.addRun(r)
	return b.err
}

// admit adds n to the item count, unless the values are invalid or the Builder is finished.
func (b *Builder) admit(n uint64, invalid error) error {
	if err := cmp.Or(b.err, mapped.WrapPath(b.path, invalid)); err != nil {
		return err
	}
	b.draft.Header.Items = addItems(b.draft.Header.Items, n)
	return nil
}

// addItems adds two item counts, and saturates at the largest count that a header can store.
func addItems(a, b uint64) uint64 { return min(a+b, math.MaxInt64) }

// Commit seals the file, writes it to disk and publishes it atomically at the path. If Commit
// fails, the path is left unchanged. In either case the Builder accepts no more values.
func (b *Builder) Commit() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.discard()
	if b.err != nil {
		return b.err
	}
	if err := b.body.finish(); err != nil {
		return err
	}
	return b.draft.Commit()
}

// Close discards the file unless it was committed. It is safe to call more than once, and after
// Commit, so it can be deferred.
func (b *Builder) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.discard()
	return nil
}

func (b *Builder) discard() {
	b.body.free()
	b.draft.Close()
	b.err = mapped.WrapPath(b.path, fs.ErrClosed)
}
