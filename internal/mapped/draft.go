package mapped

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"math"
	"os"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Draft is a new file that is not yet at its path. Its body starts as zeros. Fill the body with
// WriteBody and Fill, which are safe for concurrent use, or through Map; then add any sections; then
// call Commit. Close must always be called.
type Draft struct {
	// Header is what Commit will store. Until then its fields may be changed, except those that determine the file's length.
	Header format.Header
	// Accept, if not nil, is given the final header by Commit, which publishes nothing if Accept returns an error.
	Accept func(*format.Header) error

	path     string // as the caller gave it, for errors
	target   string // where the file will be
	storage  Storage
	replace  bool   // an existing bitstore file at the target may be replaced
	replaces uint64 // if not 0, the id that the replaced file must have
	temp     *temp
	dryRun   bool  // there is no file; the draft only computes the digest of a body
	tally    tally // the digest of what WriteBody has written
	sections format.Digest
	view     *File // the handle that Map returned, until the body is finished
}

// NewDraft starts a file with the header h, which will replace any bitstore file or empty file at path. It fails
// immediately if some other file is there, if the existing file has a writer or is a checkpoint, or if the disk has too
// little space.
func NewDraft(path string, h format.Header, s Storage) (*Draft, error) {
	if err := checkNotCheckpoint(path); err != nil {
		return nil, WrapPath(path, err)
	}
	return newDraft(path, h, s, true)
}

func newDraft(path string, h format.Header, s Storage, replace bool) (*Draft, error) {
	h.CopyOf, h.RestoredFrom = 0, 0
	h.ID, h.Sections, h.Sealed, h.SetCells, h.Checksum = newID(), nil, false, 0, 0
	d := &Draft{Header: h, path: path, storage: s, replace: replace}
	if err := d.start(); err != nil {
		d.Close()
		return nil, WrapPath(path, err)
	}
	return d, nil
}

func (d *Draft) start() (err error) {
	if _, err := d.Header.Encode(); err != nil {
		return err
	}
	if err := d.findTarget(); err != nil {
		return err
	}
	if d.temp, err = newTemp(d.target, d.storage.Perm); err != nil {
		return err
	}
	return d.allocate()
}

// allocate makes the file as long as its header says.
func (d *Draft) allocate() (err error) {
	size := d.Header.FileSize()
	if size > math.MaxInt {
		return fmt.Errorf("%d bytes are too large to map on a 32-bit system", size)
	}
	if d.storage.Sparse {
		err = osfile.ExtendSparse(d.temp.file, int64(size))
	} else {
		err = osfile.Reserve(d.temp.file, int64(size))
	}
	if err != nil {
		return fmt.Errorf("cannot make a file of %d bytes: %w", size, bare(err))
	}
	return nil
}

// Enlarge raises the number of cells to m, for a body whose size was not known when the draft was started. It must be
// called before anything is written.
func (d *Draft) Enlarge(m uint64) error {
	d.Header.M = max(d.Header.M, m)
	return d.WrapPath(d.allocate())
}

// Sparse reports whether the file's disk blocks are allocated only as they are written.
func (d *Draft) Sparse() bool { return d.storage.Sparse }

// WrapPath returns err with the draft's path in front, or nil if err is nil.
func (d *Draft) WrapPath(err error) error { return WrapPath(d.path, err) }

// NewTemp returns an empty scratch file beside the draft, and the function that removes it.
func (d *Draft) NewTemp() (file *os.File, discard func(), err error) {
	t, err := newTemp(d.target, 0o600)
	if err != nil {
		return nil, nil, err
	}
	return t.file, t.close, nil
}

// WriteBody writes words to the body, starting at word index at. They must be whole blocks that have not been written
// before; only the body's last block may be short. Blocks of zeros may be skipped, and always are in a sparse file.
func (d *Draft) WriteBody(at uint64, words []uint64) error {
	if d.tally.addBody(at, words, d.Header.Width); d.dryRun {
		return nil
	}
	data, offset := Bytes(words), int64(format.HeaderSize+8*at)
	for len(data) > 0 {
		skip := runOfBlocks(data, true)
		end := skip + runOfBlocks(data[skip:], false)
		if !d.storage.Sparse && skip < end { // One large write is cheaper than many.
			skip, end = 0, len(data)
		}
		if err := osfile.WriteAt(d.temp.file, data[skip:end], offset+int64(skip)); err != nil {
			return WrapPath(d.path, err)
		}
		data, offset = data[end:], offset+int64(end)
	}
	if len(words) >= ChunkWords/2 {
		osfile.StartWriteback(d.temp.file, int64(format.HeaderSize+8*at), 8*int64(len(words)))
	}
	return nil
}

var zeroBlock [format.BlockSize]byte

// runOfBlocks returns the length in bytes of the leading run of all-zero blocks in data or, if zeros is false, of the
// leading run of other blocks.
func runOfBlocks(data []byte, zeros bool) (n int) {
	for n < len(data) {
		block := data[n:min(n+format.BlockSize, len(data))]
		if bytes.Equal(block, zeroBlock[:len(block)]) != zeros {
			break
		}
		n += len(block)
	}
	return n
}

// Fill calls fn to compute the body words of spans, one chunk at a time on every core, and writes the results. The
// spans must be disjoint and consist of whole blocks. dst is zeroed before each call. fn does not run under any
// guard, so it must use the guard of each file that it reads.
func (d *Draft) Fill(spans iter.Seq[Span], fn func(at uint64, dst []uint64) error) error {
	buffers := make([][]uint64, Workers())
	return Parallel(Chunks(spans), func(worker int, c Span) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]uint64, min(ChunkWords, d.Header.BodyWords()))
		}
		dst := buffers[worker][:c.To-c.From]
		clear(dst)
		if err := fn(c.From, dst); err != nil {
			return err
		}
		return d.WriteBody(c.From, dst)
	})
}

// Map returns a writable handle on the body, valid until AddSection, Commit or Close. The draft closes the handle,
// and ignores any item count that is added through it.
func (d *Draft) Map() (*File, error) {
	if d.view != nil {
		return d.view, nil
	}
	err := d.writeEnds()
	if err == nil {
		d.view, err = mapFile(d.path, d.temp.file, d.Header, Options{Writable: true})
	}
	return d.view, WrapPath(d.path, err)
}

// finishBody computes the digest of a body that was written through Map, and unmaps it.
func (d *Draft) finishBody() error {
	if d.view == nil {
		return nil
	}
	digest, err := d.view.digest(d.Header.Width)
	if err != nil {
		return err
	}
	d.tally.sum.Store(digest.Sum)
	d.tally.cells.Store(digest.SetCells)
	err = d.view.unmap()
	d.view = nil
	return WrapPath(d.path, err)
}

// AddSection appends the contents of r as a section. Sections must be added in ascending order of type, after the
// body is complete. An error from r is returned unchanged.
func (d *Draft) AddSection(t format.SectionType, r io.Reader) error {
	if err := d.finishBody(); err != nil {
		return err
	}
	start := d.Header.SectionOffset(len(d.Header.Sections))
	section := format.Section{Type: t}
	buf := make([]byte, 64*format.BlockSize)
	for end := false; !end; {
		n := 0
		for n < len(buf) && !end {
			got, err := r.Read(buf[n:])
			if n, end = n+got, errors.Is(err, io.EOF); err != nil && !end {
				return err
			}
		}
		padded := buf[:(n+7)&^7]
		clear(padded[n:])
		d.sections.Add(start+section.Size, padded)
		if err := osfile.WriteAt(d.temp.file, padded, int64(start+section.Size)); err != nil {
			return WrapPath(d.path, err)
		}
		section.Size += uint64(n)
	}
	d.Header.Sections = append(d.Header.Sections, section)
	return nil
}

// Digest returns the digest of what WriteBody and Fill have stored so far.
func (d *Draft) Digest() format.Digest { return d.tally.digest() }

// Commit seals the draft and publishes it. The same header and content always give a byte-identical file.
func (d *Draft) Commit() (err error) {
	if d.temp == nil {
		return WrapPath(d.path, fs.ErrClosed)
	}
	defer d.Close()
	if err := d.finishBody(); err != nil {
		return err
	}
	h, body := &d.Header, d.tally.digest()
	h.Sealed, h.SetCells, h.Checksum = true, body.SetCells, body.Sum+d.sections.Sum
	if d.Accept != nil {
		if err := d.Accept(h); err != nil {
			return BadConfig(d.path, err)
		}
	}
	if h.ID, err = h.ContentID(); err == nil {
		err = d.writeEnds()
	}
	if err == nil {
		err = d.publish()
	}
	return WrapPath(d.path, err)
}

// publishLive publishes the draft as a live file.
func (d *Draft) publishLive() error {
	if err := d.writeEnds(); err != nil {
		return err
	}
	if err := d.publish(); err != nil {
		return err
	}
	// Large writes leave large folios in the page cache, and a single add would dirty a whole folio.
	osfile.DropCache(d.temp.file)
	return nil
}

// publishOpen is like publishLive, but also returns a handle that has held the writers' lock since
// before the file was published.
func (d *Draft) publishOpen(o Options) (*File, error) {
	f, err := mapFile(d.path, d.temp.file, d.Header, o)
	if err != nil {
		return nil, err
	}
	if err := d.publishLive(); err != nil {
		_ = f.unmap()
		return nil, err
	}
	d.temp = nil // f owns the descriptor.
	return f, nil
}

// writeEnds writes the header and the last word.
func (d *Draft) writeEnds() error {
	header, err := d.Header.Encode()
	if err != nil {
		return err
	}
	if err := osfile.WriteAt(d.temp.file, header, 0); err != nil {
		return err
	}
	return osfile.WriteAt(d.temp.file, Bytes([]uint64{d.Header.ID}), int64(d.Header.FileSize()-8))
}

// Close discards the draft, unless it was committed. It may be called again.
func (d *Draft) Close() {
	if d.view != nil {
		_ = d.view.unmap()
		d.view = nil
	}
	if d.temp != nil {
		d.temp.close()
		d.temp = nil
	}
}
