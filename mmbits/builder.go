package mmbits

import (
	"cmp"
	"io/fs"
	"math"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Builder makes a sealed bitmap or counter map, much faster than writing to a
// live one: nobody else can see the file before Commit, so it is filled in
// private memory and written out once. The same values and Config give the same
// bytes, in whatever order and on whatever machine.
type Builder struct {
	path   string
	values Range

	mu    sync.Mutex
	draft *mapped.Draft
	body  bodyBuilder
	err   error // why no more can be added: a failed write, Commit or Close
}

// NewBuilder starts a bitmap that Commit will publish at path. It may replace a
// bitstore file that has no writer, or an empty file, but nothing else. The caller must Close it.
func NewBuilder(path string, c Config) (*Builder, error) { return newBuilder(path, format.Bitmap, c) }

// NewCountersBuilder is [NewBuilder] for a counter map, where adding a value increments its count.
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

// Add adds v. A value out of range is an error, after which the Builder can go on.
func (b *Builder) Add(v int64) error { return b.AddMany([]int64{v}) }

// AddMany adds vs, faster than a loop. If a value is out of range, none is added.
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

// AddRange adds the values from first to last, inclusive. If either is out of range, none is added.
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

// admit counts n values as given, unless they are invalid or the Builder is finished.
func (b *Builder) admit(n uint64, invalid error) error {
	if err := cmp.Or(b.err, mapped.WrapPath(b.path, invalid)); err != nil {
		return err
	}
	b.draft.Header.Items = addItems(b.draft.Header.Items, n)
	return nil
}

// addItems adds two item counts, stopping at the largest that a header holds.
func addItems(a, b uint64) uint64 { return min(a+b, math.MaxInt64) }

// Commit seals the file and publishes it, whole and on disk. If it fails, the
// path is as it was. Either way the Builder is finished.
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

// Close discards the file unless it was committed. It may be called again, so it can be deferred.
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
