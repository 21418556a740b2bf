package mapped

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// SaveAs publishes a sealed copy of f at path, as a Draft does. Others may be
// writing meanwhile: the copy has every write that was made before the call.
func (f *File) SaveAs(path string) error { return f.SaveWith(path, f.fillWithBody) }

func (f *File) fillWithBody(d *Draft) error { return d.Fill(f.readAhead(f.All()), f.CopyBody) }

// SaveWith is SaveAs for a kind whose body cannot be copied word for word. fill writes the body of the copy.
func (f *File) SaveWith(path string, fill func(*Draft) error) error {
	h, err := f.Current()
	if err = cmp.Or(err, f.WrapPath(f.Header.Kind.CheckState(true)), f.VerifyOnce()); err != nil {
		return err
	}
	d, err := f.copy(path, h, fill, format.Allowlist, format.Attachment, format.Origin)
	if err != nil {
		return err
	}
	return d.Commit()
}

// Unseal replaces the sealed file at path, which must open as one of kinds, with a
// live copy, after verifying it. It returns the sealed file's header. The copy has
// no allowlist, and no section of an unknown type, since writes could make those
// untrue. A live file is left as it is, but is refused while it has a writer.
func Unseal(path string, kinds ...format.Kind) (format.Header, error) {
	h, err := Peek(path)
	if err != nil {
		return h, err
	}
	kind := kinds[max(slices.IndexFunc(kinds, func(k format.Kind) bool { return h.Expect(k) == nil }), 0)]
	if err := cmp.Or(h.Expect(kind), h.Kind.CheckState(false)); err != nil {
		return h, WrapPath(path, err)
	}
	f, err := Open(path, kind, Options{Verify: true})
	if err != nil {
		return h, err
	}
	defer func() { _ = f.Close() }()
	if h = f.Header; !h.Sealed && !h.ReadOnly {
		return h, WrapPath(path, checkReplaceable(path))
	}
	d, err := f.copy(path, h, f.fillWithBody, format.Attachment, format.Origin)
	if err != nil {
		return h, err
	}
	defer d.Close()
	d.replaces = h.ID
	if err := f.Close(); err != nil { // Windows will not replace a mapped file.
		return h, err
	}
	return h, WrapPath(path, d.publishLive())
}

// copy returns a draft with the header h, the body that fill writes, and those sections of f that are named.
func (f *File) copy(path string, h format.Header, fill func(*Draft) error, sections ...format.SectionType) (*Draft, error) {
	if h.ReadOnly {
		return nil, f.WrapPath(errOnlyReadable)
	}
	d, err := NewDraft(path, h, Storage{Sparse: f.Sparse(), Perm: f.perm})
	if err != nil {
		return nil, err
	}
	err = fill(d)
	for _, t := range sections {
		if data := f.Section(t); data != nil && err == nil {
			err = f.Read(func() error { return d.AddSection(t, bytes.NewReader(data)) })
		}
	}
	if err = cmp.Or(err, f.Intact()); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Sparse reports whether much of the file has no disk blocks, or is to have none when it is saved.
func (f *File) Sparse() bool {
	if f.file == nil || f.where == "" || f.noDescriptor {
		return f.wasSparse
	}
	size := uint64(len(f.data))
	return osfile.Allocated(f.file)+64<<10 < size-size/8
}

// CommonLabels returns the labels on which all of files agree.
func CommonLabels(files []*File) map[string]string {
	labels := maps.Clone(files[0].Header.Labels)
	for _, f := range files {
		maps.DeleteFunc(labels, func(key, value string) bool {
			theirs, ok := f.Header.Labels[key]
			return !ok || theirs != value
		})
	}
	return labels
}
