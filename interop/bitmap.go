package interop

import (
	"bytes"
	"fmt"
	"io"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A values function passes a set to put in ascending pieces, in which bit i of ws represents the
// value base+i. put may modify the words until it returns.
type values func(put func(base int64, ws []uint64) error) error

// foreignBitmap is a foreign bitmap that is ready to be copied.
type foreignBitmap struct {
	extent Range  // the default range, used if the caller gives none
	words  uint64 // roughly the number of words that contain values or are near them
	values values
	origin []uint64 // the Origin section, or nil; known once the values are read
}

func (c *bitmapCodec) importFrom(in *input, out output, given *Range) error {
	b, err := c.read(in)
	if err != nil {
		return err
	}
	r := b.extent
	if given != nil {
		r = *given
	}
	out.header.Min, out.header.M = r.Min, r.size()
	d, err := out.draft(b.words)
	if err != nil {
		return fmt.Errorf("%w (a bitmap has a bit for each of %d..%d)", err, r.Min, r.Max)
	}
	defer d.Close()

	outside := func(v int64) error {
		return in.fail(fmt.Errorf("value %d is %w %d..%d", v, format.ErrOutOfRange, r.Min, r.Max))
	}
	err = repack(b.values, r, outside, func(at uint64, ws []uint64) error {
		return d.WriteBody(at, ws[:min(uint64(len(ws)), d.Header.BodyWords()-at)])
	})
	if err == nil {
		err = in.expectEnd()
	}
	if err == nil && b.origin != nil {
		err = d.AddSection(format.Origin, bytes.NewReader(mapped.Bytes(b.origin)))
	}
	if err != nil {
		return err
	}
	d.Header.Items = d.Digest().SetCells
	return d.Commit()
}

// exporter checks that the format can represent src, and returns a function that writes it.
func (c *bitmapCodec) exporter(src *source) (func(io.Writer) error, error) {
	outside := func(v int64) error {
		return src.WrapPath(fmt.Errorf("value %d is %w: %v holds 0..%d", v, format.ErrOutOfRange, src.to, c.max))
	}
	// aligned returns the values of span in whole containers, as repack produces them.
	aligned := func(span mapped.Span) values {
		return func(put func(int64, []uint64) error) error {
			return repack(src.values(span), Range{0, c.max}, outside, func(at uint64, ws []uint64) error {
				return put(int64(64*at), ws)
			})
		}
	}
	// Check both ends of the range first, so that an error is returned before anything is written.
	h, all := &src.Header, src.All()
	var ends []mapped.Span
	if h.Min < 0 {
		ends = append(ends, mapped.Span{To: min(wordsFor(-uint64(h.Min)), all.To)})
	}
	if h.Max() > c.max {
		ends = append(ends, mapped.Span{From: uint64(max(c.max, h.Min)-h.Min) / 64, To: all.To})
	}
	for _, span := range ends {
		if err := aligned(span)(func(int64, []uint64) error { return nil }); err != nil {
			return nil, err
		}
	}
	return func(w io.Writer) error { return c.write(w, src, aligned(all)) }, nil
}

// values returns the values in a span of a bitmap's body.
func (s *source) values(span mapped.Span) values {
	return func(put func(int64, []uint64) error) error {
		buf := make([]uint64, min(span.To-span.From, mapped.ChunkWords))
		for chunk := range mapped.Chunks(s.Extents(span)) {
			ws := buf[:chunk.To-chunk.From]
			if err := s.CopyBody(chunk.From, ws); err != nil {
				return err
			}
			if err := put(s.Header.Min+int64(64*chunk.From), ws); err != nil {
				return err
			}
		}
		return s.Read(func() error { return nil }) // A truncated file has no extents.
	}
}
