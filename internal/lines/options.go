// Package lines reads keys from text as people save it: compressed or not, in
// any common encoding, with any line ends, as whole lines or as one field of
// each.
//
// A key that is misread gives no sign of it later. So what a file states about
// itself is obeyed, what only looks like a mistake is reported to
// [Options.Warn], and what cannot be read is an error naming the file and line.
//
// A Reader is for one goroutine, except that [Reader.Progress] may be called
// from any. Separate Readers are independent.
package lines

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"
)

// MaxLine is the length in bytes of the longest line, once it is decoded and
// without its end.
const MaxLine = 16 << 20

// Options says how text becomes keys. Messages call each option by the name of
// its command-line flag.
type Options struct {
	// Field picks one field of each line as its key, counting from 1.
	// The default, 0, is the whole line.
	Field int

	// Delimiter parts the fields: one character, or "tab", `\t` or "space".
	// With a comma, semicolon, tab or bar, fields may be quoted as in CSV. With
	// a space, a run of spaces is one delimiter. The default is a comma.
	Delimiter string

	// Skip is the number of lines to ignore at the start of each input, blank
	// ones included. The default is 0.
	Skip int

	// Trim removes white space around each key. The default keeps it.
	Trim bool

	// Encoding names the encoding of inputs that have no byte-order mark. The
	// name "bytes" turns off decoding, marks and the warnings about them. The
	// default is UTF-8, with other bytes kept as they are.
	Encoding string

	// NUL makes a zero byte the only end of a line. The default is to end a
	// line at LF, CRLF or CR.
	NUL bool

	// KeysOnly leaves Batch.Lines nil, so that a quoted field can be rewritten
	// where it lies: for a long one that saves MaxLine bytes. The default keeps
	// the lines.
	KeysOnly bool

	// Stdin is read for the input named "-". The default is os.Stdin.
	Stdin io.Reader

	// Warn is called, once for each kind of likely mistake, with a message of
	// one line. The default is to say nothing.
	Warn func(message string)

	// TempDir holds the copies of pipes that Count or a zip archive needs. The
	// default is os.TempDir().
	TempDir string

	// MaxWindow is the most memory, in bytes, that a zstd or xz input may ask for.
	// The default is 2 GiB, or 512 MiB on a 32-bit system.
	MaxWindow uint64
}

// withDefaults checks o and fills in what it leaves out.
func (o Options) withDefaults() (Options, error) {
	switch {
	case o.Field < 0:
		return o, fmt.Errorf("--field %d: fields are counted from 1", o.Field)
	case o.Skip < 0:
		return o, fmt.Errorf("--skip %d: give a number of lines, 0 or more", o.Skip)
	case o.Field == 0 && o.Delimiter != "":
		return o, errors.New("--delimiter needs --field, to say which field is the key")
	}
	switch strings.ToLower(o.Delimiter) {
	case "":
		o.Delimiter = ","
	case "tab", `\t`:
		o.Delimiter = "\t"
	case "space":
		o.Delimiter = " "
	}
	if utf8.RuneCountInString(o.Delimiter) != 1 || !o.NUL && strings.ContainsAny(o.Delimiter, "\r\n") {
		return o, fmt.Errorf("--delimiter %s: give one character other than a line end, or tab or space", Quote([]byte(o.Delimiter)))
	}
	if o.Stdin == nil {
		o.Stdin = os.Stdin
	}
	return o, nil
}
