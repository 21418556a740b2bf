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

// A source is a command's open inputs, with the settings for reading them.
type source struct {
	*lines.Reader
	flags  *inputFlags
	form   format.KeyForm
	rules  *rules.List // parses the lines of a domain list; otherwise nil
	hasher keys.Parser // with --hash, this replaces the file's parser

	watched      bool   // show a progress bar, since it would not mix with typing or output
	printsLines  bool   // the command prints input lines, so it prints the header too
	beforeHeader string // text to print before the header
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
	if s.rules != nil { // Reset the statistics, because the next pass reads the same lines again.
		*s.rules = rules.List{}
	}
	return n, err
}

// feed runs p on s, and closes s. It also applies the input flags and gives the warnings that depend on the file's key
// form, so that the commands do not have to. what labels the progress bar.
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

// wantsAdvice reports whether to look for signs that the input needs other flags. That is useful when any text is
// accepted as a key, so that a mistake causes no error, and no flag shows that the user expects unusual input.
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

// print is like printIfFirst, but also warns, once, if the header of an input differs from the one that was printed.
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
	if form < format.Decimal { // A filter is sized by counting only the keys that are valid for it.
		s.SetCheck(keys.Check(cmp.Or[keys.Parser](s.hasher, keys.KeyParser{Form: form}), keys.ToStore))
	}
	promptIfTyped(names)
	return s, nil
}

// openFor opens inputs whose keys will be looked up in l. With --hash, the parser of l does the hashing.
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

// setPrinting records whether the command prints lines while it reads.
func (s *source) setPrinting(prints bool) {
	s.watched, s.printsLines = s.watched && (!prints || terminal.OutputIsFile()), prints
}

// openWith opens the bitstore file args[0], and the inputs args[1:]. prints says whether the command prints lines while
// it reads.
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

// checkNotOutput returns an error if standard output is redirected to a bitstore file of the command, or to one of its
// inputs. Printing would damage the bitstore file, and the command might never reach the end of the input.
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
