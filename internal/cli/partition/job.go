// Package partition answers exact questions about text that may be larger than memory: which keys all inputs have in
// common, and which keys are the most frequent.
//
// Keys go into a hash table until it is full. After that, a key that is already in the table is handled there, and
// any other key is written to one of many temporary files, called parts, chosen by its hash. Each part is then
// processed in the same way, with a new hash. All the repeats of a key end up in one place, so the results can simply
// be combined, and repeats take no memory.
//
// Calls are independent and may run concurrently, each within its own Memory limit. A call uses several cores, but
// never calls one of the caller's functions concurrently.
package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// The default and the minimum for Options.Memory.
const (
	DefaultMemory = 1 << 30
	MinMemory     = 1 << 20
)

// Options are the settings that all jobs have.
type Options struct {
	// Input says how text becomes keys, and its TempDir says where parts are stored. The job sets its MaxWindow and
	// KeysOnly. By default each whole line is a key.
	Input lines.Options

	// Memory is the bytes that the job may use, besides a few buffers for the
	// longest line. The default is DefaultMemory.
	Memory uint64

	// Progress, if set, is kept up to date. The default is none.
	Progress *Progress
}

// Progress reports how far a job has got. Any goroutine may read it.
type Progress struct {
	reading atomic.Pointer[lines.Reader]
	read    atomic.Int64 // bytes read from finished inputs and from parts
	written atomic.Int64
}

// Read returns the bytes read so far, from inputs and from parts.
func (p *Progress) Read() int64 {
	n := p.read.Load()
	if r := p.reading.Load(); r != nil {
		done, _ := r.Progress()
		n += done
	}
	return n
}

// Written returns the bytes written to parts so far.
func (p *Progress) Written() int64 { return p.written.Load() }

// A job is the state that the phases of one call share.
type job struct {
	Options
	workers int
	batches []lines.Batch // one for each worker, used for every input
}

// newJob sets aside memory for decompression, and leaves in Memory the amount that the job itself may allocate.
func newJob(o Options) (*job, error) {
	o.Memory = cmp.Or(o.Memory, DefaultMemory)
	if o.Memory < MinMemory {
		return nil, fmt.Errorf("--memory %dB is too little; give at least 1MiB", o.Memory)
	}
	if o.Progress == nil {
		o.Progress = new(Progress)
	}
	// zstd needs no more than usualWindow without --long or --ultra. With them, it needs no more than
	// an eighth of the default Memory.
	const usualWindow = 8 << 20
	o.Input.MaxWindow = max(o.Memory/8, usualWindow)
	o.Memory -= o.Memory / 8
	o.Input.KeysOnly = true

	// One core reads the text, and cannot keep more than a few others busy.
	const mostWorkers = 4
	workers := min(runtime.GOMAXPROCS(0), mostWorkers)
	return &job{Options: o, workers: workers, batches: make([]lines.Batch, workers)}, nil
}

// parallel runs work on n goroutines, and returns the first error. Long work
// should stop once its context is done, which means that other work has failed.
func parallel(n int, work func(ctx context.Context, worker int) error) error {
	workers, ctx := errgroup.WithContext(context.Background())
	for worker := range n {
		workers.Go(func() error { return work(ctx, worker) })
	}
	return workers.Wait()
}

// A sink receives batches of keys from several workers concurrently. It may overwrite the elements of keys, and must
// not retain their bytes.
type sink func(worker int, keys [][]byte) error

// read passes all the keys of r to take. The workers take turns to read, so that each processes text
// that is still in its own CPU cache.
func (j *job) read(r *lines.Reader, take sink) error {
	j.Progress.reading.Store(r)
	var turn sync.Mutex
	takeAll := func(worker int, keys [][]byte) error {
		for keys := range slices.Chunk(keys, lines.MaxBatch) {
			if err := take(worker, keys); err != nil {
				return err
			}
		}
		return nil
	}
	next := func(ctx context.Context, worker int, b *lines.Batch) error {
		turn.Lock()
		defer turn.Unlock()
		for ctx.Err() == nil {
			if err := r.Fill(b); err != nil || !b.Large() {
				return err
			}
			// Process a large batch while holding the lock, so that all the workers can share one large buffer.
			if err := takeAll(worker, b.Keys); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	err := parallel(j.workers, func(ctx context.Context, worker int) (err error) {
		for b := &j.batches[worker]; err == nil; {
			if err = next(ctx, worker, b); err == nil {
				err = takeAll(worker, b.Keys)
			}
		}
		if err == io.EOF { //nolint:errorlint // an error that wraps io.EOF is no clean end
			return nil
		}
		return err
	})
	done, _ := r.Progress()
	j.Progress.reading.Store(nil)
	j.Progress.read.Add(done)
	return err
}

// readLast is like read, but then closes r, because the next phase needs the memory of its buffers.
func (j *job) readLast(r *lines.Reader, take sink) error {
	defer trimHeap()
	return errors.Join(j.read(r, take), r.Close())
}

// trimHeap returns unused heap memory to the system, if there is enough to matter. Doing so takes milliseconds, which
// would add up over thousands of small inputs.
func trimHeap() {
	const worthIt = 8 << 20
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	if metrics.Read(heap); heap[0].Value.Uint64()+heap[1].Value.Uint64() > worthIt {
		debug.FreeOSMemory()
	}
}
