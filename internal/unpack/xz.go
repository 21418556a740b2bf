package unpack

import (
	"errors"
	"io"

	"github.com/mikelolasagasti/xz"
)

// An xzReader wraps a port of XZ Embedded. The other Go library for xz accepts data that is truncated just before a
// block or the index as complete, and is half as fast.
type xzReader struct {
	z        *xz.Reader
	tooLarge error // for a dictionary above the limit
}

func openXZ(r *Reader) (io.Reader, error) {
	const largestDictionary = 3 << 29 // the largest that the xz command produces
	limit := min(r.opts.MaxWindow, largestDictionary)
	x := xzReader{tooLarge: errOverLimit("xz", limit, "xz -dc")}
	// Any block may ask for a larger dictionary than the previous one. Each size is at least a third larger than the
	// one before, so all the dictionaries together take less than four times the limit.
	for limit > usualWindow && !canAllocate(4*limit) {
		limit, x.tooLarge = max(limit/2, usualWindow), errNoMemory("xz")
	}
	var err error
	x.z, err = xz.NewReader(r.Sniffer, uint32(limit))
	return x, x.translate(err)
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.z.Read(p)
	return n, x.translate(err)
}

func (x xzReader) translate(err error) error {
	switch {
	case errors.Is(err, xz.ErrMemlimit):
		return x.tooLarge
	case errors.Is(err, xz.ErrBuf):
		return errCutOff
	case errors.Is(err, xz.ErrOptions), errors.Is(err, xz.ErrUnsupportedCheck):
		return finalError{errors.New("the xz data uses a filter or check that cannot be read here; pipe it in through xz -dc")}
	}
	return err
}
