package interop

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Config holds what a foreign file does not say about itself. Its zero value is valid.
type Config struct {
	// Keys is how text becomes a key. For a filter it must match what the
	// filter's builder did, or members will be reported absent. A bitmap takes
	// format.Decimal or format.IPv4. The default is format.Text for a filter,
	// and format.Decimal for a bitmap.
	Keys format.KeyForm

	// Members are keys, as text, that a filter is known to have. If Keys is
	// format.Text, the import takes the key form under which it has them; any
	// other Keys is checked against them. If no form fits, or several do, the
	// error is format.ErrBadKey. The default is to try nothing.
	Members []string

	// Range is the range of a bitmap. The default is taken from the input: its
	// least to its greatest value for Roaring, and every bit of its bytes for
	// JavaBitSet and Redis.
	Range *Range

	// Labels are stored in the file's header. The default is none.
	Labels map[string]string

	// Perm is the file's exact mode. The default is that of the file which it
	// replaces, or else 0666 less the umask.
	Perm fs.FileMode
}

// Range is the integers from Min to Max, inclusive.
type Range struct{ Min, Max int64 }

// size returns the number of values, or one less if that does not fit.
func (r Range) size() uint64 { return min(uint64(r.Max-r.Min), math.MaxUint64-1) + 1 }

// Import reads r to its end as a file of format f, and publishes it at path as
// a sealed bitstore file. It replaces only a bitstore file, and on an error it
// leaves path as it was. A bitmap whose values lie far apart becomes a sparse
// file.
//
// A filter or Roaring bitmap may be compressed with gzip, zstd, xz or bzip2, or
// be alone in a zip archive. A raw bitmap (JavaBitSet, Redis) may be any bytes,
// so it is never decompressed. An input that is plainly something else, such as
// a compressed raw bitmap or an HTML page, is refused with format.ErrWrongKind.
//
// No space is reserved until the input is known to hold all that its header
// claims. So a compressed filter, and a filter or raw bitmap from a reader that
// cannot seek, first goes to a temporary file beside path.
//
// If r has a Name method, as an [os.File] does, errors give that name.
func Import(path string, r io.Reader, f Format, c Config) error {
	codec, err := f.codec()
	if err != nil {
		return mapped.WrapPath(path, err)
	}
	h, err := c.header(f.Kind())
	if err != nil {
		return mapped.WrapPath(path, err)
	}
	// This draft finds what is wrong with path or c before a pipe is drained.
	trial, err := mapped.NewDraft(path, h, mapped.Storage{})
	if err != nil {
		return err
	}
	defer trial.Close()
	in := newInput(r, fmt.Sprintf("%s, read as %v", nameOf(r), f))
	defer in.close()
	in.trial = trial
	if err := in.unwrap(codec, path); err != nil {
		return err
	}

	out := output{path, h, c.Perm}
	if codec.filter != nil {
		err = codec.filter.importFrom(in, out, c.Members)
	} else {
		err = codec.bitmap.importFrom(in, out, c.Range)
	}
	if !codec.raw && (errors.Is(err, format.ErrCorrupt) || errors.Is(err, format.ErrVersion)) {
		return cmp.Or(in.explainUnread(), err)
	}
	return err
}

// header returns the header of the smallest file that has c's settings.
func (c Config) header(kind format.Kind) (format.Header, error) {
	h := format.Header{Kind: kind, Keys: c.Keys, Labels: c.Labels, Width: 1, M: 1}
	switch r := c.Range; {
	case kind == format.Bloom && r != nil:
		return h, badConfig("a filter has no range")
	case kind == format.Bloom:
		h.Layout, h.K = format.Classic, 1
	case len(c.Members) > 0:
		return h, badConfig("a bitmap has no key form to find by its members")
	case r != nil && r.Min > r.Max:
		return h, badConfig(fmt.Sprintf("the range %d..%d is empty", r.Min, r.Max))
	case c.Keys == format.Text:
		h.Keys = format.Decimal
	}
	trial := h
	if trial.ID = 1; c.Range != nil {
		trial.Min, trial.M = c.Range.Min, c.Range.size()
	}
	if _, err := trial.Encode(); err != nil {
		return h, badConfig(err.Error())
	}
	return h, nil
}

// output is the file that an import makes.
type output struct {
	path   string
	header format.Header
	perm   fs.FileMode
}

// draft starts the file, of whose body the input fills at most the given
// words. If that leaves most of a large body empty, the file is sparse.
func (o output) draft(filled uint64) (*mapped.Draft, error) {
	sparse := o.header.BodyWords() > 2*filled+mapped.ChunkWords/2
	return mapped.NewDraft(o.path, o.header, mapped.Storage{Sparse: sparse, Perm: o.perm})
}
