package store

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/growing"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Lookahead holds the part of an add that has been done in advance. The zero value means that none has been done.
type Lookahead struct {
	steps growing.Lookahead
	done  bool
}

// findTwoStepAdder is an Option that Open uses to obtain the implementation of a growing filter.
func (f *File) findTwoStepAdder(o *mapped.Options) {
	o.OnBody = func(body filter.Body) { f.twoSteps, _ = body.(growing.TwoStepAdder) }
}

// LookAhead does the read-only part of adding b, if the file is a growing filter. It may run for several batches at
// once, and concurrently with [File.FinishAdd].
func (f *File) LookAhead(l *Lookahead, b *keys.Batch) {
	// Keys of other forms need a conversion in package bloomfile, which LookAhead and FinishAdd bypass.
	asGiven := f.Header.Keys == format.Text || f.Header.Keys.KeySize() > 0
	// An error is dropped here. FinishAdd then does the whole add, and reports the error in input order.
	l.done = f.twoSteps != nil && asGiven && f.twoSteps.LookAhead(&l.steps, b.Keys) == nil
}

// FinishAdd completes the add of b, with the same results as [Handle.Add]. b must be the batch that was last passed to
// LookAhead with l.
func (f *File) FinishAdd(l *Lookahead, b *keys.Batch) error {
	if !l.done {
		return f.Add(b)
	}
	return f.twoSteps.FinishAdd(&l.steps, b.Yes)
}
