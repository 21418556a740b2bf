package unpack

import (
	"errors"
	"strings"

	"github.com/bitstore/bitstore/internal/sniff"
)

// ErrDamaged is wrapped by the error for compressed data that does not decode.
var ErrDamaged = errors.New("damaged")

// errOtherData means that a member is followed by something that is neither padding nor another member of the same
// format. Ignoring that data could lose keys.
var errOtherData = errors.New("other data follows")

// nextMember moves to the start of the next member (a gzip member, zstd frame or bzip2 stream) of the
// named format, or returns io.EOF if there is none. It skips the zero bytes with which tapes, block
// devices and some uploads pad a file.
func (s Sniffer) nextMember(name string) error {
	for s.StartsWith("\x00") {
		buffered, _ := s.Peek(s.Buffered()) // This cannot fail, and neither can Discard.
		zeros := 0
		for zeros < len(buffered) && buffered[zeros] == 0 {
			zeros++
		}
		_, _ = s.Discard(zeros)
	}
	if _, err := s.Peek(1); err != nil {
		return err
	}
	err := errOtherData
	for _, magic := range sniff.Magics(name) {
		if s.StartsWith(magic) {
			return nil
		}
		if rest, _ := s.Peek(min(s.Buffered(), len(magic))); strings.HasPrefix(magic, string(rest)) {
			_, err = s.Peek(len(magic)) // The stream ended, or failed, within the magic number.
		}
	}
	return notAnEnd(err)
}

// notAnEnd converts io.EOF to errCutOff. It is for reads at a point where more data is required.
func notAnEnd(err error) error {
	if isEnd(err) {
		return errCutOff
	}
	return err
}
