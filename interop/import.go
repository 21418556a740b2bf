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

// Config supplies the settings that a foreign file does not record. Its zero value is valid.
type Config struct {
	// Keys selects how text is converted to a key. For a filter it must match the conversion that
	// the filter's creator used, or members will be reported absent. For a bitmap it must be
	// format.Decimal or format.IPv4. The default is format.Text for a filter, and format.Decimal
	// for a bitmap.
	Keys format.KeyForm

	// Members are keys, as text, that the filter is known to contain. If Keys is format.Text,
	// Import chooses the key form in which the filter contains them. Otherwise Import checks that
	// the filter contains them in the form Keys. If no key form matches, or several do, the error
	// is format.ErrBadKey. By default the key form is not checked.
	Members []string

	// Range is the range of a bitmap. The default comes from the input: for Roaring, from its
	// lowest to its highest value, and for JavaBitSet and Redis, every bit of its bytes.
	Range *Range

	// Labels are stored in the file's header. The default is none.
	Labels map[string]string

	// Perm is the file's exact permission mode. The default is the mode of the file that it
	// replaces, or 0666 minus the umask for a new file.
	Perm fs.FileMode
}

// Range is the integers from Min to Max, inclusive.
type Range struct{ Min, Max int64 }

// size returns the number of values in r, or one less if that number overflows a uint64.
func (r Range) size() uint64 { return min(uint64(r.Max-r.Min), math.MaxUint64-1) + 1 }

// Import reads all of r as a file in format f, and publishes it at path as a sealed bitstore file:
// a plain Bloom filter or a bitmap. It replaces an existing file only if that is a bitstore file,
// and leaves path unchanged on an error. A bitmap whose values are far apart becomes a sparse file.
//
// A filter or a Roaring bitmap may be compressed with gzip, zstd, xz or bzip2, or be the only file
// in a zip archive. A raw bitmap (JavaBitSet or Redis) can consist of any bytes, so it is never
// decompressed. Input that is clearly something else, such as a compressed raw bitmap or an HTML
// page, returns format.ErrWrongKind.
//
// Import reserves no disk space until it knows that the input is as long as its header declares. It
// therefore first copies a compressed filter to a temporary file next to path, and does the same
// for a filter or raw bitmap from a reader that cannot seek.
//
// If r has a Name method, as an [os.File] does, errors include that name.
func Import(path string, r io.Reader, f Format, c Config) error {
	codec, err := f.codec()
	if err != nil {
		return mapped.WrapPath(path, err)
	}
	h, err := c.header(f.Kind())
	if err != nil {
		return mapped.WrapPath(path, err)
	}
	// This trial draft detects a bad path or Config before a pipe is consumed.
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

// draft starts the output file. filled is the largest number of body words that the input fills. If
// that leaves most of a large body empty, the file is sparse.
func (o output) draft(filled uint64) (*mapped.Draft, error) {
	sparse := o.header.BodyWords() > 2*filled+mapped.ChunkWords/2
	return mapped.NewDraft(o.path, o.header, mapped.Storage{Sparse: sparse, Perm: o.perm})
}
