package store

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/growing"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A Lookahead is the part of an add that has been done ahead of time. The zero value has none.
type Lookahead struct {
	steps growing.Lookahead
	done  bool
}

// findTwoStepAdder is the Option with which Open gets at the implementation of a growing filter.
func (f *File) findTwoStepAdder(o *mapped.Options) {
	o.OnBody = func(body filter.Body) { f.twoSteps, _ = body.(growing.TwoStepAdder) }
}

// LookAhead does as much of adding b as needs no write, if the file's kind allows that. It may run for
// several batches at once, and beside [File.FinishAdd].
func (f *File) LookAhead(l *Lookahead, b *keys.Batch) {
	// Keys of other forms are converted by the library, which the two steps bypass.
	asGiven := f.Header.Keys == format.Text || f.Header.Keys.KeySize() > 0
	// After an error, FinishAdd does the whole add, and meets that error in its proper order.
	l.done = f.twoSteps != nil && asGiven && f.twoSteps.LookAhead(&l.steps, b.Keys) == nil
}

// FinishAdd is [Handle.Add] for the batch that LookAhead was last given with l.
func (f *File) FinishAdd(l *Lookahead, b *keys.Batch) error {
	if !l.done {
		return f.Add(b)
	}
	return f.twoSteps.FinishAdd(&l.steps, b.Yes)
}
