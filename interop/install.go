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

// InstallConfig says what [Install] accepts. Its zero value is valid.
type InstallConfig struct {
	// SHA256 is the digest that the input must have as it comes, before any
	// decompression. The default is to check only the file's own checksum,
	// which shows damage but not forgery.
	SHA256 []byte

	// Force takes a file that is no likely successor of the one at the path.
	Force bool
}

// Install reads r to its end as a sealed bitstore file of any kind, checks every
// byte, and publishes it at path by rename, so that a Follower moves on to it.
// The file may be compressed with gzip, zstd, xz or bzip2, or be alone in a zip
// archive. Its blocks of zeros take no disk space. The memory that Install
// needs does not depend on the file's size.
//
// It replaces only a bitstore file that has no writer, and keeps that file's
// mode. On an error it leaves path as it was. The causes are:
//
//   - format.ErrNotBitstore: the input is something else, such as an error page;
//   - format.ErrCorrupt: it is cut short or damaged, or has another SHA-256;
//   - format.ErrVersion: a newer release wrote it;
//   - format.ErrWrongKind: it is live, and so has no checksum;
//   - format.ErrIncompatible, unless Force is set: the file at path is of another
//     kind or key form, or has more than twice the keys. Filters that
//     bloomfile.Open serves are all of one kind, whatever their layouts.
//
// If r has a Name method, as an [os.File] does, errors give that name.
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
		// A decompressor may stop before the end of what came.
		if _, err := io.Copy(io.Discard, arriving); err != nil {
			return in.fail(err)
		}
		if got := digest.Sum(nil); !bytes.Equal(got, c.SHA256) {
			return in.fail(corrupt(fmt.Sprintf("its SHA-256 is %x, not %x", got, c.SHA256)))
		}
	}
	// Another edition may have come during a long download.
	if err := c.checkSuccessor(path, &h); err != nil {
		return err
	}
	return d.CommitCopy(&h, encoded)
}

// sealedHeader reads the header of a sealed file that goes to path.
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

// copyContent gives d all that follows the header h, and checks it as Verify would.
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
	for i, s := range h.Sections { // With its padding, which the checksum covers.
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

// checkSuccessor refuses a next file that would most likely harm the readers of the one at path.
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
	case err != nil: // There is nothing to go by. The draft tells whether the path may be replaced.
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
