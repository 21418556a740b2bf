package unpack

import (
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
)

func openZstd(r *Reader) (io.Reader, error) {
	limit := r.opts.MaxWindow
	// With a concurrency of 1 the decoder reads no further than it must and starts
	// no goroutine, so it needs no closing.
	return zstd.NewReader(&zstdFrames{src: r.Sniffer, limit: limit, granted: usualWindow}, zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(limit), zstd.WithDecoderMaxMemory(limit))
}

// zstdFrames passes zstd data to the decoder while tracking its frames (RFC 8878). That lets it check each window
// size before the decoder allocates the window. It also ensures that the data ends only between frames, since the
// decoder itself accepts an end in the middle of a magic number.
type zstdFrames struct {
	src            Sniffer
	limit, granted uint64

	header   []byte // the part of the frame header that has not been passed on yet
	left     int    // bytes to pass on before the next block or frame
	inFrame  bool   // another block must follow
	checksum bool   // a checksum follows the frame's last block
}

const zstdBlockHeader = 3

func (f *zstdFrames) Read(p []byte) (n int, err error) {
	for len(f.header) == 0 && f.left == 0 && err == nil {
		if f.inFrame {
			err = f.startBlock()
		} else {
			err = f.startFrame()
		}
	}
	if err != nil {
		return 0, err
	}
	if len(f.header) > 0 {
		n = copy(p, f.header)
		f.header = f.header[n:]
		return n, nil
	}
	n, err = f.src.Read(p[:min(len(p), f.left)])
	f.left -= n
	return n, notAnEnd(err)
}

func (f *zstdFrames) startFrame() error {
	if err := f.src.nextMember("zstd"); err != nil {
		return err
	}
	h, err := f.peekHeader()
	if err != nil {
		return err
	}
	if h.Skippable {
		_, err := io.CopyN(io.Discard, f.src, int64(h.HeaderSize)+int64(h.SkippableSize))
		return notAnEnd(err)
	}
	f.header, f.inFrame, f.checksum = make([]byte, h.HeaderSize), true, h.HasCheckSum
	if _, err := io.ReadFull(f.src, f.header); err != nil {
		return err
	}
	window := h.WindowSize
	if h.SingleSegment {
		window = h.FrameContentSize
	}
	switch {
	case window > f.limit:
		return errOverLimit("zstd", f.limit, "zstd -dc --long=31")
	case window <= f.granted:
	case h.FirstBlock.Last && !h.SingleSegment:
		// Data compressed from a pipe may declare a 2 GiB window for a few bytes. A single block holds at most 128 KiB.
		const atWindow, window128KiB = 5, (17 - 10) << 3
		f.header[atWindow] = window128KiB
	case canAllocate(window):
		f.granted = window
	default:
		return errNoMemory("zstd")
	}
	return nil
}

// peekHeader reads no further than the header of the frame's first block.
func (f *zstdFrames) peekHeader() (h zstd.Header, err error) {
	for n := 1; !h.Skippable && !h.FirstBlock.OK; n++ {
		start, err := f.src.Peek(n)
		if err != nil {
			return h, notAnEnd(err)
		}
		if err := h.Decode(start); errors.Is(err, io.ErrUnexpectedEOF) {
			h = zstd.Header{}
		} else if err != nil {
			return h, err
		}
	}
	return h, nil
}

func (f *zstdFrames) startBlock() error {
	b, err := f.src.Peek(zstdBlockHeader)
	if err != nil {
		return notAnEnd(err)
	}
	const runOfOneByte, checksumSize = 1, 4
	header := int(b[0]) | int(b[1])<<8 | int(b[2])<<16
	size := header >> 3
	if header>>1&3 == runOfOneByte {
		size = 1
	}
	if f.inFrame = header&1 == 0; !f.inFrame && f.checksum {
		size += checksumSize
	}
	f.left = zstdBlockHeader + size
	return nil
}
