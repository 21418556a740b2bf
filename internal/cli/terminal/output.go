// Package terminal is the standard output and standard error of bitsctl: messages, progress bars and tables.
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

// Stdout is standard output, with errors fit to report. On a terminal it escapes
// control characters, since any command may print what it has read.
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

// NewOutput returns buffered standard output. Its first error sticks, so it is
// enough to check that of Flush.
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

// OutputIsFile reports whether a progress bar can run beside the output. What
// goes into a pipe may well end on the same terminal.
func OutputIsFile() bool {
	info, err := os.Stdout.Stat()
	return err == nil && info.Mode().IsRegular()
}

// A SharedOutput is standard output that other processes may be writing to as
// well. A pipe keeps only short writes whole, so it is given whole lines in
// short pieces.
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

// NextPiece returns the start of text, which ends in a line end, for one write.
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
