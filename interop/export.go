package interop

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Export writes the bitstore file at path to w, in format f.
//
// A filter must have the layout of that format: it was imported from it, or
// built with that layout. A bitmap must have no value that the format cannot
// hold. Both are checked, and a sealed file is verified, before anything is
// written. Labels, the key form and an allowlist have no place in any format.
//
// A live file may have writers meanwhile. Every key added before the call is exported.
func Export(w io.Writer, path string, f Format) error {
	return export(path, f, func(write func(io.Writer) error) error { return write(w) })
}

// ExportFile is [Export] to a file at out, which appears whole or not at all.
// It replaces any file but a bitstore file.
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
	if form := file.Header.Keys; form == format.Domain || form == format.IP {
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
	// No foreign format has a checksum, so damage that gets out is never found.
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

// copySection fills dst from byte at of a section that is long enough.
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
