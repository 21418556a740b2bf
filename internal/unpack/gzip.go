package unpack

import (
	"io"

	"github.com/klauspost/compress/gzip"
)

// A gzipReader reads one gzip member after another. The library's multistream mode withholds the end of a member
// until the next one starts, which stalls a slow pipe.
type gzipReader struct {
	src     Sniffer
	z       gzip.Reader
	between bool
}

//nolint:unparam // it is one of the openers
func openGzip(r *Reader) (io.Reader, error) { return &gzipReader{src: r.Sniffer, between: true}, nil }

func (g *gzipReader) Read(p []byte) (int, error) {
	for {
		if g.between {
			if err := g.nextMember(); err != nil {
				return 0, err
			}
		}
		n, err := g.z.Read(p)
		if isEnd(err) {
			g.between, err = true, nil
		}
		if n > 0 || err != nil {
			return n, err
		}
	}
}

func (g *gzipReader) nextMember() error {
	if err := g.src.nextMember("gzip"); err != nil {
		return err
	}
	if err := g.z.Reset(g.src.Reader); err != nil {
		return notAnEnd(err)
	}
	g.z.Multistream(false)
	g.between = false
	return nil
}
