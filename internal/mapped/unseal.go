package mapped

import (
	"bytes"
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Unseal replaces the sealed file at path with a live copy, after verifying
// it. It returns the sealed file's header. The copy has no allowlist, and no
// section of an unknown type, since writes could make those untrue. A live
// file is left as it is, but is refused while it has a writer.
func Unseal(path string, kinds ...format.Kind) (format.Header, error) {
	kind, err := kindAt(path, kinds)
	if err != nil {
		return format.Header{}, WrapPath(path, err)
	}
	f, err := Open(path, kind, Options{Verify: true})
	if err != nil {
		return format.Header{}, err
	}
	defer func() { _ = f.Close() }()
	h := f.Header
	if h.ReadOnly {
		return h, WrapPath(path, fmt.Errorf("%w: this release can read it but not write to it", format.ErrVersion))
	}
	if !h.Sealed {
		return h, WrapPath(path, checkReplaceable(path))
	}

	d, err := NewDraft(path, h, Storage{Sparse: f.Sparse()})
	if err != nil {
		return h, err
	}
	defer d.Close()
	d.replaces = h.ID
	if err := d.copyFrom(f); err != nil {
		return h, err
	}
	if err := f.Close(); err != nil { // Windows will not replace a mapped file.
		return h, err
	}
	return h, WrapPath(path, d.publishLive())
}

// kindAt returns the kind of the file at path if it is one of kinds, and else the first of them.
func kindAt(path string, kinds []format.Kind) (format.Kind, error) {
	file, err := openLocked(path, false)
	if err != nil {
		return 0, err
	}
	defer osfile.Release(file)
	h, err := readHeader(file)
	for _, k := range kinds {
		if k == h.Kind {
			return k, nil
		}
	}
	return kinds[0], err
}

// Sparse reports whether much of the file has no disk blocks.
func (f *File) Sparse() bool {
	if f.noDescriptor {
		return f.wasSparse
	}
	size := uint64(len(f.data))
	return f.file != nil && osfile.Allocated(f.file)+64<<10 < size-size/8
}

func (d *Draft) copyFrom(f *File) error {
	err := d.Fill(f.readAhead(f.All()), f.CopyBody)
	for _, t := range []format.SectionType{format.Attachment, format.Origin} {
		if data := f.Section(t); data != nil && err == nil {
			err = f.Read(func() error { return d.AddSection(t, bytes.NewReader(data)) })
		}
	}
	if err != nil {
		return err
	}
	return f.Read(func() error { return nil })
}
