package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/rules"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// A source is opened inputs.
type source struct {
	*lines.Reader
	flags  *inputFlags
	form   format.KeyForm
	rules  *rules.List // reads the lines, if they are entries of a list of domains
	hasher keys.Parser // with --hash, it stands in for the file's parser

	watched      bool   // a progress bar would not get in the way
	printsLines  bool   // so the header is printed too
	beforeHeader string // is printed before the header
	counted      bool   // the keys are for a counting filter
}

func (s source) progress(what string) (stop func()) {
	if !s.watched {
		return func() {}
	}
	return terminal.ShowProgress(what, s.Progress)
}

func (s source) count() (uint64, error) {
	defer s.progress("counting")()
	n, err := s.Count(keys.Weigher(s.form))
	if s.rules != nil { // The next pass counts the same lines.
		*s.rules = rules.List{}
	}
	return n, err
}

// feed runs p on s, and closes s. It does the part of the input flags that
// depends on the file, so that no command has to.
func (s source) feed(what string, p pipeline) error {
	stop := s.progress(what)
	defer stop()
	p.parser = cmp.Or(s.hasher, p.parser)
	s.SetCheck(keys.Check(p.parser, p.why))

	advisor, advises := keys.Advisor{Hashed: s.hasher != nil, InField: s.flags.field.text != "", Warn: terminal.Warn}, s.wantsAdvice()
	lengths := keys.LengthWatch{Warn: terminal.Warn}
	counts := keys.CountWatch{Warn: terminal.Warn}
	watchCounts := s.counted && p.why == keys.ToStore && s.form.KeySize() > 0 && s.hasher == nil
	ends := keys.EndWatch{Field: s.flags.field.String(), Warn: terminal.Warn}
	watchEnds := (s.form == format.IP || s.form == format.IPv4) && p.why != keys.ToAsk && s.flags.field.text != "" && !s.flags.field.rest
	header := headerPrinter{lineEnd: s.flags.lineEnd(), off: !s.printsLines, before: s.beforeHeader}
	deal := p.inOrder
	p.inOrder = func(j *job) error {
		if advises {
			advisor.See(&j.text)
		}
		if s.form == format.Hex {
			lengths.See(&j.text, &j.Batch)
		}
		if watchEnds {
			ends.See(&j.text)
		}
		if watchCounts {
			counts.See(&j.text, &j.Batch)
		}
		if err := header.print(j.text.Header, j.text.Input()); err != nil {
			return err
		}
		return deal(j)
	}
	if err := p.run(s.Reader); err != nil {
		return err
	}
	stop()
	advisor.End()
	s.flags.reportSkipped()
	if s.rules != nil {
		if err := s.rules.Report(terminal.Warn); err != nil {
			return err
		}
	}
	return header.printIfFirst(s.Header())
}

// wantsAdvice reports whether lines or fields become keys with no check of their
// form, and no flag shows that this is meant.
func (s source) wantsAdvice() bool {
	in := s.flags
	anyText := s.form == format.Text || s.form == format.Lower || s.form == format.Upper || s.form == format.UTF16LE
	return in.suggestFlags && (anyText || in.hash) && in.encoding == "" && !in.nul
}

// A headerPrinter prints the first header that it is given.
type headerPrinter struct {
	lineEnd byte
	off     bool
	before  string
	printed []byte
}

func (h *headerPrinter) printIfFirst(header []byte) error {
	if h.off || header == nil || h.printed != nil {
		return nil
	}
	h.printed = header
	return terminal.Printf("%s%s%c", h.before, header, h.lineEnd)
}

// print also warns, once, if the header of an input is not the one printed.
func (h *headerPrinter) print(header []byte, input string) error {
	if !h.off && h.printed != nil && !bytes.EqualFold(header, h.printed) {
		h.off = true
		terminal.Warn(input + ": its header differs from the one printed, and its lines are printed as they are")
	}
	return h.printIfFirst(header)
}

// open opens inputs whose keys have the given form.
func (in *inputFlags) open(names []string, form format.KeyForm, why keys.Purpose) (s source, err error) {
	s = source{flags: in, form: form, watched: !isTyped(names)}
	o := in.options()
	if form == format.Domain && why != keys.ToAsk {
		s.rules = new(rules.List)
		o.Splitter = s.rules
	}
	if !in.hash {
		o = keys.Reading(o, form)
	} else if s.hasher, err = keys.NewHashParser(form); err != nil {
		return source{}, err
	}
	if s.Reader, err = lines.Open(names, o); err != nil {
		return source{}, err
	}
	if form < format.Decimal { // A filter is sized by counting the keys that fit it.
		s.SetCheck(keys.Check(cmp.Or[keys.Parser](s.hasher, keys.KeyParser{Form: form}), keys.ToStore))
	}
	promptIfTyped(names)
	return s, nil
}

// openFor opens inputs whose keys are to be asked of l, whose own parser does any hashing.
func (in *inputFlags) openFor(l *lists, names []string) (s source, err error) {
	s = source{flags: in, watched: !isTyped(names)}
	if len(l.files) == 1 {
		s.form = l.files[0].Header.Keys
	}
	o := in.options()
	if !in.hash {
		o = l.reading(o)
	}
	if s.Reader, err = lines.Open(names, o); err != nil {
		return source{}, err
	}
	promptIfTyped(names)
	return s, nil
}

// setPrinting says whether the command prints lines while it reads.
func (s *source) setPrinting(prints bool) {
	s.watched, s.printsLines = s.watched && (!prints || terminal.OutputIsFile()), prints
}

// openWith opens a file and the inputs for it. prints tells whether the command
// prints lines while it reads.
func (in *inputFlags) openWith(args []string, prints bool, why keys.Purpose, options ...store.Option) (*store.File, source, error) {
	if prints {
		if err := checkNotOutput(args); err != nil {
			return nil, source{}, err
		}
	}
	f, err := openFile(args[0], options...)
	if err != nil {
		return nil, source{}, err
	}
	s, err := in.open(args[1:], f.Header.Keys, why)
	if err != nil {
		_ = f.Close()
		return nil, source{}, err
	}
	s.setPrinting(prints)
	s.counted = f.Header.Kind == format.Counting
	return f, s, nil
}

// checkNotOutput refuses a FILE or an input that is also standard output: the
// command would damage the one, and might never reach the end of the other.
func checkNotOutput(args []string, otherFiles ...string) error {
	out, _ := os.Stdout.Stat()
	if out == nil || !out.Mode().IsRegular() {
		return nil
	}
	if in, _ := os.Stdin.Stat(); readsStdin(args[1:]) && os.SameFile(in, out) {
		return errors.New("standard input is also the output; print to another file")
	}
	for _, name := range slices.Concat(args, otherFiles) {
		if in, _ := os.Stat(name); name != "-" && os.SameFile(in, out) {
			return fmt.Errorf("%s: it is also the output; print to another file", name)
		}
	}
	return nil
}
