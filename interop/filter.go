package interop

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe/sizing"
)

// foreignFilter is the decoded header of a foreign filter.
//
// The filter's words hold its body up to bit min(m, stored). Any bits after that are called the
// spill. No lookup reads them, but an exact export needs them, so they are stored in the Origin
// section, after the fields.
type foreignFilter struct {
	layout format.Layout
	m, k   uint64
	seed   uint64
	stored uint64 // bits that follow the header, padded to whole words

	capacity uint64
	rate     float64
	count    uint64
	counted  bool // whether the format stores a count

	fields  []uint64 // the start of the Origin section; nil if the format never needs one
	unusual bool     // whether the fields hold information that our header cannot
}

func wordsFor(n uint64) uint64 { return n/64 + min(n%64, 1) }

// spill returns the words that hold the spill, and a mask of the spill's bits in the first of them.
func (f *foreignFilter) spill() (span mapped.Span, mask uint64) {
	from := min(f.m, f.stored)
	return mapped.Span{From: from / 64, To: wordsFor(f.stored)}, ^uint64(0) << (from % 64)
}

// parse decodes a header, and rejects a size or number of hashes that our header cannot represent.
func (c *filterCodec) parse(header []byte) (foreignFilter, error) {
	f, err := c.decode(header)
	switch {
	case err != nil:
		return f, err
	case f.m == 0:
		return f, corrupt("its header gives it no bits")
	case f.k == 0:
		return f, corrupt("its header gives it no hashes")
	case f.k > format.MaxHashes:
		return f, versionError(fmt.Sprintf("it has %d hashes, and a bitstore filter has at most %d", f.k, format.MaxHashes))
	}
	return f, nil
}

// checkLength compares have, the number of bytes after the header, with the size that the header
// declares.
func (c *filterCodec) checkLength(f *foreignFilter, have uint64) error {
	switch want := 8 * wordsFor(f.stored); {
	case have < want:
		return cutShort(fmt.Sprintf("its header claims a body of %d bytes, and only %d follow", want, have))
	case have > want && !c.attachment:
		return errTrailing
	}
	return nil
}

// readHeader reads the header, and checks that the input contains all the words that it declares.
func (c *filterCodec) readHeader(in *input) (f foreignFilter, err error) {
	header := make([]byte, c.headerSize)
	if err := in.fill(header, "its header"); err != nil {
		return f, err
	}
	if c.moreHeader != nil {
		header = slices.Concat(header, make([]byte, c.moreHeader(header)))
		if err := in.fill(header[c.headerSize:], "its header"); err != nil {
			return f, err
		}
	}
	if f, err = c.parse(header); err != nil {
		return f, in.fail(err)
	}
	limit := 8 * wordsFor(f.stored)
	if c.attachment {
		limit = math.MaxUint64
	}
	have, err := in.measure(limit)
	if err != nil {
		return f, err
	}
	return f, in.fail(c.checkLength(&f, have))
}

func (c *filterCodec) importFrom(in *input, out output, members []string) error {
	f, err := c.readHeader(in)
	if err != nil {
		return err
	}
	h := &out.header
	h.Layout, h.M, h.K, h.Capacity, h.FPRate, h.Items = f.layout, f.m, uint32(f.k), f.capacity, f.rate, f.count
	h.Seed = f.seed
	trial := newFormTrial(h, members)
	d, err := out.draft(wordsFor(f.stored))
	if err != nil {
		return err
	}
	defer d.Close()

	origin, err := c.importBody(in, d, &f, trial)
	if err == nil && c.attachment && in.left > 0 {
		err = d.AddSection(format.Attachment, in)
	}
	if err == nil && origin != nil {
		err = d.AddSection(format.Origin, origin)
	}
	if err == nil {
		err = in.expectEnd()
	}
	if err == nil {
		d.Header.Keys, err = trial.choose()
		err = in.fail(err)
	}
	if err != nil {
		return err
	}
	if !f.counted {
		fill := float64(d.Digest().SetCells) / float64(f.m)
		d.Header.Items = sizing.Shape{Layout: h.Layout, M: h.M, K: h.K}.Keys(fill)
	}
	return d.Commit()
}

// importBody copies the body, and returns a reader of the Origin section, or nil if none is needed.
// That reader consumes whole words of spill from in. This is safe because a format that can have
// such words has no attachment.
func (c *filterCodec) importBody(in *input, d *mapped.Draft, f *foreignFilter, trial *formTrial) (origin io.Reader, err error) {
	spill, mask := f.spill()
	body := mapped.Span{To: wordsFor(min(f.m, f.stored))}
	buf := make([]uint64, min(body.To, mapped.ChunkWords))
	head := f.fields
	needed := f.unusual
	for chunk := range mapped.Chunks(mapped.Only(body)) {
		n := chunk.To - chunk.From
		if err := c.readWords(in, buf[:n]); err != nil {
			return nil, err
		}
		if last := &buf[n-1]; chunk.To > spill.From {
			head, needed = append(head, *last&mask), needed || *last&mask != 0
			*last &^= mask
		}
		trial.see(chunk.From, buf[:n])
		// WriteBody needs whole blocks, and the stored words may end before the body does.
		pad := min(-n%mapped.BlockWords, d.Header.BodyWords()-chunk.To)
		if err := d.WriteBody(chunk.From, append(buf[:n], make([]uint64, pad)...)); err != nil {
			return nil, err
		}
	}
	if !needed {
		return nil, nil
	}
	return io.MultiReader(bytes.NewReader(mapped.Bytes(head)), &spillReader{c, in, spill.To - body.To, nil}), nil
}

func (c *filterCodec) readWords(in *input, dst []uint64) error {
	err := in.fill(mapped.Bytes(dst), "its body")
	c.swap(dst)
	return err
}

// swap converts words between the format's byte order and ours.
func (c *filterCodec) swap(ws []uint64) {
	if c.bigEndian {
		for i, w := range ws {
			ws[i] = bits.ReverseBytes64(w)
		}
	}
}

// spillReader yields the next words of a foreign filter in our byte order.
type spillReader struct {
	codec *filterCodec
	in    *input
	words uint64
	ready []byte
}

func (r *spillReader) Read(p []byte) (int, error) {
	if len(r.ready) == 0 {
		if r.words == 0 {
			return 0, io.EOF
		}
		buf := make([]uint64, min(r.words, 16*mapped.BlockWords))
		if err := r.codec.readWords(r.in, buf); err != nil {
			return 0, err
		}
		r.ready, r.words = mapped.Bytes(buf), r.words-uint64(len(buf))
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}
