package interop

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/successor"
)

// InstallConfig controls which files [Install] accepts. Its zero value is valid.
type InstallConfig struct {
	// SHA256 is the required digest of the input as it is received, before any decompression. By
	// default only the file's own checksum is checked, which detects damage but not forgery.
	SHA256 []byte

	// Force accepts a file even if it does not look like a new version of the file at the path. See
	// [Install] for the checks that it skips.
	Force bool
}

// Install reads all of r as a sealed bitstore file of any kind, checks every byte, and publishes it
// at path by rename, so that a Follower switches to it. The input may be compressed with gzip,
// zstd, xz or bzip2, or be the only file in a zip archive. Blocks of zeros in the installed file
// use no disk space. The memory that Install needs does not depend on the file's size.
//
// Install replaces an existing file only if that is a bitstore file with no writer, and keeps its
// permission mode. On an error it leaves path unchanged. The errors are:
//
//   - format.ErrNotBitstore: the input is not a bitstore file, but for example an error page;
//   - format.ErrCorrupt: the input is truncated or damaged, or has a different SHA-256;
//   - format.ErrVersion: the input was written by a newer release;
//   - format.ErrWrongKind: the input is a live file, and so has no checksum;
//   - format.ErrIncompatible, unless Force is set: the file at path has a different kind or key
//     form, has more than twice as many keys as the input, or is in a newer format. All the filters
//     that bloomfile.Open accepts count as one kind, whatever their layouts.
//
// If r has a Name method, as an [os.File] does, errors include that name.
func Install(path string, r io.Reader, c InstallConfig) error {
	name, digest := nameOf(r), sha256.New()
	if c.SHA256 != nil {
		if len(c.SHA256) != sha256.Size {
			return mapped.WrapPath(path, badConfig(fmt.Sprintf("a SHA-256 digest has %d bytes, not %d", sha256.Size, len(c.SHA256))))
		}
		r = io.TeeReader(r, digest)
	}
	in := newInput(r, name)
	defer in.close()
	arriving := in.r
	h, encoded, err := in.sealedHeader(path)
	if err != nil {
		return err
	}
	if err := c.checkSuccessor(path, &h); err != nil {
		return err
	}
	d, err := mapped.NewDraft(path, h, mapped.Storage{Sparse: true})
	if err != nil {
		return err
	}
	defer d.Close()
	if err := in.copyContent(d, &h); err != nil {
		return err
	}
	if c.SHA256 != nil {
		// A decompressor may stop before the end of the input, and the digest must cover all of it.
		if _, err := io.Copy(io.Discard, arriving); err != nil {
			return in.fail(err)
		}
		if got := digest.Sum(nil); !bytes.Equal(got, c.SHA256) {
			return in.fail(corrupt(fmt.Sprintf("its SHA-256 is %x, not %x", got, c.SHA256)))
		}
	}
	// Another version may have been installed during a long download.
	if err := c.checkSuccessor(path, &h); err != nil {
		return err
	}
	return d.CommitCopy(&h, encoded)
}

// sealedHeader reads the header of a sealed file that will be installed at path.
func (in *input) sealedHeader(path string) (h format.Header, encoded []byte, err error) {
	if err := in.decompress(path); err != nil {
		return h, nil, err
	}
	encoded = make([]byte, format.HeaderSize)
	n, _ := io.ReadFull(in, encoded)
	if in.failed != nil {
		return h, nil, in.failed
	}
	if h, err = format.DecodeHeader(encoded[:n]); err == nil && !h.Sealed {
		err = fmt.Errorf("%w: it is a live file, which has no checksum; its publisher must seal it", format.ErrWrongKind)
	}
	return h, encoded, in.fail(err)
}

// copyContent copies everything after the header h into d, and makes the same checks as Verify.
func (in *input) copyContent(d *mapped.Draft, h *format.Header) error {
	within := fmt.Sprintf("the %d bytes that its header claims", h.FileSize())
	buf, last := make([]uint64, min(h.BodyWords(), mapped.ChunkWords)), uint64(0)
	for chunk := range mapped.Chunks(mapped.Only(mapped.Span{To: h.BodyWords()})) {
		ws := buf[:chunk.To-chunk.From]
		if err := in.fill(mapped.Bytes(ws), within); err != nil {
			return err
		}
		if err := d.WriteBody(chunk.From, ws); err != nil {
			return err
		}
		last = ws[len(ws)-1]
	}
	for i, s := range h.Sections { // Each section is copied with its padding, which the checksum covers.
		if err := d.AddSection(s.Type, io.LimitReader(in, int64(h.SectionOffset(i+1)-h.SectionOffset(i)))); err != nil {
			return err
		}
	}
	var id [8]byte
	if err := in.fill(id[:], within); err != nil {
		return err
	}
	if err := in.expectEnd(); err != nil {
		return err
	}
	switch used := h.M * uint64(h.Width) % 64; {
	case binary.LittleEndian.Uint64(id[:]) != h.ID:
		return in.fail(corrupt("its last word is not its id"))
	case !d.Matches(h):
		return in.fail(corrupt("its content does not match its checksum"))
	case used != 0 && last>>used != 0:
		return in.fail(corrupt("bits are set past its last cell"))
	}
	return nil
}

// checkSuccessor rejects next if it would probably harm the readers of the file at path.
func (c InstallConfig) checkSuccessor(path string, next *format.Header) error {
	if c.Force {
		return nil
	}
	old, err := mapped.Peek(path)
	servesBoth := func(k format.Kind) bool { return old.Expect(k) == nil && next.Expect(k) == nil }
	var why string
	switch {
	case errors.Is(err, format.ErrVersion) && !errors.Is(err, format.ErrCorrupt):
		why = "it is of a newer format than the new file"
	case err != nil: // There is nothing to compare with. The draft checks whether the path may be replaced.
		return nil //nolint:nilerr // see above
	case !slices.ContainsFunc(format.Kinds(), servesBoth):
		why = fmt.Sprintf("it is %s, and the new file is %s", old.Kind.Noun(), next.Kind.Noun())
	case old.Keys != next.Keys:
		why = fmt.Sprintf("its key form is %v, and the new file's is %v", old.Keys, next.Keys)
	case successor.Shrinks(&old, next):
		why = fmt.Sprintf("it has %d keys, and the new file has %d, which is less than half", successor.Keys(&old), successor.Keys(next))
	default:
		return nil
	}
	return mapped.WrapPath(path, fmt.Errorf("%w: %s", format.ErrIncompatible, why))
}
