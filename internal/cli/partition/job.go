// Package partition answers exact questions about text that may be larger than
// memory: which keys all inputs have, and which keys are the most frequent.
//
// Keys go into a hash table until it is full. From then on, a key that the table
// has is dealt with there, and any other is written to one of many temporary
// files, picked by its hash. Each file is then solved in the same way, under a
// new hash. A key is only ever in one place, so the answers just add up, and its
// repeats take no memory.
//
// Calls are independent and may run at once, each within its own Memory. A call
// uses several cores, but never calls one of the caller's functions twice at once.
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

// The default and the least of Options.Memory.
const (
	DefaultMemory = 1 << 30
	MinMemory     = 1 << 20
)

// Options are the settings that all jobs have.
type Options struct {
	// Input says how text becomes keys, and its TempDir where parts go. Its
	// MaxWindow and KeysOnly are set by the job. The default is whole lines.
	Input lines.Options

	// Memory is the bytes that the job may use, besides a few buffers for the
	// longest line. The default is DefaultMemory.
	Memory uint64

	// Progress, if set, is kept up to date. The default is none.
	Progress *Progress
}

// Progress tells any goroutine how far a job is.
type Progress struct {
	reading atomic.Pointer[lines.Reader]
	read    atomic.Int64 // by the readers that are done, and from parts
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

// A job is what the stages of one call share.
type job struct {
	Options
	workers int
	batches []lines.Batch // one for each worker, used for every input
}

// newJob leaves in Memory what the job itself may allot.
func newJob(o Options) (*job, error) {
	o.Memory = cmp.Or(o.Memory, DefaultMemory)
	if o.Memory < MinMemory {
		return nil, fmt.Errorf("--memory %dB is too little; give at least 1MiB", o.Memory)
	}
	if o.Progress == nil {
		o.Progress = new(Progress)
	}
	// zstd needs no more than this without --long or --ultra, and with them, at
	// the default Memory, no more than an eighth.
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

// A sink takes batches of keys from several workers at once. It may overwrite the
// elements of keys, and must not keep their bytes.
type sink func(worker int, keys [][]byte) error

// read hands all the keys of r to take. The workers read in turns, so each goes
// on with text that is still in its own cache.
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
			// Keeping the turn means that one large buffer serves all.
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

// readLast is read for a Reader that is not needed again. The next stage counts
// on the memory of its buffers.
func (j *job) readLast(r *lines.Reader, take sink) error {
	defer trimHeap()
	return errors.Join(j.read(r, take), r.Close())
}

// trimHeap gives the heap's garbage back to the system, if there is enough to
// matter. That takes milliseconds, which thousands of small inputs would add up.
func trimHeap() {
	const worthIt = 8 << 20
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	if metrics.Read(heap); heap[0].Value.Uint64()+heap[1].Value.Uint64() > worthIt {
		debug.FreeOSMemory()
	}
}
