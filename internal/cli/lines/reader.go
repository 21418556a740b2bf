package lines

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/spill"
	"github.com/bitstore/bitstore/internal/unpack"
)

// A Reader reads the keys of several inputs, one input after another. A pass is one reading of all the inputs.
type Reader struct {
	opts    Options
	charset *charset
	inputs  []*input
	next    int            // the first input not yet opened
	file    io.Closer      // the input being read, or nil
	plain   *unpack.Reader // reads file
	scan    *scanner       // nil before a pass, and after Close
	check   func(key []byte) error
	*siblings
	header    []byte // the first header found in any input
	sawKey    bool
	repeating bool // this is not the first pass
	spooling  bool
	err       error

	done, total atomic.Int64
}

// siblings is the state that the Readers from one call of OpenEach share.
type siblings struct {
	warned warningSet
	idle   *scanner // the scanner of a closed Reader, reused so that small inputs create no garbage
}

// Open returns a Reader of the named files. The name "-", or no name at all, is
// standard input. Bad options and missing files are reported here, before
// anything is read.
func Open(names []string, o Options) (*Reader, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	r := &Reader{opts: o, siblings: new(siblings)}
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

// OpenEach is like Open, but returns a separate Reader for each input. The Readers share state, so that each warning is
// given only once, and so only one of them may be read at a time.
func OpenEach(names []string, o Options) ([]*Reader, error) {
	all, err := Open(names, o)
	if err != nil {
		return nil, err
	}
	var each []*Reader
	for _, in := range all.inputs {
		r := &Reader{opts: all.opts, charset: all.charset, inputs: []*input{in}, siblings: all.siblings}
		r.resetProgress()
		each = append(each, r)
	}
	return each, nil
}

// SetCheck sets the function that tests whether a key is valid, which Options.SkipBad and Options.Numbers use. Call it
// before a pass starts. Unless SkipBad is set, the Reader may still return keys that fail the test.
func (r *Reader) SetCheck(check func(key []byte) error) { r.check = check }

// Header returns the first header of the inputs that were read, or nil.
func (r *Reader) Header() []byte { return r.header }

func (r *Reader) scanner() *scanner {
	if r.scan == nil {
		if r.scan, r.idle = r.idle, nil; r.scan == nil {
			r.scan = newScanner(r.opts, &r.warned)
		}
		r.scan.check, r.scan.bad = r.check, BadLines{}
	}
	return r.scan
}

// Next returns the next batch of keys, or io.EOF after the last input. It waits for input only if it has no complete
// line. The keys that precede a bad line are all returned before its error, and after an error every call returns that
// error. The Batch and its bytes are valid until the next call.
func (r *Reader) Next() (*Batch, error) {
	for r.err == nil {
		if r.file == nil {
			r.err = r.openNext()
			continue
		}
		b, err := r.scan.next()
		if r.header == nil {
			r.header = r.scan.table.header
		}
		if err == nil {
			r.sawKey = true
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
	own := r.scanner().reclaim(b.own)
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
	if r.scanner(); r.next == len(r.inputs) {
		return r.endPass()
	}
	in := r.inputs[r.next]
	r.next++
	file, err := in.open()
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, cause(err))
	}
	r.file = file
	m := &meter{r: file, done: &r.done}
	if r.spooling && in.size < 0 {
		if in.spool, err = spill.NewCopy(r.opts.TempDir); err != nil {
			return err
		}
		m.spool = in.spool
	}
	r.plain, err = unpack.Open(m, unpack.Options{MaxWindow: r.opts.MaxWindow, TempDir: r.opts.TempDir, Whole: in.whole(file, &r.done)})
	if r.scan.name = in.name; err == nil {
		err = r.scan.refuseNotText(r.plain.Sniffer)
	}
	if err == nil && len(r.plain.Layers) == 0 {
		err = in.refuseZipEnd(file)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}
	text, charset := decode(r.plain.Sniffer, r.charset, r.scan.warnOfUTF8)
	r.scan.reset(in.name, &zipEndWatcher{r: text}, charset)
	return nil
}

// endPass returns io.EOF, unless every line was bad.
func (r *Reader) endPass() error {
	bad := r.scan.bad
	if bad.Count > 0 && !r.sawKey {
		return fmt.Errorf("every line is bad, so --skip-bad leaves nothing; the first is %w", bad.First)
	}
	if bad.Count > 0 && !r.repeating {
		r.opts.SkipBad.add(bad)
	}
	return io.EOF
}

func (r *Reader) closeFile() (err error) {
	if r.plain != nil {
		err = r.plain.Close()
	}
	if r.file != nil {
		err = errors.Join(err, r.file.Close())
	}
	if r.file, r.plain = nil, nil; r.scan != nil {
		r.scan.src = nil
	}
	return err
}

// Count reads all the inputs, and returns the number of keys, including duplicates. If weigh is not nil, each key
// counts as weigh(key) keys. Afterwards, Next starts again from the first key. To make that possible, Count copies
// pipes to temporary files, without decompressing them. Count must be called before any call of Next.
func (r *Reader) Count(weigh func(key []byte) int) (uint64, error) {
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
		for i := 0; weigh != nil && i < len(b.Keys); i++ {
			n += uint64(weigh(b.Keys[i]) - 1)
		}
	}
	for _, in := range r.inputs {
		if in.spool != nil {
			in.size = in.spool.Len()
		}
	}
	r.spooling = false
	return n, r.Rewind()
}

// Rewind restarts a Reader that has reached its end from the first key, and frees its buffers until the next read. A
// pipe can be rewound only if Count has copied it.
func (r *Reader) Rewind() error {
	if r.resetProgress(); !isEnd(r.err) || r.total.Load() < 0 {
		return errors.New("lines: Rewind before the end, or of a pipe")
	}
	r.next, r.err, r.scan, r.repeating = 0, nil, nil, true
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
		in.spool.Close()
	}
	if r.scan != nil && !r.scan.grew {
		r.idle = r.scan
	}
	r.err, r.scan = fs.ErrClosed, nil
	return err
}
