package lines

import (
	"errors"
	"fmt"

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
