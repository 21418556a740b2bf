package shard

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/ribbon"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A body makes the pages of one shard from the hashes of its keys.
type body interface {
	Add(h xxh3.Uint128) error
	// Finish passes every page to emit, in order. It returns the item count, which includes repeats only in the paged layout.
	Finish(emit func(pages []uint64) error) (keys uint64, err error)
	Close()
}

// A Builder makes one shard from its records. It is not safe for concurrent use.
type Builder struct {
	plan     *Plan
	path     string
	shard    uint64
	from, to uint64 // the shard's range of pages
	body     body   // nil once finished
	failed   error  // the error that caused a record to be lost, if any
}

// NewBuilder starts a shard that Commit will publish at path. If the hashes of a ribbon shard need more than memory
// bytes, they spill to a temporary file in the same folder as path.
func (p *Plan) NewBuilder(path string, shard int, memory uint64) (b *Builder, err error) {
	if shard < 0 || uint64(shard) >= p.shards {
		return nil, mapped.BadConfig(path, fmt.Errorf("there is no shard %d: %d shards are numbered 0 to %d", shard, p.shards, p.shards-1))
	}
	if err := checkReplaceable(path); err != nil {
		return nil, mapped.WrapPath(path, err)
	}
	b = &Builder{plan: p, path: path, shard: uint64(shard)}
	b.from, b.to = p.pagesOf(b.shard)
	if p.header.Layout == format.Ribbon {
		b.body, err = ribbon.NewRun(b.from, b.to, p.pages, memory, filepath.Dir(path))
	} else {
		b.body, err = newPagedBody(p, b.from, b.to)
	}
	if err != nil {
		return nil, mapped.WrapPath(path, err)
	}
	return b, nil
}

// checkReplaceable refuses to overwrite a file that is not a shard, so that a mistake such as giving an input as the
// output destroys nothing.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && path != "":
		_, err = os.Stat(filepath.Dir(path))
		return err
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%w, and is a folder; give the path of a file", fs.ErrExist)
	case !info.Mode().IsRegular() || info.Size() == 0:
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	if err == nil && string(start) != magic[:len(start)] {
		err = fmt.Errorf("%w, and is not a shard, so it is not replaced; remove it or choose another name", fs.ErrExist)
	}
	return err
}

// Add adds one line that Route produced. If the line is invalid, the shard is unchanged and the error names no file.
func (b *Builder) Add(line []byte) error {
	if err := b.ready(); err != nil {
		return err
	}
	h, err := b.plan.decode(line)
	if err != nil {
		return err
	}
	if page := b.plan.pageOf(h); page < b.from || page >= b.to {
		return mapped.Classify(format.ErrIncompatible,
			fmt.Errorf("the record is of shard %d, not of shard %d; give each shard only its own lines", b.plan.shardOf(page), b.shard))
	}
	b.failed = b.body.Add(h)
	return b.failed
}

func (b *Builder) ready() error {
	if b.body == nil {
		return mapped.WrapPath(b.path, fs.ErrClosed)
	}
	return b.failed
}

// Commit publishes the shard atomically and durably. It closes the Builder, whether or not it succeeds.
func (b *Builder) Commit() error {
	defer b.Close()
	if err := b.ready(); err != nil {
		return err
	}
	if err := checkReplaceable(b.path); err != nil {
		return mapped.WrapPath(b.path, err)
	}
	return mapped.WritePlain(b.path, func(file io.Writer) error {
		w := bufio.NewWriterSize(file, 256<<10)
		if err := b.plan.write(w, b.shard, b.body); err != nil {
			return err
		}
		return w.Flush()
	})
}

// Close frees the Builder's resources. It may be called more than once.
func (b *Builder) Close() {
	if b.body != nil {
		b.body.Close()
		b.body = nil
	}
}
