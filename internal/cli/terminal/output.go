// Package terminal handles the standard output and standard error of bitsctl: messages, progress bars and tables.
package terminal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"syscall"

	"github.com/bitstore/bitstore/internal/mapped"
)

// ErrOutputClosed ends a command quietly, as SIGPIPE does where there is one.
var ErrOutputClosed = errors.New("standard output is closed")

// Stdout writes to standard output, and returns errors that are ready to show to the user. On a terminal it escapes
// control characters, because any command may print text from its input.
type Stdout struct{}

func (Stdout) Write(p []byte) (int, error) {
	var w io.Writer = os.Stdout
	if StdoutIsTerminal() {
		w = &terminalOutput
	}
	n, err := w.Write(p)
	switch {
	case err == nil:
		return n, nil
	case isBrokenPipe(err):
		return n, ErrOutputClosed
	}
	return n, fmt.Errorf("cannot write to standard output: %w", mapped.Cause(err))
}

func isBrokenPipe(err error) bool {
	const brokenPipe, noData, notConnected = 109, 232, 233 // Windows' error codes
	errno, _ := errors.AsType[syscall.Errno](err)
	return errno == syscall.EPIPE ||
		runtime.GOOS == "windows" && (errno == brokenPipe || errno == noData || errno == notConnected)
}

// BufferSize is how many bytes of output to gather for one write.
const BufferSize = 64 << 10

// NewOutput returns buffered standard output. It remembers its first error, so checking the result of Flush is enough.
func NewOutput() *bufio.Writer { return bufio.NewWriterSize(Stdout{}, BufferSize) }

// Printf prints to Stdout.
func Printf(format string, args ...any) error {
	_, err := fmt.Fprintf(Stdout{}, format, args...)
	return err
}

// PrintJSON prints a value to Stdout, indented.
func PrintJSON[T any](value T) error {
	encoder := json.NewEncoder(Stdout{})
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// OutputIsFile reports whether standard output is a regular file, in which case a progress bar cannot get mixed up
// with it. Output to a pipe may well end up on the same terminal.
func OutputIsFile() bool {
	info, err := os.Stdout.Stat()
	return err == nil && info.Mode().IsRegular()
}

// A SharedOutput is standard output that other processes may also be writing to. Only short writes to a pipe are
// atomic, so it writes whole lines in short pieces.
type SharedOutput struct {
	LineEnd byte
	piece   int
}

// NewSharedOutput returns standard output, for lines that end in lineEnd.
func NewSharedOutput(lineEnd byte) SharedOutput {
	switch {
	case OutputIsFile():
		return SharedOutput{lineEnd, math.MaxInt}
	case runtime.GOOS == "linux":
		return SharedOutput{lineEnd, 4096} // PIPE_BUF
	}
	return SharedOutput{lineEnd, 512} // the least PIPE_BUF that POSIX allows
}

// NextPiece returns the leading whole lines of text that should go in the next write. text must end with a line end.
func (o SharedOutput) NextPiece(text []byte) []byte {
	n := bytes.LastIndexByte(text[:min(len(text), o.piece)], o.LineEnd) + 1
	if n == 0 {
		n = bytes.IndexByte(text, o.LineEnd) + 1
	}
	return text[:n]
}

// WriteLines writes text, which is whole lines.
func (o SharedOutput) WriteLines(text []byte) error {
	for len(text) > 0 {
		n, err := Stdout{}.Write(o.NextPiece(text))
		if err != nil {
			return err
		}
		text = text[n:]
	}
	return nil
}
