package lines

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/unpack"
)

// refuseNotText returns an error that names the type of file if src is in a known binary format, whose bytes would make
// meaningless keys. It warns if src looks like the text that a failed download leaves in place of the real file.
func (s *scanner) refuseNotText(src unpack.Sniffer) error {
	t := sniff.ByMagic(src.StartsWith)
	if t == nil {
		// Examine only the bytes that have already arrived, to avoid waiting on a slow pipe.
		start, _ := src.Peek(min(src.Buffered(), sniff.Enough))
		t = sniff.Identify(start, -1)
	}
	switch {
	case t == nil:
	case t.Class == sniff.Bitstore:
		return errors.New("is not text but a bitstore file; check the order of the arguments, or use 'bitsctl combine' or 'bitsctl list' on it")
	case t.Class == sniff.Compressed, t.Class == sniff.Container:
		return fmt.Errorf("is not text but %s; %s", t.Noun, t.Advice)
	case t.Class == sniff.Placeholder:
		s.warn(placeholder, 1, "this looks like %s, and its lines are taken as keys; if that is not meant, %s", t.Noun, t.Advice)
	}
	return nil
}

// tailSize is the number of bytes at the end of an input that are searched for the end record of a zip archive. That
// record has 22 bytes, and the archive's comment follows it.
const tailSize = 1024

// refuseZipEnd returns an error if a regular file ends like a zip archive. This rejects the last part of a split
// archive before any of its bytes are used as keys. opened is the result of in.open.
func (in *input) refuseZipEnd(opened io.Reader) error {
	whole := in.whole(opened, new(atomic.Int64)) // These reads do not count as progress.
	if whole == nil {
		return nil
	}
	var tail [tailSize]byte
	n, _ := whole.ReadAt(tail[:], max(whole.Size()-tailSize, 0)) // The main read reports any error when it gets this far.
	return unpack.RefuseZipEnd(tail[:n])
}

// A zipEndWatcher makes the same check as refuseZipEnd for a pipe, whose end cannot be examined until it arrives.
type zipEndWatcher struct {
	r    io.Reader
	tail []byte
}

func (w *zipEndWatcher) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	fresh := p[max(n-tailSize, 0):n]
	stale := max(len(w.tail)+len(fresh)-tailSize, 0)
	w.tail = append(append(w.tail[:0], w.tail[stale:]...), fresh...)
	if isEnd(err) {
		if refusal := unpack.RefuseZipEnd(w.tail); refusal != nil {
			return n, refusal
		}
	}
	return n, err
}
