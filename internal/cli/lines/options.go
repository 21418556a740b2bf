// Package lines reads keys from text files. The text may be compressed, in any common encoding, and have any style of
// line ends. A key is a whole line, a field of a table, or a member of a JSON object.
//
// A misread key causes no error later; it just fails to match. So the package obeys what a file declares about itself,
// such as a byte-order mark. It reports likely mistakes to [Options.Warn], and for text that cannot be read it returns
// an error that names the file and line.
//
// A Reader must be used by one goroutine at a time, except that [Reader.Progress] may be called from any goroutine.
// Readers from separate calls of Open are independent.
package lines

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"unicode/utf8"
)

// MaxLine is the maximum length of a line in bytes, after decoding and without its line end.
const MaxLine = 16 << 20

// MaxFields is the maximum number of keys in one line.
const MaxFields = 1 << 16

// Options says how text is converted to keys. Messages refer to each option by the name of its command-line flag.
type Options struct {
	// Field picks one field of each line as its key, counting from 1.
	// The default, 0, is the whole line.
	Field int

	// Rest makes each field after Field a key too.
	Rest bool

	// Column is an alternative to Field that selects the field by its name in each input's header, in any letter case.
	// Rows above the header are skipped. If no column has that name, Column may list several columns, by name or
	// number; see parseCombination.
	Column string

	// Addresses says that the keys are IP addresses, so that Column may name the two ends of a range.
	Addresses bool

	// Splitter, if set, turns the text of each line or field into any number of keys.
	Splitter Splitter

	// Header says that the first row of each input, after Skip, is a header. A Column that is given by name implies a
	// header.
	Header bool

	// JSON says that each line is an object, and Column a path in it such as user.id.
	JSON bool

	// Delimiter separates the fields. It is one character, or "tab", `\t` or "space". With a comma, semicolon, tab or
	// "|", fields may be quoted as in CSV. With a space, a run of spaces and tabs is one delimiter. The default is the
	// delimiter that is detected in the header, or else a comma.
	Delimiter string

	// Comment has the characters that start a comment, at the start of a line or
	// after white space. The default is none.
	Comment string

	// Numbers says that the keys are numbers or addresses, which never contain a space, "#" or ";". Keys are then
	// trimmed, and "#" and ";" start comments.
	Numbers bool

	// SkipBad, if set, makes the Reader skip lines that lack the field or fail the check given to SetCheck. They are
	// counted in *SkipBad at the end of the first pass. It is an error if every line is bad.
	SkipBad *BadLines

	// Skip is the number of lines to ignore at the start of each input, blank
	// ones included. The default is 0.
	Skip int

	// Trim removes white space around each key. The default keeps it.
	Trim bool

	// Encoding names the encoding of inputs that have no byte-order mark. The name "bytes" turns off decoding, the
	// handling of byte-order marks, and the warnings about both. The default is UTF-8, with invalid bytes kept
	// unchanged.
	Encoding string

	// NUL makes a zero byte the only end of a line. The default is to end a
	// line at LF, CRLF or CR.
	NUL bool

	// KeysOnly leaves Batch.Lines nil, so that a quoted field can be unquoted in place. For a long field, that saves a
	// buffer of MaxLine bytes. The default keeps the lines.
	KeysOnly bool

	// Stdin is read for the input named "-". The default is os.Stdin.
	Stdin io.Reader

	// Warn is called with a one-line message, at most once for each type of likely mistake. If it is nil, there are no
	// warnings.
	Warn func(message string)

	// TempDir holds the copies of pipes that Count or a zip archive needs. The
	// default is os.TempDir().
	TempDir string

	// MaxWindow is the maximum memory, in bytes, that decompressing a zstd or xz input may require. The default is 2
	// GiB, or 512 MiB on a 32-bit system.
	MaxWindow uint64
}

// A Splitter finds the keys in lines that have a syntax of their own.
type Splitter interface {
	// Start is called before each input.
	Start()
	// Split appends the keys of text to dst. They must stay valid for as long as text does.
	Split(dst [][]byte, text []byte, at Place) [][]byte
}

func (o *Options) hasField() bool { return o.Field > 0 || o.Column != "" }

// splitter returns a fieldSplitter that selects the given field and, with Rest, all the fields after it.
func (o *Options) splitter(field int, delimiter string) *fieldSplitter {
	if o.Rest {
		return newFieldSplitter(field, math.MaxInt, delimiter)
	}
	return newFieldSplitter(field, field, delimiter)
}

// withDefaults validates o, and returns it with the defaults filled in.
func (o Options) withDefaults() (Options, error) {
	switch strings.ToLower(o.Delimiter) {
	case "tab", `\t`:
		o.Delimiter = "\t"
	case "space":
		o.Delimiter = " "
	}
	switch {
	case o.Field < 0:
		return o, fmt.Errorf("--field %d: fields are counted from 1", o.Field)
	case o.Skip < 0:
		return o, fmt.Errorf("--skip %d: give a number of lines, 0 or more", o.Skip)
	case o.JSON && o.Column == "":
		return o, errors.New("--jsonl needs --field with the name of the key's member, such as user.id")
	case o.JSON && (o.Header || o.Delimiter != ""):
		return o, errors.New("JSON Lines have no header and no delimiter; leave out --header and --delimiter, or --jsonl")
	case !o.hasField() && o.Delimiter != "":
		return o, errors.New("--delimiter needs --field, to say which field is the key")
	case utf8.RuneCountInString(o.Delimiter) > 1 || !o.NUL && strings.ContainsAny(o.Delimiter, "\r\n"):
		return o, fmt.Errorf("--delimiter %s: give one character other than a line end, or tab or space", Quote([]byte(o.Delimiter)))
	case strings.ContainsFunc(o.Comment, isSpace) || strings.ContainsAny(o.Comment, o.Delimiter) || !utf8.ValidString(o.Comment):
		return o, fmt.Errorf("--comment %s: give characters other than white space and the delimiter", Quote([]byte(o.Comment)))
	}
	o.Trim = o.Trim || o.Numbers || o.Splitter != nil
	if o.Numbers && (!o.hasField() || o.Rest && o.Delimiter == " ") {
		o.Comment += numberComments
	}
	if o.Stdin == nil {
		o.Stdin = os.Stdin
	}
	return o, nil
}
