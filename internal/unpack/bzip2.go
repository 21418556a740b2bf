package unpack

import (
	"compress/bzip2"
	"errors"
	"io"
)

// errNoNextStream is what package bzip2 returns when a stream has ended with the
// right checksum, and the two bytes that it has read after that are not "BZ". The
// package has no other way to tell where a stream ends.
const errNoNextStream = bzip2.StructuralError("bad magic value in continuation file")

// A bzip2Reader reads one stream after another, with any padding between them.
type bzip2Reader struct {
	src bzip2Source
	z   io.Reader // nil after padding
}

//nolint:unparam // it is one of the openers
func openBzip2(r *Reader) (io.Reader, error) {
	return &bzip2Reader{src: bzip2Source{Sniffer: r.Sniffer}}, nil
}

func (b *bzip2Reader) Read(p []byte) (int, error) {
	for {
		if b.z == nil {
			if err := b.src.nextMember("bzip2"); err != nil {
				return 0, err
			}
			b.z = bzip2.NewReader(&b.src)
		}
		n, err := b.z.Read(p)
		switch {
		case errors.Is(err, errNoNextStream):
			if err := b.src.leaveStream(); err != nil {
				return 0, err
			}
			b.z = nil
		case b.src.pastEnd > 0:
			return 0, errCutOff
		default:
			return n, err
		}
	}
}

// A bzip2Source gives the decoder two zero bytes after the end of the data. The last stream then always
// ends with errNoNextStream, even if it is followed by a single byte of padding, which the decoder
// would otherwise report as truncated data.
type bzip2Source struct {
	Sniffer
	beforeLast, last byte // the two bytes that were read last
	pastEnd          int  // how many of the added zeros were read
}

func (s *bzip2Source) ReadByte() (byte, error) {
	c, err := s.Sniffer.ReadByte()
	if isEnd(err) && s.pastEnd < 2 {
		c, err = 0, nil
		s.pastEnd++
	}
	s.beforeLast, s.last = s.last, c
	return c, err
}

// leaveStream accounts for the two bytes that the decoder read after a stream.
func (s *bzip2Source) leaveStream() error {
	switch {
	case s.beforeLast == 'B' && s.pastEnd > 0:
		return errCutOff
	case s.beforeLast != 0:
		return errOtherData
	case s.last != 0:
		return s.UnreadByte()
	}
	return nil
}
