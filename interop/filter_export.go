package interop

import (
	"fmt"
	"io"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// exporter checks that the format can represent src, and returns a function that writes it.
func (c *filterCodec) exporter(src *source) (func(io.Writer) error, error) {
	if layout := src.Header.Layout; !slices.Contains(c.layouts, layout) {
		return nil, src.WrapPath(fmt.Errorf("%w: its layout is %v, which hashes keys otherwise than %v does; build it from its keys with the layout %v",
			format.ErrIncompatible, layout, src.to, c.layouts[0]))
	}
	header, f, err := c.encode(src)
	if err != nil {
		return nil, err
	}
	if spill, _ := f.spill(); f.unusual && uint64(len(src.Section(format.Origin)))/8 != uint64(len(f.fields))+spill.To-spill.From {
		return nil, src.WrapPath(errOrigin)
	}
	return func(w io.Writer) error {
		if _, err := w.Write(header); err != nil {
			return err
		}
		if err := c.exportWords(w, src, &f); err != nil || !c.attachment {
			return err
		}
		return exportAttachment(w, src)
	}, nil
}

func (c *filterCodec) exportWords(w io.Writer, src *source, f *foreignFilter) error {
	spill, _ := f.spill()
	buf := make([]uint64, min(spill.To, mapped.ChunkWords))
	for chunk := range mapped.Chunks(mapped.Only(mapped.Span{To: spill.To})) {
		ws := buf[:chunk.To-chunk.From]
		if err := src.CopyBody(chunk.From, ws); err != nil {
			return err
		}
		if from := max(spill.From, chunk.From); f.unusual && from < chunk.To {
			extra := make([]uint64, chunk.To-from)
			if err := src.copySection(mapped.Bytes(extra), format.Origin, 8*(uint64(len(f.fields))+from-spill.From)); err != nil {
				return err
			}
			words.Or.Apply(ws[from-chunk.From:], extra)
		}
		c.swap(ws)
		if _, err := w.Write(mapped.Bytes(ws)); err != nil {
			return err
		}
	}
	return nil
}

func exportAttachment(w io.Writer, src *source) error {
	size := len(src.Section(format.Attachment))
	buf := make([]byte, min(size, 1<<20))
	for at := 0; at < size; at += len(buf) {
		buf = buf[:min(len(buf), size-at)]
		if err := src.copySection(buf, format.Attachment, uint64(at)); err != nil {
			return err
		}
		if _, err := w.Write(buf); err != nil {
			return err
		}
	}
	return nil
}
