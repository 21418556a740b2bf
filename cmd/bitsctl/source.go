package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/lines"
)

// A source is opened inputs.
type source struct {
	*lines.Reader
	watched bool // a progress bar would not get in the way
}

func (s source) progress(what string) (stop func()) {
	if !s.watched {
		return func() {}
	}
	return showProgress(what, s.Progress)
}

func (s source) count() (uint64, error) {
	defer s.progress("counting")()
	return s.Count()
}

// feed runs p on s, and closes s.
func (s source) feed(what string, p pipeline) error {
	defer s.progress(what)()
	return p.run(s.Reader)
}

// open opens inputs whose keys have the given form.
func (in *inputFlags) open(names []string, form format.KeyForm) (source, error) {
	o := in.options()
	switch form {
	case format.Decimal, format.IPv4, format.Int32LE, format.Int64LE:
		o.Trim = true // Spaces do not change a number, so they deserve no warning.
	default:
	}
	r, err := lines.Open(names, o)
	return source{r, !isTyped(names)}, err
}

// openWith opens a file and the inputs for it. prints tells whether the command
// prints while it reads.
func (in *inputFlags) openWith(args []string, prints bool, options ...bloomfile.Option) (*file, source, error) {
	if prints {
		if err := checkNotOutput(args); err != nil {
			return nil, source{}, err
		}
	}
	f, err := open(args[0], options...)
	if err != nil {
		return nil, source{}, err
	}
	s, err := in.open(args[1:], f.header.Keys)
	if err != nil {
		_ = f.Close()
		return nil, source{}, err
	}
	s.watched = s.watched && (!prints || outputIsFile())
	return f, s, nil
}

// checkNotOutput refuses a FILE or an input that is also standard output: the
// command would damage the one, and might never reach the end of the other.
func checkNotOutput(args []string) error {
	out, _ := os.Stdout.Stat()
	if out == nil || !out.Mode().IsRegular() {
		return nil
	}
	if in, _ := os.Stdin.Stat(); readsStdin(args[1:]) && os.SameFile(in, out) {
		return errors.New("standard input is also the output; print to another file")
	}
	for _, name := range args {
		if in, _ := os.Stat(name); name != "-" && os.SameFile(in, out) {
			return fmt.Errorf("%s: it is also the output; print to another file", name)
		}
	}
	return nil
}
