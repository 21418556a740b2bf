package lines

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/sniff"
	"github.com/bitstore/bitstore/internal/unpack"
)

// refuseNotText names the sort of file that s holds, if it would be read as lines
// of noise. It warns of text that stands in for a download that failed.
func (s *scanner) refuseNotText(src unpack.Sniffer) error {
	t := sniff.ByMagic(src.StartsWith)
	if t == nil {
		// Only what has come already counts here, so that a slow pipe is not held up.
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

// tailSize is how much of an input's end is searched for the end of a zip archive.
// That record has 22 bytes, and the archive's comment follows it.
const tailSize = 1024

// refuseZipEnd looks at the end of a regular file, which open returned, so that the
// last part of a split zip archive is refused before any of it is taken for keys.
func (in *input) refuseZipEnd(opened io.Reader) error {
	whole := in.whole(opened, new(atomic.Int64)) // This is not progress.
	if whole == nil {
		return nil
	}
	var tail [tailSize]byte
	n, _ := whole.ReadAt(tail[:], max(whole.Size()-tailSize, 0)) // A failure is left for the read that gets here.
	return unpack.RefuseZipEnd(tail[:n])
}

// A zipEndWatcher does the same for a pipe, whose end is not known until it comes.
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
