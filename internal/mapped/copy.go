package mapped

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// A Target is where a sealed copy goes.
type Target struct {
	Path string
	// IsCheckpoint says that the copy is the file's checkpoint, whose lock the caller holds.
	IsCheckpoint bool
}

// SaveTo publishes a sealed copy of f. Other writers may be active meanwhile: the copy includes every write that was
// made before the call.
func (f *File) SaveTo(t Target) error { return f.SaveWith(t, f.fillWithBody) }

func (f *File) fillWithBody(d *Draft) error { return d.Fill(f.readAhead(f.All()), f.CopyBody) }

// SaveWith is SaveTo for a kind whose body cannot be copied word for word. fill writes the body of the copy.
func (f *File) SaveWith(t Target, fill func(*Draft) error) error {
	h, err := f.Current()
	if err = cmp.Or(err, f.WrapPath(f.Header.Kind.CheckState(true)), f.VerifyOnce()); err != nil {
		return err
	}
	if t.IsCheckpoint {
		return f.saveCheckpoint(t.Path, h, fill)
	}
	d, err := NewDraft(t.Path, h, f.storage())
	if err != nil {
		return err
	}
	defer d.Close()
	if err := f.copyInto(d, fill, format.Allowlist, format.Attachment, format.Origin); err != nil {
		return err
	}
	return d.Commit()
}

func (f *File) storage() Storage { return Storage{Sparse: f.Sparse(), Perm: f.perm} }

// Restore makes a live file at path from the sealed file at source, and returns the header of source. Unlike Unseal,
// it leaves source unchanged, and fails with fs.ErrExist if there is a file at path.
func Restore(source, path string) (format.Header, error) { return restore(source, path, nil, nil) }

// restore implements Restore. If s is not nil, it says how to store the new file. If fits is not nil,
// it may reject the source.
func restore(source, path string, s *Storage, fits func(*format.Header) error) (format.Header, error) {
	h, err := Peek(source)
	switch {
	case err != nil:
		return h, err
	case !h.Sealed:
		return h, WrapPath(source, fmt.Errorf("%w: it is live, so it has no checksum to restore it by", format.ErrWrongKind))
	case fits != nil:
		err = fits(&h)
	}
	if err = cmp.Or(h.Kind.CheckState(false), err); err != nil {
		return h, WrapPath(source, err)
	}
	f, err := Open(source, h.Kind, Options{Verify: true})
	if err != nil {
		return h, err
	}
	defer f.Close()
	storage := *cmp.Or(s, new(f.storage()))
	storage.Perm = cmp.Or(storage.Perm, f.mode()|0o200)
	d, err := newDraft(path, f.Header, storage, false)
	if err != nil {
		return h, err
	}
	defer d.Close()
	d.Header.RestoredFrom = f.Header.ID
	if err := f.copyInto(d, f.fillWithBody, format.Attachment, format.Origin); err != nil {
		return h, err
	}
	return f.Header, WrapPath(path, d.publishLive())
}

// mode returns the file's permissions, or owner-only permissions if they cannot be read.
func (f *File) mode() fs.FileMode {
	info, err := f.file.Stat()
	if err != nil {
		return 0o600
	}
	return info.Mode().Perm()
}

// Unseal verifies the sealed file at path, which must be of one of the given kinds, and replaces it with a live copy.
// It returns the sealed file's header. The copy has no allowlist and no sections of unknown types, because writes
// could make those wrong. A file that is already live is left unchanged, but it is an error if it has a writer.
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
	d, err := NewDraft(path, h, f.storage())
	if err != nil {
		return h, err
	}
	defer d.Close()
	if err := f.copyInto(d, f.fillWithBody, format.Attachment, format.Origin); err != nil {
		return h, err
	}
	d.replaces = h.ID
	if err := f.Close(); err != nil { // Windows will not replace a mapped file.
		return h, err
	}
	return h, WrapPath(path, d.publishLive())
}

// copyInto calls fill to write the body of d, and then copies the listed sections from f.
func (f *File) copyInto(d *Draft, fill func(*Draft) error, sections ...format.SectionType) error {
	if f.Header.ReadOnly {
		return f.WrapPath(errOnlyReadable)
	}
	err := fill(d)
	for _, t := range sections {
		if data := f.Section(t); data != nil && err == nil {
			err = f.Read(func() error { return d.AddSection(t, bytes.NewReader(data)) })
		}
	}
	return cmp.Or(err, f.Intact())
}

// Sparse reports whether much of the file has no disk blocks. For a file in memory, it reports whether
// a saved copy should be sparse.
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
