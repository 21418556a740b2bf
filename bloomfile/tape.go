package bloomfile

import (
	"bufio"
	"errors"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/mapped"
)

const tapeBuffer = 256 << 10

// A tape is a spool that is written from start to end, flushed, and then replayed.
type tape struct {
	*bufio.Writer
	spool   *mapped.Spool
	written *xxh3.Hasher
}

func newTape(spool *mapped.Spool) *tape {
	written := xxh3.New()
	return &tape{bufio.NewWriterSize(io.MultiWriter(spool, written), tapeBuffer), spool, written}
}

// replay returns a reader that ends in errSpoiled, not io.EOF, unless it gave what was written.
func (t *tape) replay() *bufio.Reader {
	return bufio.NewReaderSize(&checkedReader{t.spool.Reader(), xxh3.New(), t.written.Sum64()}, tapeBuffer)
}

type checkedReader struct {
	from io.Reader
	read *xxh3.Hasher
	want uint64
}

func (r *checkedReader) Read(p []byte) (int, error) {
	n, err := r.from.Read(p)
	_, _ = r.read.Write(p[:n])
	if errors.Is(err, io.EOF) && r.read.Sum64() != r.want {
		err = errSpoiled
	}
	return n, err
}
