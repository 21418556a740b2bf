package interop

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Export writes the bitstore file at path to w, in format f. Only plain Bloom filters and bitmaps
// can be exported.
//
// A filter must have the format's layout, which means that it was imported from that format or
// built with that layout. A bitmap must contain only values that the format can represent. Export
// checks these conditions, and verifies a sealed file, before it writes anything. No format can
// store labels, the key form or an allowlist, so those are lost.
//
// The errors for a file that does not suit the format are:
//
//   - format.ErrWrongKind: a counting filter, a counter map, a bitmap with a filter format, or a
//     filter with a bitmap format;
//   - format.ErrIncompatible: a growing, expiring, TTL or ribbon filter, a filter with another
//     layout, or a filter with Domain or IP keys;
//   - format.ErrOutOfRange: a bitmap with a value that the format cannot represent.
//
// Others may write to a live file during the call. Every key that was added before the call is
// exported.
func Export(w io.Writer, path string, f Format) error {
	return export(path, f, func(write func(io.Writer) error) error { return write(w) })
}

// ExportFile is like [Export], but writes to the file out, which appears atomically. It replaces
// any existing file except a bitstore file.
func ExportFile(out, path string, f Format) error {
	return export(path, f, func(write func(io.Writer) error) error { return mapped.WritePlain(out, write) })
}

func export(path string, f Format, deliver func(write func(io.Writer) error) error) error {
	codec, err := f.codec()
	if err != nil {
		return mapped.WrapPath(path, err)
	}
	file, err := mapped.Open(path, f.Kind(), mapped.Options{})
	if err != nil {
		return err
	}
	defer file.Close()
	if form := file.Header.Keys; filter.Covers(form) {
		return mapped.WrapPath(path, mapped.Classify(format.ErrIncompatible, fmt.Errorf("a filter of %v keys cannot be exported, since no other library asks about a key's ancestors", form)))
	}
	src := &source{file, f}

	var write func(io.Writer) error
	if codec.filter != nil {
		write, err = codec.filter.exporter(src)
	} else {
		write, err = codec.bitmap.exporter(src)
	}
	if err != nil {
		return err
	}
	// No foreign format has a checksum, so exported damage would never be detected.
	if err := file.Verify(); err != nil {
		return err
	}
	return deliver(write)
}

// source is a bitstore file being exported. Its methods copy out of the
// mapping, so that a caller's Writer never runs under the guard.
type source struct {
	*mapped.File
	to Format
}

// copySection fills dst from a section, starting at the byte offset at. The section must be long
// enough.
func (s *source) copySection(dst []byte, t format.SectionType, at uint64) error {
	return s.Read(func() error {
		copy(dst, s.Section(t)[at:])
		return nil
	})
}

// origin fills fields from the start of the Origin section, if there is one.
func (s *source) origin(fields ...*uint64) error {
	switch section := s.Section(format.Origin); {
	case section == nil:
		return nil
	case len(section) < 8*len(fields):
		return s.WrapPath(errOrigin)
	default:
		return s.Read(func() error {
			for i, field := range fields {
				*field = binary.LittleEndian.Uint64(section[8*i:])
			}
			return nil
		})
	}
}

var errOrigin = corrupt("its origin section does not fit its header")
