package lines

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/unpack"
)

// MaxBatch is the most keys that a Batch holds.
const MaxBatch = 4096

// A Batch is a run of keys from one input. The zero value is ready for Fill.
// The caller may overwrite the elements of Keys, but not the
// bytes they point to if it still needs Lines.
type Batch struct {
	// Keys has at least one key, and no key is empty.
	Keys [][]byte

	// Lines has the whole line of each key: decoded, without its end. It is nil
	// with Options.KeysOnly.
	Lines [][]byte

	name    string
	numbers []int64
	own     *buffers // nil in a Batch from Next
}

// Large reports whether b holds a buffer of MaxLine bytes, for the sake of a long
// line. Passing b to Fill lets the Reader use that buffer again.
func (b *Batch) Large() bool { return b.own != nil && len(b.own.buf) > smallBuffer }

// Where returns the place of key i, as "name:line".
func (b *Batch) Where(i int) string { return place(b.name, b.numbers[i]) }

// Wrap returns err with the place of key i before it.
func (b *Batch) Wrap(i int, err error) error { return fmt.Errorf("%s: %w", b.Where(i), err) }

func place(name string, line int64) string { return fmt.Sprintf("%s:%d", name, line) }

// A Reader reads the keys of several inputs in turn.
type Reader struct {
	opts     Options
	charset  *charset
	inputs   []*input
	next     int            // the first input not yet opened
	file     io.Closer      // the input being read, or nil
	plain    *unpack.Reader // reads file
	scan     *scanner
	spooling bool
	err      error

	done, total atomic.Int64
}

// Open returns a Reader of the named files. The name "-", or no name at all, is
// standard input. Bad options and missing files are reported here, before
// anything is read.
func Open(names []string, o Options) (*Reader, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	r := &Reader{opts: o, scan: newScanner(o)}
	if r.charset, err = findCharset(o.Encoding); err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = []string{"-"}
	}
	hasStdin := false
	for _, name := range names {
		if name == "-" && hasStdin {
			return nil, errors.New("standard input (-) is named twice, but can be read only once")
		}
		hasStdin = hasStdin || name == "-"
		in, err := findInput(name, o.Stdin)
		if err != nil {
			return nil, err
		}
		r.inputs = append(r.inputs, in)
	}
	r.resetProgress()
	return r, nil
}

// OpenEach is Open with a Reader of its own for each input.
func OpenEach(names []string, o Options) ([]*Reader, error) {
	all, err := Open(names, o)
	if err != nil {
		return nil, err
	}
	var each []*Reader
	for _, in := range all.inputs {
		r := &Reader{opts: all.opts, charset: all.charset, inputs: []*input{in}, scan: newScanner(all.opts)}
		r.resetProgress()
		each = append(each, r)
	}
	return each, nil
}

// Next returns the next keys, or io.EOF after the last input. It waits for input
// only while it has no whole line. Every key before a bad line is returned
// before the error is, and an error is final. The Batch and its bytes are valid
// until the next call.
func (r *Reader) Next() (*Batch, error) {
	for r.err == nil {
		if r.file == nil {
			r.err = r.openNext()
			continue
		}
		b, err := r.scan.next()
		if err == nil {
			return b, nil
		}
		if r.err = err; isEnd(err) {
			r.err = r.closeFile()
		}
	}
	return nil, r.err
}

// Fill is like Next, but b owns its bytes until it is passed to Fill again. So
// other goroutines can work on some batches while the next is read.
func (r *Reader) Fill(b *Batch) error {
	own := r.scan.reclaim(b.own)
	*b = Batch{own: own}
	next, err := r.Next()
	if err != nil {
		return err
	}
	*b = *next
	b.own = r.scan.exchange(own)
	return nil
}

func (r *Reader) openNext() (err error) {
	if r.next == len(r.inputs) {
		return io.EOF
	}
	in := r.inputs[r.next]
	r.next++
	file, err := in.open()
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, cause(err))
	}
	r.file = file
	m := &meter{r: file, done: &r.done, tempDir: r.opts.TempDir}
	if r.spooling && in.size < 0 {
		if in.spool, err = unpack.TempFile(r.opts.TempDir); err != nil {
			return err
		}
		m.spool = in.spool
	}
	r.plain, err = unpack.Open(m, unpack.Options{MaxWindow: r.opts.MaxWindow, TempDir: r.opts.TempDir, Whole: in.whole(file, &r.done)})
	if err == nil {
		err = refuseNotText(r.plain.Sniffer, r.opts.NUL)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}
	text, charset := decode(r.plain.Sniffer, r.charset, r.scan.warnOfUTF8)
	r.scan.reset(in.name, text, charset)
	return nil
}

func (r *Reader) closeFile() (err error) {
	if r.plain != nil {
		err = r.plain.Close()
	}
	if r.file != nil {
		err = errors.Join(err, r.file.Close())
	}
	r.file, r.plain, r.scan.src = nil, nil, nil
	return err
}

// Count reads all the inputs and returns the number of keys, repeats included.
// Next then starts from the first key. Pipes are copied to temporary files to
// that end, still compressed. Count must come before any call of Next.
func (r *Reader) Count() (uint64, error) {
	if r.next > 0 {
		return 0, errors.New("lines: Count after Next")
	}
	r.spooling = true
	var n uint64
	for {
		b, err := r.Next()
		if isEnd(err) {
			break
		}
		if err != nil {
			return 0, err
		}
		n += uint64(len(b.Keys))
	}
	for _, in := range r.inputs {
		if in.spool != nil {
			info, err := in.spool.Stat()
			if err != nil {
				r.err = unpack.TempError(r.opts.TempDir, err)
				return 0, r.err
			}
			in.again, in.size = in.spool, info.Size()
		}
	}
	r.spooling = false
	return n, r.Rewind()
}

// Rewind makes a Reader that has reached its end start again from the first key,
// and frees its buffers meanwhile. A pipe needs Count to have copied it.
func (r *Reader) Rewind() error {
	if r.resetProgress(); !isEnd(r.err) || r.total.Load() < 0 {
		return errors.New("lines: Rewind before the end, or of a pipe")
	}
	r.next, r.err = 0, nil
	r.scan = &scanner{opts: r.opts, fields: r.scan.fields, warned: r.scan.warned}
	return nil
}

// Progress returns the bytes read so far and the size of all the inputs, both as
// stored, before decompression. The total is -1 if an input is a pipe. After
// Count, done starts again from zero and the total is known.
func (r *Reader) Progress() (done, total int64) { return r.done.Load(), r.total.Load() }

func (r *Reader) resetProgress() {
	var total int64
	for _, in := range r.inputs {
		if in.size < 0 {
			total = -1
			break
		}
		total += in.size
	}
	r.done.Store(0)
	r.total.Store(total)
}

// Close releases the open input and the temporary files. It leaves standard
// input open, and may be called more than once.
func (r *Reader) Close() error {
	err := r.closeFile()
	for _, in := range r.inputs {
		if in.spool != nil {
			err = errors.Join(err, in.spool.Close())
			in.spool = nil
		}
	}
	r.err, r.scan = fs.ErrClosed, newScanner(r.opts)
	return err
}
